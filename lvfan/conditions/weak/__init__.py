"""Theorem 4: Conditions 2 and 4, and the guarantee that they give on one design.

`search` proposes the free constants, `verdicts` judges them, and `proof` encloses the constants of the design.
`sharper` has lvfan's own bound, which stands beside the paper's.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from lvfan import inputs
from lvfan._internal.hints import MatrixLike, PerColumn
from lvfan.conditions.exact import PRECISIONS, Pair, outward
from lvfan.conditions.geometry import Geometry
from lvfan.conditions.verdict import Verdict
from lvfan.conditions.weak.proof import least_probability
from lvfan.conditions.weak.search import choose
from lvfan.conditions.weak.sharper import SharperBound, sharper_bound
from lvfan.conditions.weak.verdicts import Choice, Setting
from lvfan.inputs import InputError
from lvfan.penalties import Penalty
from lvfan.penalties.base import as_penalty
from lvfan.results import Result


@dataclass(frozen=True, eq=False)
class WeakOracle(Result):
    """What Theorem 4 guarantees on one design. Made by `weak_oracle`.

    With probability at least `probability`, the solution of (31) on the true support at `lam_lower` meets (32) and
    (33), and each of its coefficients lies within `h` of β₀. What has no meaning, because (35) fails or (38) gives no
    λ, is None.

    Attributes
    ----------
    probability : float
        Rounded down; 0 unless every condition holds and the bound is positive.
    raw_probability : float or None
        The formula (57), rounded down. It can be negative, and promises nothing without the conditions.
    conditions : dict of Verdict
        "35", "37" and "38", for the constants below.
    C1, C2, D1, D2, kappa0 : float
        The norms in (34) and (35), the greatest lengths of a column in and outside the support, and the greatest
        concavity near β₀.
    c0, C, u, sigma, scale : float
        The constants that were given or chosen, σ and Λ.
    lam_lower, lam_upper : float or None
        The two ends in (38).
    h1, h2 : float or None
        The two terms of the error bound (39), rounded up.
    chosen : tuple of str
        Those of "c0", "C" and "u" that were not given.
    impossible : bool
        Whether (35) is known to fail for all values of the chosen constants.
    enclosures : dict or None
        For each computed constant, by its name here, the least and greatest value that rounding allows. With
        `rigorous=True` they are certain.
    sharper : SharperBound or None
        lvfan's own bound, with the λ and the intervals that give `sharp_probability`; None if it guarantees nothing.

    Examples
    --------
    >>> from lvfan import SICA, conditions
    >>> found = conditions.weak_oracle([[10, 0], [0, 10]], [1, 0], 1.0, SICA(1), u=4)
    >>> found.probability > 0.999, found.h < 1
    (True, True)
    """

    probability: float
    raw_probability: float | None
    conditions: dict[str, Verdict]
    C1: float
    C2: float
    D1: float
    D2: float
    c0: float
    sigma: float
    scale: float
    C: float | None = None
    u: float | None = None
    kappa0: float | None = None
    lam_lower: float | None = None
    lam_upper: float | None = None
    h1: float | None = None
    h2: float | None = None
    chosen: tuple[str, ...] = ()
    impossible: bool = False
    enclosures: dict[str, tuple[float, float]] | None = None
    sharper: SharperBound | None = None

    @property
    def sharp_probability(self) -> float:
        """A lower bound on the chance that a strict local minimiser with the signs of β₀ exists, at `sharper.lam`.

        It is lvfan's, not the paper's, and often near 1 where Theorem 4 gives 0. It does not use c₀, C or uₙ. Whether
        a solver finds that minimiser is a question for `lvfan.simulate`.
        """
        return 0.0 if self.sharper is None else self.sharper.probability

    @property
    def h(self) -> float | None:
        """The bound h₁ + h₂ on the error of each coefficient, rounded up."""
        return None if self.h1 is None or self.h2 is None else math.nextafter(self.h1 + self.h2, math.inf)

    @property
    def holds(self) -> bool:
        """Whether the theorem says anything here."""
        return self.probability > 0


def weak_oracle(
    X: MatrixLike,
    beta0: PerColumn,
    sigma: float,
    penalty: Penalty,
    *,
    scale: float | None = None,
    c0: float | None = None,
    C: float | None = None,
    u: float | None = None,
    rigorous: bool = False,
) -> WeakOracle:
    """Theorem 4: how likely it is that the penalty selects the true support, and with how large an error.

    Parameters
    ----------
    X : matrix, n × p
        The design, used as given.
    beta0 : vector of length p
        The true coefficients, not all zero.
    sigma : float
        The standard deviation of the noise, which is N(0, σ²I).
    penalty : Penalty
    scale : float, optional
        Λ. It changes the guarantee only for SCAD and MCP, whose default is the mean squared length of the support's
        columns (n for standardised ones). For other penalties the default is 1.
    c0, C, u : float, optional
        The theorem's free constants: c₀ and C between 0 and 1, and uₙ > 0. Those not given are short decimals,
        chosen for the highest probability up to 0.99999999, and then for the smallest error.
    rigorous : bool
        Take the floats as exact, and prove each verdict for the constants in the result.

    Returns
    -------
    WeakOracle

    Examples
    --------
    >>> from lvfan.conditions import weak_oracle
    >>> from lvfan import L1
    >>> found = weak_oracle([[1, 0.5], [0, 1]], [1, 0], 0.01, L1())
    >>> found.holds, found.u, round(found.h, 3)
    (True, 6.0, 0.255)
    """
    return weak_oracle_of(Geometry(X, beta0), sigma, penalty, scale, c0, C, u, rigorous)


def _fraction(value: float, name: str) -> float:
    value = inputs.as_number(value, name, positive=True)
    if value >= 1:
        raise InputError(f"{name} must lie strictly between 0 and 1, not {value:g}")
    return value


def weak_oracle_of(
    geometry: Geometry,
    sigma: float,
    penalty: Penalty,
    scale: float | None,
    c0: float | None,
    C: float | None,
    u: float | None,
    rigorous: bool,
) -> WeakOracle:
    """`weak_oracle` on input that is already validated and factorised."""
    result = theorem_4(geometry, sigma, penalty, scale, c0, C, u, rigorous)
    return replace(result, sharper=sharper_bound(geometry, penalty, result.sigma, result.scale, rigorous))


def theorem_4(
    geometry: Geometry,
    sigma: float,
    penalty: Penalty,
    scale: float | None = None,
    c0: float | None = None,
    C: float | None = None,
    u: float | None = None,
    rigorous: bool = False,
) -> WeakOracle:
    """The paper's part alone, without the sharper bound."""
    as_penalty(penalty).require_condition_1()
    if not geometry.support.size:
        raise InputError("Theorem 4 needs a nonzero beta0: its constants are built on the smallest nonzero entry")
    if scale is None:  # twelve digits, so that standardised columns give exactly n
        scale = float(f"{np.mean(geometry.norms[geometry.support] ** 2):.12g}") if penalty.needs_lam else 1.0
    else:
        scale = inputs.as_number(scale, "scale", positive=True)
    sigma = inputs.as_number(sigma, "sigma", positive=True)
    u = None if u is None else inputs.as_number(u, "u", positive=True)
    c0 = None if c0 is None else _fraction(c0, "c0")
    C = None if C is None else _fraction(C, "C")
    given = {"c0": c0, "C": C, "u": u}
    constants = None
    try:
        for bits in PRECISIONS if rigorous else (0,):
            setting = Setting(geometry, penalty, sigma, scale, bits)
            constants = constants or choose(setting, **given)
            result = _result(setting, *constants, given)
            if all(verdict.status != "borderline" for verdict in result.conditions.values()):
                break
    except OverflowError:
        raise InputError("the constants of Theorem 4 are too large for floats; rescale X, beta0 or sigma") from None
    return result


