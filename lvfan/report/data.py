"""Results as strict JSON and as CSV."""

import csv
import dataclasses
import io
import json
import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from lvfan.inputs import column_name
from lvfan.paper.theorems import THEOREM_OF
from lvfan.penalties.base import shape_of

if TYPE_CHECKING:
    from lvfan.conditions import Assessment, GlobalMinimizer, LocalMinimizer, Verdict
    from lvfan.inference.effects import Effect, Inference
    from lvfan.paper.reproduction import Reproduction
    from lvfan.paper.verification import Verification
    from lvfan.recovery.result import Recovery
    from lvfan.selection.chosen import Selection
    from lvfan.symbolic import Audit

SCHEMA = 1


def _strict(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if dataclasses.is_dataclass(value):
        value = vars(value)
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, complex):
        return _strict([value.real, value.imag])
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "inf" if value > 0 else "-inf"
    return value


def as_json(content: Mapping[str, object]) -> str:
    return json.dumps(_strict({"schema": SCHEMA, **content}), allow_nan=False, indent=1)


def coefficients_npy(values: list[float]) -> bytes:
    buffer = io.BytesIO()
    np.save(buffer, np.array(values))
    return buffer.getvalue()


def _inert(name: str) -> str:
    """A name that a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name


def coefficients_csv(pairs: Iterable[tuple[str | float, ...]], delimiter: str, header: tuple[str, ...]) -> bytes:
    """Each row is a name and its values."""
    text = io.StringIO()
    header = tuple(map(_inert, header))
    rows = [(_inert(str(name)), *(repr(float(value)) for value in values)) for name, *values in pairs]
    csv.writer(text, delimiter=delimiter, lineterminator="\r\n").writerows([header, *rows])
    return text.getvalue().encode()


def verdict(result: "Verdict") -> dict[str, object]:
    witness = result.witness
    optional = {"v": witness.v, "dual": witness.dual, "direction": witness.direction, "enclosure": result.enclosure}
    return {
        "status": result.status,
        "value": result.value,
        "bound": result.bound,
        "margin": result.margin,
        "column": witness.name,
        "index": witness.column,
        "proven": result.proven,
        "rounding": result.rounding,
        **{key: text for key, text in (("note", result.note), ("assumes", result.assumes)) if text},
        **{key: value for key, value in optional.items() if value is not None},
    }


def assessment(result: "Assessment") -> dict[str, object]:
    weak = result.weak_oracle
    content: dict[str, object] = {
        "penalty": repr(result.penalty),
        "eps": result.optimal.eps,
        "lambda": result.lam,
        "scale": result.scale,
        "conditions": {key: verdict(v) for key, v in (result.conditions | (weak.conditions if weak else {})).items()},
        "a_opt": result.optimal.a_opt,
        "a_intervals": result.optimal.intervals,
        "a_suggested": result.suggested_a,
        "a_undecided": result.optimal.undecided,
        "largest_eps": result.largest_eps,
        "largest_eps_enclosure": result.eps_enclosure,
        "ranges_proven": result.optimal.proven,
        "independent_columns": result.independent,
    }
    if weak is not None:
        constants = [field.name for field in dataclasses.fields(weak) if field.name != "conditions"]
        content["weak_oracle"] = {name: getattr(weak, name) for name in (*constants, "h", "sharp_probability")}
    if result.by_a:
        content |= {"by_a": result.by_a, "best_a": result.best_a}
    return content


def verification(result: "Verification") -> dict[str, Any]:
    claims = [
        {
            "id": o.claim.id,
            "status": o.status,
            "method": o.claim.method,
            "instances": o.instances,
            "drawn": o.drawn,
            "expected": o.claim.expected,
            "cites": o.claim.cites,
            "statement": o.claim.statement,
            "instead": o.claim.instead or None,
            "kind": o.claim.kind,
            "alias_of": o.claim.alias_of,
            "formal": result.formal(o.claim),
            "theorem": THEOREM_OF[o.claim.id].name if o.claim.id in THEOREM_OF else None,
            "checks": [
                {key: getattr(c, key) for key in ("label", "computed", "theory", "count", "failures")} for c in o.checks
            ],
        }
        for o in result.outcomes
    ]
    proofs = result.proofs and {"version": result.proofs.version, "problems": result.proofs.problems}
    return {"seed": result.seed, "claims": claims, "proof_checker": proofs}


def audit(result: "Audit") -> dict[str, object]:
    """A finding's `where` is left out, as its `detail` says the same."""
    return dataclasses.asdict(result, dict_factory=lambda pairs: {key: item for key, item in pairs if key != "where"})


