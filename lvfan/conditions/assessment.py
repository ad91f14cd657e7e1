"""All the conditions on one X and β₀ together: what `lvfan check` reports."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from lvfan import inputs
from lvfan._internal.hints import MatrixLike, PerColumn
from lvfan.conditions.box import box_verdict
from lvfan.conditions.box.epsilon import eps_enclosure
from lvfan.conditions.geometry import Geometry
from lvfan.conditions.local import LocalMinimizer, local_verdicts
from lvfan.conditions.local.stationary import Equation, Projection
from lvfan.conditions.optimal import OptimalA, admissibility_curve, admissible_set
from lvfan.conditions.sharp import sharp_is_quick, sharp_verdict
from lvfan.conditions.spark import spark
from lvfan.conditions.verdict import Verdict
from lvfan.conditions.weak import WeakOracle, weak_oracle_of
from lvfan.conditions.weak.shapes import ShapeGuarantee, best_shape, guarantees_by_a
from lvfan.inputs import Array
from lvfan.penalties import L1, SICA, Penalty
from lvfan.penalties.base import as_penalty
from lvfan.results import Result


@dataclass(frozen=True, eq=False)
class Assessment(Result):
    """Every condition on one X and β₀. Print it for the report that `lvfan check` shows.

    Attributes
    ----------
    penalty : Penalty
        The penalty that was checked.
    lam, scale : float
        λ and Λ, as given or chosen.
    conditions : dict of Verdict
        By number or name: "18", "19", "20", "second_order", "22", "23", "26", "27", "sharp" and "sharp_l1".
    optimal : OptimalA
        The values of SICA's a that meet (26).
    suggested_a : float
        One of them, well inside its range.
    largest_eps : float or None
        (22) holds for every ε below this. None if it was not shown to hold for any.
    eps_enclosure : (float, float)
        The true limit on ε lies between these two; it is 0 if no ε will do.
    local : LocalMinimizer or None
        Theorem 1 at `estimate`; None if (18) was not solved on the support.
    estimate : ndarray or None
        The solution of (18) on the support of β₀, at `lam` and `scale`, which are λ and Λ.
    proof_limit : float or None
        With y = Xβ₀ and (22), the proof of Theorem 2 allows any Λλ below this.
    weak_oracle : WeakOracle or None
        Theorem 4, if the noise level was given.
    sharp_skipped : bool
        The sharp test had something to add, but would have been slow.
    independent : bool
        X was shown to have independent columns, so that β₀ is the only solution of y = Xβ.
    by_a : tuple of ShapeGuarantee
        The guarantees under noise for several values of SICA's a, if they were compared.
    best_a : float or None
        The one of them with the best guarantee; None if none has a probability above a half.

    Examples
    --------
    >>> from lvfan import conditions
    >>> found = conditions.assess([[1, 2], [0, 1]], [1, 0])
    >>> found.conditions["22"].status, found.conditions["27"].status
    ('holds', 'fails')
    """

    penalty: Penalty
    conditions: dict[str, Verdict]
    optimal: OptimalA
    suggested_a: float
    largest_eps: float | None
    local: LocalMinimizer | None
    estimate: Array | None
    lam: float
    scale: float
    proof_limit: float | None
    weak_oracle: WeakOracle | None
    sharp_skipped: bool
    _geometry: Geometry = field(repr=False)
    eps_enclosure: tuple[float, float] | None = None
    independent: bool = False
    by_a: tuple[ShapeGuarantee, ...] = ()
    best_a: float | None = None

    def _curve(self) -> tuple[Array, Array]:
        return admissibility_curve(self._geometry, self.optimal)


def proof_limit(geometry: Geometry, penalty: Penalty, eps: float, lam: float | None = None) -> float:
    """λ₁ = min(λ₀, ε/h) from the proof of Theorem 2. The paper prints the larger of the two, by a slip."""
    if not geometry.support.size:
        return math.inf
    kappa = penalty.max_concavity(lam)
    if math.isinf(kappa):  # the proof uses it only on V_ε
        _, greatest = penalty.concavity_range(geometry.sizes - eps, geometry.sizes + eps, penalty.effective_lam(lam))
        kappa = float(greatest.max())
    h = penalty.slope_at_zero * float(np.abs(geometry.gram_inverse).sum(axis=1).max())
    return min(geometry.least_eigenvalue / kappa if kappa else math.inf, eps / h)


def _most_favourable_lam(response: Projection, penalty: Penalty, scale: float) -> float:
    """For a given y: the λ on a grid at which the tighter of (19) and (20) has the most room."""
    top = float(np.abs(response.correlations).max()) / (scale * penalty.slope_at_zero) or 1.0
    reach = penalty.slope_at_zero / max(penalty.derivative(response.geometry.sizes, top).min(initial=np.inf), 1e-300)
    best = _short(top * 1e-6)
    least = math.inf
    solved = False
    for lam in map(_short, np.geomspace(top * 1e-6, top * min(max(reach, 1.0), 1e12), 61)):
        equation = Equation.of(response, penalty, lam, scale)
        root = equation.solve()
        if root is None:
            if solved:
                break
            continue
        local = local_verdicts(equation, root)
        solved = True
        load = max(local.inactive.value / local.inactive.bound, local.curvature.bound / local.curvature.value)
        if load < least:
            best, least = lam, load
    return best


def _short(value: float, digits: int = 2) -> float:
    """A value that we choose gets few digits, so that what is printed is what was used."""
    return float(f"{value:.{digits}g}")


def suggest(optimal: OptimalA, l1_will_do: bool, typical: float) -> float:
    """An a strictly inside the last range that surely meets (26), with as few digits as that allows."""
    if l1_will_do:
        return math.inf
    low, high = optimal.certain[0 if optimal.borderline else -1]  # the first range never rests on a tie
    inside = max(2 * low, typical) if math.isinf(high) else max(high / 2, math.sqrt(low * high))
    inside = min(inside, typical) if optimal.borderline else inside
    roundings = (_short(inside, digits) for digits in range(2, 17))
    return next((a for a in roundings if low < a < high), inside)


def _theorem_1(equation: Equation, rigorous: bool) -> LocalMinimizer | None:
    """Theorem 1's conditions at the solution of (18) on the support, if one is found."""
    root = equation.solve()
    if root is None:
        return None
    local = local_verdicts(equation, root, rigorous=rigorous)
    if local.solution is not None and not local.stationarity:  # the proof found it more accurately than floats did
        local = local_verdicts(equation, local.solution[equation.geometry.support], rigorous=rigorous)
    return None if local.stationarity.status == "fails" else local


