"""lvfan fit"""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Option

from lvfan.cli import options as o

if TYPE_CHECKING:
    from lvfan.conditions import GlobalMinimizer
    from lvfan.selection.tuning import Selection

EFFORT = 0.1  # for the global minimiser: under a second's worth
_FAMILIES_OF_FLAG = {"event": ("cox", "logistic"), "ties": ("cox",), "exposure": ("poisson",)}


def _route(run: Callable[..., "Selection"], result: "Selection", best: "GlobalMinimizer", has_a: bool) -> str | None:
    """The options that make the command return the better point; None if, when they are tried, they do not."""
    import numpy as np

    from lvfan._internal.silence import silenced

    shape = dict(getattr(result.penalty, "values", ())).get("a", getattr(result.penalty, "a", None))
    lam = float(f"{result.lam:.9g}")
    a = float(f"{shape:.9g}") if has_a else None
    with silenced():  # they would seem to be about the fit
        found = run(solver="search", lambdas=[lam], a=a, method="bic", rule="min", groups=None, refit=False)
    if not np.allclose(found.coef, best.coef, rtol=1e-3, atol=0):
        return None
    return f"--solver search --lam {lam:.9g}" + (f" --a {a:.9g}" if has_a else "")


def fit(
    context: Context,
    x: Annotated[str | None, Argument(metavar="DATA|X", help="FILE, or FILE:NAME for one array in it.")] = None,
    y: Annotated[str | None, Argument(metavar="[Y]", help="The response, unless --response names it.")] = None,
    response: Annotated[str | None, Option(metavar="NAME", help="The column of DATA to predict.")] = None,
    family: Annotated[
        str, Option(metavar="gaussian|logistic|poisson|cox", help="For numbers, two classes, counts or survival times.")
    ] = "gaussian",
    event: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Cox: the column that marks events (1/0, TRUE/FALSE or 2/1), or NAME=VALUE. Logistic: the class "
            "whose probability is modelled.  [default: the second]",
        ),
    ] = None,
    offset: Annotated[
        str | None, Option(metavar="NAME", help="The column, or file, to add to the linear predictor.")
    ] = None,
    exposure: Annotated[
        str | None, Option(metavar="NAME", help="Poisson: the column, or file, whose logarithm is the offset.")
    ] = None,
    ties: Annotated[str | None, Option(metavar="efron|breslow", help="Cox: for tied times.  [default: efron]")] = None,
    weights: Annotated[str | None, Option(metavar="NAME", help="The column, or file, of the rows' weights.")] = None,
    groups: Annotated[
        str | None, Option(metavar="NAME", help="The column, or file, of groups: each stays in one fold.")
    ] = None,
    penalty: o.PenaltyName = "sica",
    a: Annotated[list[float] | None, Option("--a", help="Fix a; repeat it to give a grid.  [default: tuned]")] = None,
    param: o.Parameters = None,
    lam: Annotated[
        list[float] | None, Option(help="Fix λ, with Λ = n; repeat it to give a grid.  [default: tuned]")
    ] = None,
    ridge: Annotated[float, Option(help="Add this times ‖β‖²/2, as the elastic net does.")] = 0.0,
    tune: Annotated[str, Option(metavar="cv|bic|ebic", help="How λ and a are chosen.")] = "cv",
    folds: Annotated[int, Option(metavar="K", help="Of cross-validation.")] = 5,
    rule: Annotated[
        str, Option(metavar="min|1se", help="Least error, or the largest λ within one standard error.")
    ] = "min",
    weight_type: Annotated[
        str, Option(metavar="auto|frequency|precision", help="Whether BIC counts weights as repeated rows.")
    ] = "auto",
    refit: Annotated[bool, Option("--refit", help="End with an unpenalised fit on the chosen columns.")] = False,
    intercept: Annotated[bool, Option(help="Fit an intercept.")] = True,
    standardize: Annotated[bool, Option(help="Penalise the coefficients of standardised columns.")] = True,
    positive: Annotated[bool, Option("--positive", help="Allow no negative coefficient.")] = False,
    solver: Annotated[
        str,
        Option(
            metavar="auto|search|lla|lla-lasso|lla-ols", help="search looks for a lower objective; LLA is Section 5.2."
        ),
    ] = "auto",
    certify: Annotated[bool, Option(help="End by asking whether the fit is the global minimiser.")] = True,
    seed: o.Seed = 0,
    jobs: o.Jobs = -1,
    example: o.Example = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            callback=o.table_file,
            help="Write the coefficients as CSV or .npy, or as .json the model for `lvfan predict`.",
        ),
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Write the score and the path as .png, .pdf or .svg.")
    ] = None,
    html: o.Html = None,
    as_json: o.Json = False,
    categorical: o.Categorical = None,
    drop: o.Drop = None,
    drop_incomplete: o.DropIncomplete = False,
    delimiter: o.Delimiter = None,
    decimal: o.Decimal = None,
    encoding: o.Encoding = None,
    header: o.Header = None,
    row_names: o.RowNames = None,
    skip: o.Skip = 0,
) -> None:
    """Choose a sparse linear, logistic, Poisson or Cox model for your data."""
    from dataclasses import replace
    from functools import partial

    from lvfan.cli import steps
    from lvfan.conditions import GlobalMinimizer, LocalMinimizer
    from lvfan.files.io.output import require_writable
    from lvfan.inputs import InputError, as_choice
    from lvfan.losses import as_loss
    from lvfan.report import data, families, fits, plots
    from lvfan.report.render import images, terminal
    from lvfan.report.render.document import count
    from lvfan.selection.choice import choose_penalty
    from lvfan.tables.labels import intercept_name
    from lvfan.tables.prepare import baseline_notes

    kind = plot and as_choice(plot.suffix[1:].lower(), "picture format", ("png", "pdf", "svg"))
    named = choose_penalty(penalty, a[0] if a else None, **steps.parameters(param))
    loss = as_loss(family, ties or "efron")
    for flag, suited in _FAMILIES_OF_FLAG.items():
        if context.params[flag] is not None and family not in suited:
            raise InputError(f"--{flag} is for --family {' or '.join(suited)}, not {family}")
    if example is not None and family != "gaussian":
        raise InputError("the example is for least squares; give --family with data of your own")
    if example is not None:
        problem = steps.example(context, x, y, response)
    elif x is None or (y is None) == (response is None):
        raise InputError("give DATA with --response NAME, or the two files X and Y, or try --example diabetes")
    else:
        roles = {"weights": weights, "groups": groups, "event": event, "offset": offset, "exposure": exposure}
        problem = steps.read(context, x, y=y, response=response, family=family, **roles)
    require_writable([out, plot, html], problem.paths)
    if tune == "bic" and problem.X.shape[1] >= problem.X.shape[0]:
        terminal.tell("BIC chooses too many columns when p ≥ n; --tune ebic or cv is safer")

    for note in (baselines := baseline_notes(problem.encoding, problem.response, intercept)):
        terminal.tell(note)

    from lvfan.selection import tuning

    assert problem.y is not None
    run = partial(
        tuning.tune,
        problem.X,
        problem.y,
        named if param else penalty,
        family=family,
        offset=problem.offset,
        ties=ties or "efron",
        method=tune,
        a=a or None,
        lambdas=lam or None,
        cv=folds,
        rule=rule,
        weight_type=weight_type,
        seed=seed,
        n_jobs=steps.cores(jobs),
        refit=refit,
        names=problem.names,
        sample_weight=problem.weights,
        groups=problem.groups,
        fit_intercept=intercept,
        standardize=standardize,
        positive=positive,
        solver=solver,
        ridge=ridge,
    )
    result = run()
    given: dict[str, Any] = {"sample_weight": problem.weights, "offset": problem.offset}
    theorem: LocalMinimizer | str
    try:
        theorem = result.local_minimizer(problem.X, problem.y, **given)
    except InputError as error:  # a singular Q, L0, or λ = 0: the fit stands all the same
        theorem = str(error).rpartition(";")[0] or str(error)
    best: GlobalMinimizer | str | None = families.NO_CERTIFICATE if certify else None
    if certify and family == "gaussian":
        best = result.global_minimizer(problem.X, problem.y, effort=EFFORT, **given)
    route = None
    if isinstance(best, GlobalMinimizer) and best.fit_status == "improved":
        route = _route(run, result, best, has_a=bool(a) or len(result.penalties) > 1)
    rows_used = problem.X.shape[0] if problem.weights is None else int((problem.weights > 0).sum())
    notes = (f"the fit uses {count(rows_used, 'row')}", *problem.notes, *baselines)
    # The classes get their names back. The notes on the table are already on standard error, but not on a page.
    result = replace(result, path=replace(result.path, response=problem.response, notes=()))
    noted = replace(result, path=replace(result.path, notes=notes))

    def content() -> dict[str, object]:
        return data.selection(result, theorem) | {
            "global_minimizer": data.global_minimizer(best) | {"options": route}
            if isinstance(best, GlobalMinimizer)
            else None,
            "rows_used": rows_used,
            "notes": notes,
            "offset": offset,
            "exposure": exposure,
            "encoding": problem.encoding and problem.encoding.as_dict(),
        }

    pairs = [(intercept_name(problem.names), result.intercept)] * loss.has_intercept
    pairs += zip(problem.names, result.coef, strict=True)
    files = steps.out_file(out, ("name", "coef"), pairs, result.coef, content)
    if plot and kind:
        files[plot] = images.render(partial(plots.fit, result), kind)
    page, report = (fits.selection(each, theorem, best, route) for each in (noted, result))
    steps.deliver(context, page, content, problem, files, report)
