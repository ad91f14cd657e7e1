"""A simulation as JSON."""

import numpy as np

from lvfan.inputs import Array, column_name
from lvfan.report.simulation import answers, setup
from lvfan.simulation.result import LEVEL, Simulation

_SETTINGS = ("trials", "seed", "target", "efforts", "tuning", "rule", "fit_intercept", "standardize", "surveyed")
_BY_VALUE = ("values", "sparsity", "sigma", "rows", "signal", "certain", "oracle_errors", "bounded_trials")
_BY_METHOD = (
    *("rates", "intervals", "limits", "shortfalls", "false", "missed", "replaced"),
    *("errors", "prediction_errors", "bounds", "sharp_bounds", "unconverged"),
)


def _by_name(result: Simulation, shares: dict[str, Array]) -> dict[str, list[dict[str, float]]]:
    """For each method and value, the columns whose share is above 0, the commonest first."""
    return {
        method: [
            {column_name(result.names, j): row[j] for j in np.argsort(-row, kind="stable") if row[j] > 0}
            for row in table
        ]
        for method, table in shares.items()
    }


def simulation(result: Simulation) -> dict[str, object]:
    """The keys are the result's attributes. Columns are listed only for a given β₀, where they mean something."""
    content: dict[str, object] = {
        "summary": [answers.lead(result), *answers.verdict(result)],
        "notes": setup.notes(result),
        "level": LEVEL,
    }
    content |= {key: getattr(result, key) for key in ("shape", "rank", "varied", *_BY_VALUE, *_BY_METHOD, *_SETTINGS)}
    if result.beta0 is None:
        return content | {"sizes": result.sizes, "signs": result.signs}
    return content | {key: _by_name(result, getattr(result, key)) for key in ("false_shares", "missed_shares")}