def global_minimizer(result: "GlobalMinimizer") -> dict[str, object]:
    """About a fit, whose columns have names."""
    names = result.names or ()
    return {
        "fit_status": result.fit_status,
        "fit_objective": result.fit_objective,
        **{key: getattr(result, key) for key in ("objective", "lower_bound", "certified", "gap", "intercept")},
        "reason": result.reason or None,
        "coef": {names[j]: result.coef[j] for j in result.support},
    }


def selection(result: "Selection", theorem: "LocalMinimizer | str") -> dict[str, object]:
    names = result.path.names or ()
    verdicts = {} if isinstance(theorem, str) else {v.condition: verdict(v) for v in theorem.verdicts}
    ratios = None if result.ratios is None else {names[j]: result.ratios[j] for j in result.support}
    return {
        "family": result.family,
        "classes": result.classes or None,
        "ties": None,
        **dataclasses.asdict(result.path.loss),
        "intercept": result.intercept,
        "coef": dict(zip(names, result.coef.tolist(), strict=True)),
        "lambda": result.lam,
        "ridge": result.path.ridge,
        "penalty": repr(result.penalty),
        "a": shape_of(result.penalty),
        "tune": result.method,
        "score": result.score,
        "measures": result.measures and result.measures | {"cross_validated": result.method == "cv"},
        "performance": result.performance and dataclasses.asdict(result.performance),
        "deviance": None if result.path.deviance is None else result.path.deviance[result.index],
        "stopped": result.path.stopped,
        "tuning_notes": result.tuning_notes,
        "ratios": ratios,
        "no_finite_estimate": [names[j] for j in result.no_finite_estimate],
        "selected": [names[j] for j in result.support],
        "refit": result.refitted,
        "weight_type": result.weight_type,
        "sample_size": result.sample_size,
        "why_not_unique": result.why_not_unique,
        "kkt": result.path.kkt[result.index],
        "converged": result.path.converged[result.index],
        "local_minimizer": None if isinstance(theorem, str) else theorem.status,
        "conditions": verdicts,
    }


def _effect(effect: "Effect") -> dict[str, object]:
    estimates = ("coef", "interval", "ratio", "ratio_interval", "spread")
    return {key: getattr(effect, key) for key in ("columns", "names", *estimates, "probability", "shares")}


def inference(found: "Inference | None") -> dict[str, object]:
    """Without inference, each key is null."""
    return {
        "effects": found and list(map(_effect, found.effects)),
        "kept": found and list(map(_effect, found.kept)),
        "level": found and found.level,
        "inference_notes": found and found.notes,
    }


def reproduction(result: "Reproduction") -> dict[str, object]:
    """A sensitivity's cells have no `agrees`, so that they cannot be counted as agreement."""
    cells = [cell for table in result.tables for cell in table.cells]
    tables = {t.name: {"replicates": t.replicates, **t.protocol._asdict(), "facts": t.facts} for t in result.tables}
    return {
        "seed": result.seed,
        "cells": [dataclasses.asdict(cell) | {"agrees": cell.agrees, "verdict": cell.verdict} for cell in cells],
        "sensitivities": [
            {
                "table": table.name,
                "label": other.label,
                "change": other.change,
                "cells": [dataclasses.asdict(cell) for cell in other.cells],
            }
            for table in result.tables
            for other in table.sensitivities
        ],
        "tables": tables,
    }


def recovery(result: "Recovery") -> dict[str, object]:
    verdicts = ("uniqueness", "in_range", "independent", "none_sparse", "positive", "noise", "noisy_fit")
    guesses = ("row_noise", "likelier_row_noise", "copies", "unknowns")
    doubts = ("rivals", "faint_columns", "residual_pattern", "at_size_limit", "fades_into_noise", "standard_errors")
    keys = ("found", "method", "residual", "scaled_residual", *verdicts, *guesses, *doubts, "support", "coef")
    content = {key: getattr(result, key) for key in keys} | ({"complex": True} if np.iscomplexobj(result.coef) else {})
    return content | {"selected": [column_name(result.names, j) for j in result.support]}
