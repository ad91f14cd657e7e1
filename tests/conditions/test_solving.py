"""How lvfan solves (18), what it chooses where nothing is given, and what it refuses."""

import math
import re
from dataclasses import dataclass, field
from fractions import Fraction as F
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pytest
from trials import trial

from lvfan import conditions
from lvfan._internal import balls
from lvfan.conditions import OptimalA, assess, local_minimizer, oracle_estimate, weak_oracle
from lvfan.conditions.assessment import suggest
from lvfan.conditions.geometry import Geometry
from lvfan.conditions.local.root import ExactEquation
from lvfan.conditions.local.stationary import Equation, Projection
from lvfan.inputs import EPS, InputError
from lvfan.paper import instances
from lvfan.paper.oracles import definitions, rational
from lvfan.penalties import L1, SCAD, SICA


@dataclass(frozen=True)
class _Watched(SICA):
    """SICA that counts the slopes asked of it, has no bound on its concavity, and tells how far it is relied on."""

    calls: list[Any] = field(default_factory=list, compare=False)

    def derivative(self, t, lam=None):
        self.calls.append(t)
        return super().derivative(t, lam)

    def enclose_slope(self, t, lam, bits):
        self.calls.append(bits)
        return super().enclose_slope(t, lam, bits)

    def max_concavity(self, lam=None):
        return math.inf

    def unproven(self, reach):
        return str(reach)


def _equation(X, y, beta, penalty, weight):
    return Equation.of(Projection(Geometry(X, beta), y), penalty, 1.0, weight)


def _near_a_fold(rng, ledger):
    """One coefficient, whose objective has the curvature `room` left at its minimiser b."""
    (b, length), room = 10 ** rng.uniform(-4, 4, 2), instances.decades(rng, -5, -2)
    penalty, sign = _Watched(b * rng.uniform(0.5, 2)), rng.choice([-1, 1])
    weight = length**2 * (1 - room) / definitions.concavity(penalty, b, b, 1)
    y = sign * (length * b + weight * definitions.slope(penalty, b, 1) / length)
    for start in (-1, 1e-3, 3):  # the first two descend to zero, and least squares takes over
        penalty.calls.clear()
        found = oracle_estimate([[length]], [y], [sign * start * b], penalty, weight)
        ledger.at_most("the minimiser's error, in roundings over the room", abs(found[0] / b - sign) * room / EPS, 150)
    ledger.at_most(
        "the slopes taken on the way, for each halving of the room", len(penalty.calls) / math.log2(64 / room), 8
    )
    for rigorous in (False, True):
        near = local_minimizer([[length]], [y], [sign * b * 1.2], penalty, weight, tol=0.1, rigorous=rigorous)
        ledger.close("it is found from afar", near.solution, sign * b, 1e-7)
        none = local_minimizer([[length]], [y * (1 - room)], [sign * b], penalty, weight, tol=0.1, rigorous=rigorous)
        found_none = none.status, none.solution, none.distance, "no exact solution" in none.stationarity.note
        ledger.expect("past the fold there is none", found_none == ("borderline", None, None, True))


def _settling(rng, ledger):
    """Newton's method leaves a point alone just if its residual is within 4ε(s + 2) of the terms in it."""
    (b, length), sign = 2.0 ** rng.integers(-20, 20, 2), rng.choice([-1, 1])
    weight, penalty = length**2 * b * b / (b + 1) * rng.uniform(1, 3), SICA(b)
    pull, bend = (
        weight / length**2 * v for v in (definitions.slope(penalty, b, 1), definitions.concavity(penalty, b, b, 1))
    )
    terms = 2 * b + 2 * pull + bend * b
    for s, share in product((1, 3, 6), (0.85, 1.15)):
        y, start = sign * length * (b + pull + share * 4 * EPS * (s + 2) * terms), np.full(s, sign * b)
        root = _equation(length * np.eye(s), np.full(s, y), start, penalty, weight).nearest_root(start)
        ledger.expect("a root is settled to within rounding", root is not None and (root[0] == start[0]) == (share < 1))


