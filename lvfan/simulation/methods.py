"""The methods that a simulation compares. Each is the public call that a user would make, and never sees β₀."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lvfan.inputs import Array, InputError, as_number, listing
from lvfan.penalties import FAMILIES, SICA, Penalty
from lvfan.recovery.convex import basis_pursuit
from lvfan.recovery.fits import Fit
from lvfan.recovery.recover import Recovery, recover
from lvfan.recovery.sirs import SHAPES, Sirs
from lvfan.recovery.system import System
from lvfan.selection.choice import choose_penalty
from lvfan.selection.tuning import tune

WITHOUT_NOISE = ("l1", "sirs", "recover")
WITH_NOISE = ("l1", "scad", "mcp", "sica")
EXACT_ONLY = ("sirs", "sirs-paper")
# A search that fails spends all of its effort, and a survey must go on until searches fail.
SURVEY_EFFORTS = {"sirs": 0.1, "recover": 0.01}
PAPER_TOL = 1e-9  # the relative residual of an exact fit in Simulation 1


@dataclass(frozen=True)
class Choices:
    """What the methods are called with."""

    efforts: dict[str, float]  # of the methods that take one
    tuning: str
    rule: str
    fit_intercept: bool
    standardize: bool


class Answer(NamedTuple):
    coef: Array
    penalties: tuple[Penalty, ...] = ()  # those among which tuning chose
    converged: bool = True


def as_methods(methods: str | Penalty | Iterable[str | Penalty] | None, noisy: bool) -> dict[str, str | Penalty]:
    """The methods by their keys: a name in lower case, a formula as it was written, or the repr of a penalty."""
    if methods is None:
        methods = WITH_NOISE if noisy else WITHOUT_NOISE
    if isinstance(methods, str) or not isinstance(methods, Iterable):
        methods = [methods]
    names = ("recover", *EXACT_ONLY, *FAMILIES)
    found: dict[str, str | Penalty] = {}
    for method in methods:
        if isinstance(method, str) and method.strip().lower() in names:
            found[method.strip().lower()] = method.strip().lower()
            continue
        if isinstance(method, str) and (not method.strip() or method.strip().isidentifier()):
            raise InputError(f"unknown method {method!r}; choose from {listing(names)}, or give a formula in t")
        choose_penalty(method)
        found[method if isinstance(method, str) else repr(method)] = method
    if not found:
        raise InputError("methods is empty; name one or more, or give None for the usual ones")
    if noisy and (exact := [name for name in found if name in EXACT_ONLY]):
        raise InputError(f"{exact[0]} needs exact data; with noise use recover, or a penalty such as sica")
    return found


def as_efforts(effort: float | None, methods: Iterable[str], surveyed: bool) -> dict[str, float]:
    """For those of the methods that take one."""
    given = None if effort is None else as_number(effort, "effort")
    usual = {key: SURVEY_EFFORTS[key] if surveyed else 1.0 for key in methods if key in SURVEY_EFFORTS}
    return usual if given is None else dict.fromkeys(usual, given)


def is_tuned(method: str | Penalty, sigma: float) -> bool:
    """Whether the method is a penalised fit whose λ is tuned, as opposed to a solver of y = Xβ."""
    return method not in ("recover", *EXACT_ONLY) and (method != "l1" or sigma > 0)


def paper_sirs(system: System) -> dict[float | None, Fit | None]:
    """SIRS to the letter of Section 6.1, which takes coefficients to be of size about 1.

    The fit for each a, and under None the sparsest of them: Table 1's "optimal SICA".
    """
    fits: dict[float | None, Fit | None] = {}
    for a in SHAPES:
        fits[a] = list(Sirs(system, SICA(a), 1.0, PAPER_TOL).passes())[-1]
    found = filter(None, (fits[a] for a in sorted(SHAPES, reverse=True)))
    fits[None] = min(found, key=lambda fit: fit.size, default=None)
    return fits


def solve(method: str | Penalty, X: Array, y: Array, sigma: float, choices: Choices) -> Answer:
    """`sigma` says only whether there is noise."""
    if is_tuned(method, sigma):
        chosen = tune(
            X,
            y,
            method,
            method=choices.tuning,
            rule=choices.rule,
            fit_intercept=choices.fit_intercept,
            standardize=choices.standardize,
        )
        return Answer(chosen.coef, chosen.penalties, bool(chosen.path.converged[chosen.index]))
    if method == "l1":
        return Answer(basis_pursuit(X, y))
    if method == "sirs-paper":
        system = System(X, y)
        fit = paper_sirs(system)[None]
        return Answer(np.zeros(X.shape[1]) if fit is None else system.coefficients(fit.gamma))
    if sigma:
        found = recover(X, y, tol="auto", effort=choices.efforts["recover"])
    elif method == "sirs":
        found = recover(X, y, method="sirs", effort=choices.efforts["sirs"])
    else:
        found = recover(X, y, effort=choices.efforts["recover"])
    assert isinstance(found, Recovery)
    return Answer(found.coef)