def _result(setting: Setting, c0: float, C: float, u: float, given: dict[str, float | None]) -> WeakOracle:
    choice = Choice(setting, c0, C, u)
    verdicts = choice.verdicts()
    pairs: dict[str, Pair] = {name: setting.constants[name] for name in ("C1", "C2", "D1", "D2")}
    raw = None
    complete = "37" in verdicts
    if complete:
        h1, h2 = choice.loss()
        pairs |= {"kappa0": choice.kappa0, "lam_upper": choice.lam_upper, "h1": h1, "h2": h2}
        raw = outward((least_probability(setting.geometry.p, u),) * 2)[0]
    if complete or (choice.solved and choice.knots):  # for SCAD and MCP, (35) depends on λ
        pairs["lam_lower"] = choice.lam_lower
    enclosures = {name: outward(pair) for name, pair in pairs.items()}
    # What the theorem takes as an upper bound is rounded up; each λ is the middle of its enclosure.
    values = {name: high for name, (_, high) in enclosures.items()}
    values |= {name: float(sum(pairs[name]) / 2) for name in ("lam_lower", "lam_upper") if name in pairs}
    return WeakOracle(
        max(raw, 0.0) if raw and all(verdicts.values()) else 0.0,
        raw,
        verdicts,
        c0=c0,
        C=C,
        u=u if complete else given["u"],
        sigma=float(setting.sigma),
        scale=float(setting.scale),
        chosen=tuple(name for name, value in given.items() if value is None),
        impossible=setting.beyond_35(given["c0"], given["C"]),
        enclosures=enclosures,
        sharper=None,
        **values,
    )
