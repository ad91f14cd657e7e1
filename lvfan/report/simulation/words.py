"""The names and numbers that every part of a simulation's report shares."""

import math

from lvfan.report.render.document import count, number
from lvfan.simulation.result import Simulation

_NAMES = {"sirs": "SIRS", "sirs-paper": "the paper's SIRS", "scad": "SCAD", "mcp": "MCP", "sica": "SICA", "l0": "L0"}
AXES = {"sparsity": "nonzeros", "sigma": "σ", "rows": "rows"}


def name(method: str) -> str:
    return "L1" if method == "l1" else _NAMES.get(method, method)


def setting(result: Simulation, value: float) -> str:
    """One value of what was varied, with its unit."""
    if result.varied == "sigma":
        return f"σ = {number(value)}"
    return count(int(value), "nonzero" if result.varied == "sparsity" else "row")


def percent(share: float) -> str:
    """Of a number that is no estimate, such as the target."""
    return f"{number(100 * share, 10)}%"


def share_of_trials(result: Simulation, share: float) -> str:
    """With enough places that a single trial shows."""
    return f"{100 * share:.{_places(result)}f}%"


def _places(result: Simulation) -> int:
    return max(0, math.ceil(math.log10(result.trials)) - 2)


def rate(result: Simulation, method: str, k: int) -> str:
    """A rate with its interval, which is rounded outwards."""
    value = result.rates[method][k]
    if math.isnan(value):
        return "–"
    if result.certain[k]:
        return "yes" if value else "no"
    places = _places(result)
    low, high = result.intervals[method][k] * 10 ** (places + 2)
    ends = (f"{end / 10**places:.{places}f}" for end in (math.floor(low), math.ceil(high)))
    return f"{share_of_trials(result, value)} ({'–'.join(ends)})"


def success(result: Simulation) -> str:
    """What the rates count."""
    if result.sigma.any() or len(result.tuned) == len(result.rates):
        return "true signs"
    return "recovered, or true signs" if result.tuned else "recovered"