def _enclosing(rng, ledger):
    """Every number here has few binary digits, so b is the exact solution."""
    X, b, weight = (
        np.array([[2, rng.integers(-2, 3)], [0, 2.0]]),
        rng.choice([-1, 1], 2) * [1.0, 3],
        rng.choice([1, 2.0]),
    )
    y = X @ b + weight * rational.solve(X.T, rational.signed_slopes(SICA(1), b))[:, 0].astype(float)
    system = ExactEquation(_equation(X, y, b, SICA(1), weight), b)
    for off in (0.9, 0.3, 0.1, 1e-3, 1e-9):
        guess = b * [1 - off, 1]
        with balls.precision(128):
            box = system.krawczyk([F(v) for v in guess], 128)
        ledger.expect("Krawczyk's test succeeds near the solution", box or off > 0.01)
        if box:
            ledger.expect(
                "its box holds the solution", all(low < v < high for v, (low, high) in zip(b, box, strict=True))
            )
            ledger.at_most(
                "and is a few times the distance wide", (box[0][1] - box[0][0]) / off, 4.1 if off < 0.01 else 20
            )
    for bits in (128, 512):
        watched = _Watched(1)
        system = ExactEquation(_equation(X, y * 1.01, b, watched, weight), b * rng.uniform(1, 1.1, 2))
        with balls.precision(bits):
            widths = [(high - low) * 2**bits for low, high in system.enclose(bits) or [(F(0), F(0))]]
        ledger.between("an irrational solution's enclosure, in its last place", np.array(widths, float), 0, 1000)
        ledger.at_most("its steps, each of which doubles the digits", len(watched.calls) / 2, math.log2(bits) + 5)
    X, y, k = np.eye(2) + rng.uniform(0, 0.1, (2, 2)), rng.uniform(1, 2, 2), 2 ** int(rng.integers(2, 50)) - 1
    gram = rational.gram(X, np.ones(2))
    lasso = rational.solve(gram, rational.fractions(X.T) @ rational.fractions(y) - F(1, 8))[:, 0]
    # With ρ′(1/k) = 2k²/(k + 1)², this weight and this y are exact.
    for equation, root in (
        (_equation(X, y, [1, 1], L1(), 1 / 8), lasso),
        (_equation([[k]], [1 + k / 4], [1], SICA(1), (k + 1) ** 2 / 8), [F(1, k)]),
    ):
        for bits in (128, 512):
            with balls.precision(bits):
                box = ExactEquation(equation, np.array(root, float)).enclose(bits)
            exactly = box == [(v, v) for v in root]
            ledger.expect("a rational solution is sought after the first round, and found", exactly == (bits > 128))


def _precisions(rng, ledger):
    X, beta, watched = np.eye(2, 3) + rng.uniform(0, 0.3, (2, 3)), [1, 2, 0], _Watched(1)
    point = oracle_estimate(X, X @ beta, beta, SICA(1), 0.1)
    for prove, bits in (
        (partial(conditions.recoverable, X, beta, watched), {128}),
        (partial(conditions.recoverable, [[3, 12]], [1, 0], watched), {128, 512}),
        (partial(conditions.sharp_recoverable, X, beta, watched), {128}),
        (partial(weak_oracle, X, beta, 0.01, watched, c0=0.5, C=0.5, u=3), {128}),
        (partial(local_minimizer, X, X @ beta, point, watched, 0.1), {128, 2048}),  # the residual takes the last
        (partial(local_minimizer, X, X @ beta, beta, watched, 0.1), {128, 2048}),
    ):
        watched.calls.clear()
        prove(rigorous=True)
        asked = {call for call in watched.calls if isinstance(call, int)}
        ledger.expect("a proof stops at the first precision that decides", asked == bits, asked, bits)


@trial("theorem-1-solving", instances=8)
def test_solving(rng, ledger):
    """lvfan solves (18) to within rounding, also where the solution is about to vanish, and its proof encloses it."""
    for part in (_near_a_fold, _settling, _enclosing, _precisions):
        part(rng, ledger)
    X, beta = np.vstack([np.eye(2), rng.integers(1, 4, (2, 2))]), np.array([1, 2.0**-46])
    found = assess(X, beta, L1(), y=X @ beta, lam=1e-30, rigorous=True)
    ledger.close("a proof finds a coefficient that floats blur", found.estimate / beta, 1)
    ledger.expect("and judges that point", found.conditions["18"].holds)


