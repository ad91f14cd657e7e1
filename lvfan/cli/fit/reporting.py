"""What `lvfan fit` does with a chosen model: it tests the columns, judges the optimisation, and delivers it all."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from typer import Context

from lvfan.cli import steps
from lvfan.conditions import GlobalMinimizer, LocalMinimizer
from lvfan.files.problem import Problem
from lvfan.inputs import Inapplicable, InputError
from lvfan.penalties.base import shape_of
from lvfan.report import data, plots
from lvfan.report.model import forest, optimisation
from lvfan.report.model.findings import Findings, Verdicts, for_page, for_terminal
from lvfan.report.render import images
from lvfan.report.render.document import count
from lvfan.selection import inferring, path
from lvfan.selection.choice import with_shape
from lvfan.selection.chosen import Selection
from lvfan.selection.fitter import Fitter
from lvfan.tables.labels import intercept_name

EFFORT = 0.1  # for the global minimiser: under a second's worth


def _findings(context: Context, fitter: Fitter, result: Selection) -> Findings:
    given = context.params
    untested = Findings(result, fitter.design.rows, None)
    if not given["infer"]:
        return untested
    try:
        found = inferring.infer_from(fitter, result.support, given["level"], given["seed"], given["weight_type"])
    except InputError as error:  # the fit stands all the same
        return replace(untested, obstacle=str(error))
    return replace(untested, found=found)


def _theorem(fitter: Fitter, result: Selection) -> LocalMinimizer | str:
    """The verdict of Theorem 1, or why there is none."""
    theorem: LocalMinimizer | str
    try:
        theorem = path.check_fit(result.path, fitter.design, result.index)
    except InputError as error:
        theorem = error.reason if isinstance(error, Inapplicable) else str(error)
    if result.no_finite_estimate.size and not (isinstance(theorem, LocalMinimizer) and theorem.holds):
        return "it is about a finite point, and some coefficients have no finite estimate"
    return theorem


def _route(fitter: Fitter, result: Selection, best: GlobalMinimizer, has_a: bool) -> str | None:
    """The options that make the command return the better point; None if, when they are tried, they do not."""
    penalty = result.penalty
    lam = float(f"{result.lam:.9g}")
    options = f"--solver search --lam {lam:.9g}"
    if has_a:
        a = float(f"{shape_of(penalty):.9g}")
        penalty = with_shape(penalty, a)
        options += f" --a {a:.9g}"
    found = Fitter(fitter.data, replace(fitter.settings, solver="search")).path(penalty, np.array([lam]))
    return options if np.allclose(found.coef[0], best.coef, rtol=1e-3, atol=0) else None


def _verdicts(context: Context, fitter: Fitter, result: Selection) -> Verdicts:
    given = context.params
    theorem = _theorem(fitter, result)
    if not (given["certify"] and "global" in fitter.loss.verdicts):
        return Verdicts(theorem, optimisation.NO_CERTIFICATE if given["certify"] else None, None)
    best = path.certify_fit(result.path, fitter.design, result.index, effort=EFFORT)
    route = None
    if best.fit_status == "improved" and any(given[flag] for flag in ("verbose", "as_json", "html", "out")):
        route = _route(fitter, result, best, has_a=bool(given["a"]) or len(result.penalties) > 1)
    return Verdicts(theorem, best, route)


def _picture(findings: Findings, kind: str) -> bytes:
    if findings.found:
        return images.render(partial(forest.above_the_fit, findings.found, findings.result), kind)
    return images.render(partial(plots.fit, findings.result), kind, plots.FIT_SIZE)


def report(
    context: Context,
    problem: Problem,
    fitter: Fitter,
    result: Selection,
    factors: dict[str, float],
    out: Path | None,
    plot: Path | None,
) -> None:
    given = context.params
    findings = _findings(context, fitter, result)
    early = None if given["as_json"] else steps.show_early(findings.first_part())
    verdicts = _verdicts(context, fitter, result)
    notes = (f"the fit uses {count(findings.rows, 'row')}", *result.path.notes)

    def content() -> dict[str, object]:
        best = verdicts.best
        return {
            **data.selection(result, verdicts.theorem),
            **data.inference(findings.found),
            "why_no_inference": findings.obstacle,
            "global_minimizer": data.global_minimizer(best) | {"options": verdicts.route}
            if isinstance(best, GlobalMinimizer)
            else None,
            "rows_used": findings.rows,
            "notes": notes,
            "penalty_factor": factors or None,
            "offset": given["offset"],
            "exposure": given["exposure"],
            "encoding": problem.encoding and problem.encoding.as_dict(),
            "dialect": vars(problem.dialect),
        }

    pairs = [(intercept_name(problem.names), result.intercept)] if fitter.loss.has_intercept else []
    pairs += zip(problem.names, result.coef, strict=True)
    files = steps.out_file(out, ("name", "coef"), pairs, result.coef, content)
    if plot:
        files[plot] = _picture(findings, plot.suffix[1:].lower())
    shown = for_terminal(findings, verdicts, given["verbose"])
    if early:
        shown = replace(shown, title="", blocks=shown.blocks[len(early.blocks) :])
    steps.deliver(context, for_page(findings, verdicts, notes), content, problem, files, shown)
