"""The bounds on which the verdicts rest. Each must hold the truth, and be nearly attained."""

import math
from dataclasses import dataclass
from fractions import Fraction as F
from itertools import pairwise, product

import numpy as np
import pytest
from flint import fmpq, fmpq_poly
from perturbation import RoughSICA, column_error
from trials import trial

from lvfan import conditions
from lvfan.conditions import exact, optimal
from lvfan.conditions.exact import ExactGeometry
from lvfan.conditions.geometry import Geometry
from lvfan.conditions.optimal.proof import _Inequality, _isolated_roots, coarse_maxima
from lvfan.conditions.sharp import balanced_rows, column_errors, null_correction
from lvfan.conditions.sharp.proof import sensitivity
from lvfan.conditions.weak.verdicts import Choice, Setting
from lvfan.inputs import EPS
from lvfan.paper import instances
from lvfan.paper.oracles import definitions, rational
from lvfan.penalties import MCP, SCAD, SICA, Penalty
from lvfan.penalties.family import Formulas


def _loads(rows, near, far, shapes):
    """The left side of (26) over its bound, for each row and each a, by trying every vertex."""
    vertices = np.array(list(product(*zip(near, far, strict=True))))
    return np.abs((1 + vertices / shapes[:, None, None]) ** -2 @ rows.T).max(axis=1).T


def _polynomial(rng, ledger):
    low, high, t = F(int(rng.integers(5, 9))), F(9), rational.fractions([2.0**-20, 3, 2.0**20])
    terms, rest = optimal.taylor(low, high, t)
    errors = [
        np.abs(terms @ [xi**k for k in range(terms.shape[1])] - (a / (a + t)) ** 2) for xi, a in ((-1, low), (1, high))
    ]
    ledger.between("the polynomial's remainder, over its true error", rest[0] / errors[0][0], 6, 9)
    ledger.above("it is a bound at both ends", np.min(rest / np.maximum(*errors)), 1)
    ledger.at_most("and for a far below t", rest[-1] / errors[0][-1], 1.55)


def _ranges(rng, ledger):
    rows, signs, sizes = rng.standard_normal((4, 2)), rng.choice([-1.0, 1], 2), 10 ** rng.uniform(-1, 1, 2)
    eps, low = sizes.min() * rng.choice([0, 0.5]), instances.decades(rng, -1, 1)
    near, far = sizes - eps, sizes + eps
    for ratio in (1.001, 1.9, 5):
        loads = _loads(rows * signs, near, far, np.linspace(low, ratio * low, 50))
        below, above = optimal.enclose(rows, signs, near, far, low, ratio * low)
        ledger.at_most("a range's enclosure holds every value", np.max([below - loads.T, loads.T - above]), 1e-14)
        if ratio < 1.1:
            ledger.close("a narrow one is attained", [below, above], [loads.min(axis=1), loads.max(axis=1)], 1e-5)
    terms, ends = rows * signs, [(low, low), (5 * low, 5 * low)]
    most = np.maximum(*(coarse_maxima(side * terms, near, far, [(ends[0], ends[1])]) for side in (1, -1)))
    ledger.between(
        "the proof's coarse bound, less the maximum", (most - loads.max(axis=1)) / abs(terms).sum(1), 0, 0.02
    )
    # At a = ∞ nothing is left of the bound but its allowance for rounding.
    (limit,) = coarse_maxima(np.array([[3.0, -2]]), near, far, [((math.inf,) * 2,) * 2])
    ledger.between("its allowance, in units of the terms' rounding", (limit - 1) / (5 * EPS), 16, 20)


def _one_column(rng, ledger):
    """With a loading c > 1, (26) holds up to a = (b − ε)/(√c − 1)."""
    c, b = instances.decades(rng, 0.1, 6), instances.decades(rng, -3, 3)
    X, beta, eps = np.array([[1, c]]) * instances.decades(rng, -3, 3), np.array([b, 0]), b * rng.choice([0, 0.5])
    geometry, found = Geometry(X, beta), conditions.optimal_a(X, beta, eps=eps)
    pieces = list(optimal.settled_pieces(geometry, eps))
    ledger.expect("the pieces join up", all(one[2] == other[1] for one, other in pairwise(pieces)))
    ledger.close("the first is safe by a factor of 4", pieces[0][2] / (b - eps), 0.5 / math.sqrt(c))
    ledger.at_most("the pieces: about one for each binary digit of the end", len(pieces), 66)
    ((low, high),) = found.undecided
    width = c * ((high / (high + b - eps)) ** 2 - (low / (low + b - eps)) ** 2) / 2
    rounding = conditions.admissible(X, beta, low, eps=eps).rounding / (1 + 1 / low)
    ledger.between("what is undecided, over the rounding of (26) there", width / rounding, 0.65, 1.8)
    shapes, values = optimal.admissibility_curve(geometry, found)
    ledger.close("the curve in a report", values / _loads(np.array([[c]]), beta[:1] - eps, beta[:1] + eps, shapes), 1)
    marks = sorted([found.a_opt, b])
    ledger.close("spans two decades beyond a_opt and β₀", shapes[[0, -1]] / marks, [0.01, 100], 1e-9, 0.01)