def _suggestions(rng, ledger):
    a, digits = instances.decades(rng, -5, 5), int(rng.integers(3, 15))
    for last, borderline, typical, expected in (
        ((4 * a, 9 * a), False, a, 6 * a),
        ((4 * a, 100 * a), False, a, 50 * a),
        ((4 * a, math.inf), False, a, 8 * a),
        ((4 * a, math.inf), False, 20 * a, 20 * a),
        ((4 * a, 9 * a), True, a, a / 2),
        ((4 * a, 9 * a), True, a / 7, a / 7),
    ):
        found = suggest(OptimalA(last[1], [(0, a), last], 0.0, borderline), False, typical)
        ledger.expect(
            "the suggested a is well inside, with two digits", found == float(f"{expected:.2g}"), found, expected
        )
    narrow = a, a * (1 + 10.0**-digits)
    found = suggest(OptimalA(narrow[1], [(0, a / 2), narrow], 0.0), False, a)
    ledger.expect("or as many as it needs", narrow[0] < found < narrow[1] and found == float(f"{found:.{digits + 2}g}"))


def _settings(rng, ledger):
    scale, X = instances.decades(rng, -3, 3), np.eye(2)
    b = scale * 10.0 ** rng.integers(-3, 4) * 0.9999  # so that λ_max is rounded up
    for penalty, y, expected in (
        (L1(), [b, b / 9], b * 10**-0.1),  # the last at which the coefficient stays
        (SICA(b), [b, 0], 1e-6 * b / (1 + 1 / b)),
        (SICA(b), [0, 0], 1e-6 * scale),
    ):
        found = assess(X, [b, 0], penalty, y=y, scale=scale, sharp=False)
        ledger.expect("λ is on the grid from λ_max/10⁶", found.lam == float(f"{expected / scale:.2g}"), found.lam)
    penalty = SICA(b / 100)
    best = math.sqrt(b / 2 / definitions.slope(penalty, 0.0, 1) / definitions.concavity(penalty, b, b, 1))
    found = assess(X, [b, 0], penalty, y=[b, b / 2], scale=scale, sharp=False)
    ledger.between("for a flat penalty it goes far past λ_max", found.lam * scale / best, 0.7, 1.3)
    found = assess(X, [1, 0], SCAD(), y=[1, 0.5], scale=1000, sharp=False)
    ledger.close("for SCAD, up to where the coefficient meets a knot", found.lam, 0.25)
    thin = [[1, 1], [0, 2.0**-70]]
    for found, setting in (
        (assess(X, [0, 0], SCAD()), (1, 1, math.inf)),
        (assess(X, [0, 0], scale=4), (0.25, 4, math.inf)),
        (assess(X, [b, 0], y=[b, 0], lam=b), (b, 1, None)),
        (assess(X, [b, 0], lam=b / 9), (b / 9, 1, assess(X, [b, 0]).proof_limit)),
        (assess(thin, [1, 1], y=[2, 0], rigorous=True), (1, 1, None)),
    ):
        ledger.expect("λ, Λ and the proof's limit", (found.lam, found.scale, found.proof_limit) == setting)
    watched = _Watched(b / 10)
    found = assess(3 * X, [b, 0], watched, eps=0.95 * b, sigma=b / 99, c0=0.5, C=0.25, u=2, scale=scale, sharp=True)
    ledger.close(
        "the limit takes κ on V_ε if it must", found.proof_limit, 9 / definitions.concavity(watched, b / 20, b, 1)
    )
    weak, reach = found.weak_oracle, {key: float(v.assumes or 0) / b for key, v in found.conditions.items()}
    assert weak is not None
    ledger.expect(
        "Theorem 4 is as given", (weak.sigma, weak.c0, weak.C, weak.u, weak.scale) == (b / 99, 0.5, 0.25, 2, scale)
    )
    ledger.close(
        "how far ρ is relied on", [reach[key] for key in ("18", "20", "22", "23", "sharp")], [2, 2, 2, 0, 1.001]
    )