def _setting(
    response: Projection, penalty: Penalty, lam: float | None, scale: float | None, eps: float
) -> tuple[float, float, float | None]:
    """λ and Λ, chosen where they are not given, and the limit that the proof of Theorem 2 puts on their product."""
    if not (response.exact and response.geometry.invertible):
        return lam or 1.0, scale or 1.0, None
    limit = proof_limit(response.geometry, penalty, eps, lam)
    allowed = limit / 2 if math.isfinite(limit) else 1.0
    if lam is None:
        return _short(allowed / (scale or 1.0)), scale or 1.0, limit
    # The proof holds ρ fixed while λ → 0. Where ρ depends on λ, it is Λ that plays that part.
    return lam, scale or (_short(allowed / lam) if penalty.needs_lam else 1.0), limit


def assess(
    X: MatrixLike,
    beta0: PerColumn,
    penalty: Penalty | None = None,
    *,
    y: ArrayLike | None = None,
    eps: float = 0.0,
    lam: float | None = None,
    scale: float | None = None,
    sigma: float | None = None,
    c0: float | None = None,
    C: float | None = None,
    u: float | None = None,
    sharp: bool | None = None,
    rigorous: bool = False,
    names: Sequence[str] | None = None,
    compare_a: bool | None = None,
) -> Assessment:
    """Check every condition of the paper on one design: what `lvfan check` does.

    Parameters
    ----------
    X, beta0, eps, rigorous
        As for `recoverable`.
    penalty : Penalty, default SICA(1)
    y : vector of length n, default Xβ₀
        The response at which Theorem 1 is checked.
    lam, scale : float, optional
        λ and Λ. Without y, their product defaults to about half of what the proof of Theorem 2 allows. With y, Λ is 1
        and λ is the most favourable on a grid.
    sigma, c0, C, u : float, optional
        The noise level `sigma` adds Theorem 4; see `weak_oracle`.
    sharp : bool, optional
        Force or forbid the sharp test. By default it runs where (22) or (23) leaves the answer open, if it is quick.
    names : sequence of str, optional
        The columns' names, if X has none.
    compare_a : bool, optional
        With `sigma`, also give the guarantees for other values of SICA's a. By default, if no penalty is given.

    Returns
    -------
    Assessment

    Examples
    --------
    >>> from lvfan import conditions
    >>> found = conditions.assess([[1, 0, 2], [0, 1, 1]], [1, 0, 0])
    >>> found.conditions["22"].status, found.conditions["27"].status, round(found.optimal.a_opt, 6)
    ('holds', 'fails', 2.414214)
    """
    compare_a = penalty is None if compare_a is None else compare_a
    penalty = SICA(1.0) if penalty is None else as_penalty(penalty)
    penalty.require_condition_1()
    geometry = Geometry(X, beta0, names=names)
    eps = geometry.radius(eps)
    response = Projection(geometry, y)
    lam = None if lam is None else inputs.as_number(lam, "lam", positive=True)
    scale = None if scale is None else inputs.as_number(scale, "scale", positive=True)
    weak = None if sigma is None else weak_oracle_of(geometry, sigma, penalty, scale, c0, C, u, rigorous)
    if sigma is None and (c0, C, u) != (None, None, None):
        raise inputs.InputError("c0, C and u belong to Theorem 4, which needs sigma as well")
    own_a = penalty.a if isinstance(penalty, SICA) else math.inf
    by_a = guarantees_by_a(geometry, own_a, weak.sigma) if weak and compare_a and geometry.invertible else ()
    solvable = not rigorous or geometry.invertible  # a proof can go on where only floats take Q for singular
    if lam is None and not response.exact and solvable:
        lam = _most_favourable_lam(response, penalty, scale or 1.0)
    if lam is None and penalty.needs_lam:
        lam = _short(geometry.smallest / 2) if geometry.support.size else 1.0
    eps_low, eps_high = eps_enclosure(geometry, penalty, lam, rigorous)
    lam, scale, limit = _setting(response, penalty, lam, scale, eps or (eps_low or geometry.smallest) / 2)
    local = _theorem_1(Equation.of(response, penalty, lam, scale), rigorous) if solvable else None
    verdicts = {verdict.condition: verdict for verdict in (() if local is None else local.verdicts)}
    for condition, rule in (("22", penalty), ("23", L1()), ("26", penalty), ("27", L1())):
        if condition != "26" or isinstance(penalty, SICA):
            verdicts[condition] = box_verdict(geometry, condition, rule, eps, lam, rigorous)
    wanted = {
        name: rule
        for name, rule, sufficient in (("sharp", penalty, "22"), ("sharp_l1", L1(), "23"))
        if sharp or (sharp is None and not verdicts[sufficient].holds)
    }
    skipped = bool(wanted) and not sharp and not sharp_is_quick(geometry)
    if not skipped:
        verdicts |= {name: sharp_verdict(geometry, rule, lam, name, rigorous) for name, rule in wanted.items()}
    optimal = admissible_set(geometry, eps, rigorous)
    return Assessment(
        penalty,
        verdicts,
        optimal,
        suggest(optimal, verdicts["23"].holds, min(geometry.smallest, inputs.LARGEST)),
        eps_low or None,
        local,
        None if local is None else local.solution,
        lam,
        scale,
        limit,
        weak,
        skipped,
        geometry,
        (eps_low, eps_high),
        geometry.p <= geometry.n and math.isinf(spark(geometry.X, max_subsets=0, rigorous=rigorous).lower),
        by_a,
        best_shape(by_a, own_a),
    )