def _joining(rng, ledger):
    a = instances.decades(rng, -3, 3)
    for width, after in product((1.009, 1.011), ("holds", "fails")):
        pieces = [("holds", 0, a), ("borderline", a, a * width), (after, a * width, math.inf)]
        found = optimal.from_pieces(iter(pieces), 0.0)
        ledger.close("an end lies amid the doubt", found.a_opt, a * width**0.5 if after == "fails" else math.inf)
        ledger.expect("doubt beyond 1 %, or within a range", found.borderline == (width > 1.01 or after == "holds"))
        certain = [(0, a), *([(a * width, math.inf)] if after == "holds" else [])]
        ledger.expect("what is certain is the rest", found.certain == certain)


@trial("theorem-3-bounds", instances=10)
def test_over_ranges(rng, ledger):
    """The bounds on (26) over a range of a hold every value on it, and are nearly attained."""
    for part in (_polynomial, _ranges, _one_column, _joining):
        part(rng, ledger)


def test_doubt_about_26_is_never_declared_on_a_wide_range():
    """With a loading of 1, the left side tends to its bound, and every a beyond some point is in doubt."""
    pieces = optimal.settled_pieces(Geometry([[1, 1]], [1, 0]), 0.0)
    ratios = [high / low for status, low, high in pieces if status == "borderline" and high < math.inf]
    assert len(ratios) > 3 and 2**0.5 < min(ratios) <= max(ratios) <= 2


@pytest.mark.parametrize("loading", [1.5, 400])
def test_doubt_about_26_allows_for_the_rounding_of_its_weights(loading, monkeypatch):
    monkeypatch.setattr(optimal, "FORMULA_ROUNDING", 1e-4)
    ((low, high),) = conditions.optimal_a([[1, loading]], [1, 0]).undecided
    below, above = (loading * (a / (a + 1)) ** 2 - 1 for a in (low, high))
    assert -2e-4 <= below <= -0.4e-4 and 0.4e-4 <= above <= 2e-4


@pytest.mark.parametrize(("loading", "ends"), [(0.5, []), (1, []), (4, [(1, 1)])])
def test_a_proof_encloses_only_the_ends_between_zero_and_infinity(loading, ends):
    assert conditions.optimal_a([[1, loading]], [1, 0], rigorous=True).undecided == ends


def test_close_roots_are_told_apart_in_few_rounds(monkeypatch):
    asked = []
    real_roots = exact.real_roots
    monkeypatch.setattr(exact, "real_roots", lambda factor: asked.append(factor) or real_roots(factor))
    squares = [2, 2 + F(1, 2**3000)]
    inequalities = [_Inequality(fmpq_poly([-fmpq(*c.as_integer_ratio()), 0, 1]), False) for c in reversed(squares)]
    first, second = (root for root, _ in _isolated_roots(inequalities))
    assert first[0] ** 2 <= squares[0] <= first[1] ** 2 < second[0] ** 2 <= squares[1] <= second[1] ** 2
    assert len(asked) <= 2 * 6  # five doublings lead from 128 binary digits past 3,000