def _refusal(call):
    try:
        call()
    except InputError as error:
        return str(error)
    return ""


def _refusals(rng, ledger):
    X, b = np.eye(3), instances.decades(rng, -3, 3)
    beta = np.array([0, 2 * b, -b])
    point = partial(local_minimizer, X, beta, beta, L1())
    weak = partial(weak_oracle, X, beta, penalty=L1())
    check = partial(assess, X, beta)
    refused = (
        (f"{b:g} (column x3)", partial(conditions.recoverable, X, beta, L1(), eps=b)),
        ("must be below", partial(conditions.optimal_a, X, beta, eps=3 * b)),
        ("all-zero columns (x2)", partial(conditions.irrepresentable, X * [1, 0, 1], beta)),
        ("all-zero columns (x2)", partial(conditions.optimal_a, X * [1, 0, 1], [1, 1, 1], rigorous=True)),
        ("x2, x3 are linearly dependent; set", partial(assess, X[:, [0, 1, 1]], beta, rigorous=True)),
        ("3 nonzeros but X has 2 rows", partial(assess, [[1, 0, 1], [0, 1, 1]], [1, 1, 1])),
        ("y is missing", partial(local_minimizer, X, None, beta, L1(), 1)),
        ("negative entry", partial(point, 1, positive=True)),
        ("must not be negative", partial(point, 1, penalty_factor=[1, 1, -0.5])),
        ("infinite penalty factor", partial(point, 1, penalty_factor=[1, 1, math.inf])),
        ("unpenalised", partial(point, 1, penalty_factor=[0, 1, 1], rigorous=True)),
        ("smaller lam", partial(oracle_estimate, X, beta, beta, L1(), b)),
        ("nonzero beta0", partial(weak_oracle, X, 0 * beta, 1, L1())),
        ("too large for floats", partial(weak_oracle, X * 1e-100, beta, 1e300, L1(), u=1e300)),
        ("lam must be a finite number above 0", partial(point, 0)),
        ("scale must be a finite number above 0", partial(point, 1, scale=0)),
        *((f"{name} must be a finite number above 0", partial(check, **{name: 0})) for name in ("lam", "scale")),
        *(("needs sigma", partial(check, **{name: 0.5})) for name in ("c0", "C", "u")),
        *(
            (f"{name} must be a finite number above 0", partial(weak, **{"sigma": 1, name: 0}))
            for name in ("sigma", "scale", "c0", "C", "u")
        ),
        *(("between 0 and 1", partial(weak, 1, **{name: value})) for name, value in (("c0", 1), ("C", 1.5))),
    )
    for words, call in refused:
        message = _refusal(call)
        named = re.search(rf"(?<!\w){re.escape(words)}", message)
        ledger.expect("what the theorems do not cover is refused, with the cause", named, message, words)
    slow = np.eye(301, 302) + 2 * np.eye(301, 302, 301)
    for design, sharp, skipped in ((slow, None, True), (slow, True, False), (slow * [4, *[1] * 301], None, False)):
        found = assess(design, np.eye(302)[0], sharp=sharp)
        ledger.expect(
            "a slow sharp test is skipped unless forced",
            (found.sharp_skipped, "sharp" in found.conditions) == (skipped, bool(sharp)),
        )


@trial("theorem-2-choices", instances=1)
def test_choices(rng, ledger):
    """What is not given is chosen as documented, and what the theorems do not cover is refused."""
    for part in (_suggestions, _settings, _refusals):
        part(rng, ledger)


@pytest.mark.parametrize("rigorous", [False, True])
def test_the_default_tolerances_of_18(rigorous):
    """The second coefficient is so small that it can be far off with a tiny residual."""
    y = [2, 1 + 2.0**-30]
    for point, bound in (([1.001, 2.0**-30], 1e-6), ([1, 2.0**-29], 1e-3)):
        verdict = local_minimizer(np.eye(2), y, point, L1(), 1, rigorous=rigorous).stationarity
        assert (verdict.status, verdict.bound) == ("fails", bound)