@trial("theorem-2-sharp-bounds", instances=20)
def test_inexact_solutions(rng, ledger):
    """However far off the solver's dual vector and direction are, the bounds on their errors hold, and are attained."""
    X, beta = rng.standard_normal((3, 5)) * 10 ** rng.uniform(-3, 3, 5), np.array([1.0, -1, 0, 0, 0])
    geometry, lengths, delta = Geometry(X, beta), np.linalg.norm(X, axis=0), column_error(3, 2)
    u, loadings = rng.standard_normal(3) * instances.decades(rng, -3, 3), rational.loadings(X, beta).astype(float)
    slopes = X[:, :2].T @ u
    misfit, error = slopes * rng.uniform(-0.1, 0.1, 2), np.abs(slopes) * rng.uniform(0, 0.1, 2)
    vertices = (np.abs(misfit) + error) * np.array(list(product((-1, 1), repeat=2)))
    worst = np.abs(loadings @ vertices.T).max(axis=1)
    ledger.close("correcting u moves x_jᵀu", column_errors(geometry, u, slopes + misfit, error)[2:] / worst, 1, 1e-6)
    worst = delta * np.linalg.norm(u) * (lengths[2:] + np.abs(loadings) @ lengths[:2])
    ledger.between("and so does rounding", column_errors(geometry, u, slopes, 0 * error)[2:] / worst, 0.99, 1.1)
    _, singular, axes = np.linalg.svd(X / lengths)
    off = instances.decades(rng, -6, 0)
    moves, rank = null_correction(geometry, (axes[-1] + off * axes[2]) / lengths, np.arange(5))
    ledger.close("the distance to a null vector", [*moves * lengths / off, rank], [1] * 5 + [3], 1e-3)
    moves, _ = null_correction(geometry, axes[-1] / lengths, np.arange(5))
    ledger.between("and that of rounding", moves * lengths * singular[-1] / delta / abs(axes[-1]).sum(), 0.99, 1.2)
    lean = instances.decades(rng, -2, 2)
    for design, b, most in (
        (X, beta, math.inf),
        (lengths[0] * np.array([[1, lean]]), np.eye(2)[0], lean + 1 / lean + 1),
    ):
        ratio = sensitivity(ExactGeometry(Geometry(design, b))) / np.abs(rational.loadings(design, b)).max()
        ledger.between("the proof's bound on the effect of a slope", ratio, 1.999, most + 1 / lean)
    # Rows in different units are evened out, also behind a column that is far larger than the rest.
    X = rng.uniform(1, 2, (4, 6)) * rng.choice([-1, 1], (4, 6)) * 10 ** rng.uniform(-9, 9) * [1e4, 1, 1, 1, 1, 1]
    X[0, 0], units = 0, rng.permutation([1, 2.0**-20, 2.0**20, 2.0**40])
    rows = np.append(units, 1)[:, None] * np.vstack([X, np.zeros(6)])
    even, scale = balanced_rows(Geometry(rows, np.eye(6)[1]))
    ledger.expect(
        "rows are rescaled exactly", (even.X / scale[:, None] == rows).all() and scale.min() == scale[-1] == 1
    )
    ledger.at_most("to one size", np.ptp(np.log2(scale[:-1] * units)), 4)
    for spread, kept in ((999, True), (1001, False)):
        geometry = Geometry(np.outer([1, spread, 0], rng.uniform(1, 2, 3)), [1, 0, 0])
        ledger.expect("unless they are within a factor of 1,000", (balanced_rows(geometry)[0] is geometry) == kept)


def _theorem_4(C1, C2, D1, D2, least, start, slope, kappa, given):
    sigma, scale, radius, C, u = given
    return {
        "lam_lower": (C2 * D1 + D2) * u * sigma / (scale * (start - C2 * slope)),
        "lam_upper": (radius / C1 - u * D1 * sigma) / (scale * slope),
        "h1": D1 * C1 * u * sigma / (1 - C),
        "h2": slope / start * D2 * C1 * u * sigma / (1 - C),
        "35": C * start / slope,
        "37": least * (1 - C) * start / (sigma * kappa * (C2 * D1 + D2)),
    }


@dataclass(frozen=True)
class _Stretched(Penalty):
    """A user's family that depends on λ and is no spline: ρ′(t) = λ/(λ + t)."""

    needs_lam = True
    formulas = Formulas(
        lambda t, lam, _: lam * np.log1p(t / lam),
        lambda t, lam, _: lam / (lam + t),
        lambda t, lam, _: lam / (lam + t) ** 2,
        lambda z, step, lam, _: math.nan,
    )


def _no_spline(rng, ledger):
    """With c₀b₀ = t, C₁ₙ = D₁ₙ = 1 and C₂ₙ = c, both equations in (38) are quadratics in λ."""
    t, sigma = instances.decades(rng, -1, 2), instances.decades(rng, -4, -2)
    for c in (0.75, 2):
        setting = Setting(Geometry([[1, c], [0, 1]], [2 * t, 0]), _Stretched(), sigma, 1.0, 0)
        choice, noise, room = Choice(setting, 0.5, 0.9, 1.0), sigma * (c + math.hypot(c, 1)), t - sigma
        ledger.close("the upper λ for any family", choice.lam_upper, np.roots([1, -room, -room * t]).max())
        if c < 1:
            ledger.close("and the lower", choice.lam_lower, np.roots([1 - c, t - noise, -noise * t]).max())
    never = Choice(Setting(Geometry([[1, 1.5], [0, 1]], [8, 0]), _Stretched(), 4.0, 1.0, 0), 0.5, 0.9, 1.0)
    ledger.expect("which need not exist", never.lam_lower == (math.inf, math.inf))


@pytest.mark.parametrize("unit", [2.0**-80, 1, 2.0**80])
@pytest.mark.parametrize("noise", [1e-3, 0.9, 1e3])
def test_any_family_is_solved_to_full_precision_in_any_units(unit, noise):
    """The equations of `_no_spline`, at t = 1 and c = 3/4. The larger λ is, the more a straight line misses it."""
    setting = Setting(Geometry([[1, 0.75], [0, 1]], [2 * unit, 0]), _Stretched(), noise / 2 * unit, 1.0, 0)
    root = np.roots([0.25, 1 - noise, -noise]).max()
    lams = Choice(setting, 0.5, 0.9, 1.0).lam_lower
    assert [float(lam) / unit for lam in lams] == pytest.approx([root, root], rel=1e-11)


def _widened(setting, rng):
    """Let each constant of the design be known only to a few per cent."""
    pairs = [(low * F(int(rng.integers(90, 99)), 100), high) for low, high in setting.constants.values()]
    setting.C1, setting.C2, setting.D1, setting.D2, setting.least_eigenvalue = pairs
    return pairs


@trial("theorem-4-bounds", instances=6)
def test_corners(rng, ledger):
    """Where the constants are known only roughly, each enclosure runs from the least to the greatest possible value."""
    X, b, sigma = np.array([[3.0, 1], [0, 2]]), float(rng.integers(2, 6)), float(rng.choice([1 / 16, 4]))
    setting = Setting(Geometry(X, [b, 0]), RoughSICA(2), sigma, 3.0, 0)
    pairs, choice = _widened(setting, rng), Choice(setting, 0.25, 0.75, 3.0)
    error, given = F(setting.penalty.slope_error), (F(sigma), 3, F(b) * 3 / 4, F(3, 4), 3)
    pairs += [(slope - error, slope + error) for slope in (rational.slope(SICA(2), t) for t in (0, b / 4))]
    kappa = definitions.concavity(SICA(2), b / 4, b, 1)
    values = [_theorem_4(*map(float, corner), kappa, given) for corner in product(*pairs)]
    span = {name: (min(v[name] for v in values), max(v[name] for v in values)) for name in values[0]}
    found = dict(zip(("h1", "h2"), choice.loss(), strict=True), lam_lower=choice.lam_lower, lam_upper=choice.lam_upper)
    for name, pair in found.items():
        ledger.close(name, pair, span[name])
    sides = {"35": (pairs[1], span["35"]), "37": ((3, 3), span["37"]), "38": (span["lam_lower"], span["lam_upper"])}
    for key, verdict in choice.verdicts().items():
        value, bound = np.array(sides[key], float)
        ledger.close("the doubt of each side", verdict.side_rounding, [np.ptp(value), np.ptp(bound)])
        ledger.expect("a weak inequality fails with room to spare", verdict.exceeded == (verdict.status == "fails"))
        truth = value.mean(), np.clip(value.mean(), *bound), np.ptp(value) + np.ptp(bound)
        ledger.close(
            f"the two sides of ({key}), and their doubt", (verdict.value, verdict.bound, verdict.rounding), truth
        )
    least = float(pairs[1][0] * pairs[-1][0] / pairs[-2][1])
    ledger.expect(
        "(35) is impossible only at its best",
        [setting.beyond_35(0.25, least * k) for k in (0.999, 1.001)] == [True, False],
    )
    _no_spline(rng, ledger)
    # For a spline, λ moves the knots: κ₀ may be 0 or not while they may or may not reach the span from 1 to 3.
    for penalty, knots in ((SCAD(3), (1 / 3, 3)), (MCP(2), (1 / 2,))):
        for knot, shift in product(knots, (0.8, 0.999, 1.001, 1.25)):
            choice = Choice(Setting(Geometry(X, [2, 0]), penalty, sigma, 3.0, 0), 0.5, 0.75, 3.0)
            choice.lam = F(knot * shift * 0.99), F(knot * shift * 1.01)
            kappas = [definitions.concavity(penalty, 1, 3, float(lam)) for lam in choice.lam]
            ledger.close(
                "κ₀ for an uncertain λ", choice.kappa0, (min(kappas), max(kappas)), 0.021 * (min(kappas) == 0) + 1e-9
            )
