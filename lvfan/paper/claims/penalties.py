"""Section 2: Condition 1, concavity, the scalar problem (5), and what SymPy derives from SICA's definition (9)."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np
import sympy as sp
from numpy.random import Generator

from lvfan.paper import instances
from lvfan.paper.ledger import Ledger, Section
from lvfan.paper.oracles import enumeration, probes
from lvfan.penalties import L0, L1, MCP, SCAD, SICA, Log, Penalty
from lvfan.symbolic import derive, derive_sica
from lvfan.symbolic.derivation import never_negative
from lvfan.symbolic.parse import Expr, t
from lvfan.symbolic.sica import a, lam, x

claim = Section("Section 2: the penalties and their properties").claim


_CONDITION_1 = r"\rho' \geq 0,\quad \rho'' \leq 0,\quad 0 < \rho'(0+) < \infty"


def _pieces(name: str) -> tuple[list[Expr], list[Expr], Expr, Penalty]:
    """ρ′ on each piece, the knots between the pieces, a in terms of a positive symbol, and a numeric example."""
    if name == "SCAD":
        return [sp.S.One, (a * lam - t) / ((a - 1) * lam), sp.S.Zero], [lam, a * lam], a + 2, SCAD(3.7)
    if name == "MCP":
        return [(a * lam - t) / (a * lam), sp.S.Zero], [a * lam], a + 1, MCP(2.5)
    if name == "SICA":
        return [derive_sica().derivative], [], a, SICA(0.7)
    if name == "log":
        return [derive("(a+1)*log(1+t/a)").derivative], [], a, Log(0.7)
    return [derive("t").derivative], [], a, L1()


def _condition_1(name: str, rng: Generator, ledger: Ledger) -> bool:
    slopes, knots, shape, numeric = _pieces(name)
    at_zero = sp.limit(slopes[0], t, 0, "+")
    ends = [sp.S.Zero, *knots, sp.oo]
    for slope, (start, end) in zip(slopes, pairwise(ends), strict=True):
        inside = start + (t if end == sp.oo else (end - start) * t / (1 + t))  # covers the piece as t runs over (0, ∞)
        for label, expression in (
            ("ρ′ ≥ 0 on each piece", slope),
            ("ρ″ ≤ 0 on each piece", -slope.diff(t)),
            ("ρ′ does not fall as λ rises", slope.diff(lam)),
        ):
            ledger.expect(label, never_negative(sp.factor(expression.subs(t, inside).subs(a, shape))))
        point = {a: getattr(numeric, "a", 1), lam: 0.6}
        for where in (float(inside.subs(t, share).subs(point)) for share in (0.1, 1, 10)):
            exact = slope.subs(t, where).subs(point)
            ledger.close("lvfan's ρ′ is this one", numeric.derivative(where, 0.6), exact, 1e-13)
    for (left, right), knot in zip(pairwise(slopes), knots, strict=True):
        ledger.expect("ρ′ is continuous at each knot", sp.simplify((left - right).subs(t, knot)) == 0)
    ledger.expect("ρ′(0+) is positive, finite and free of λ", at_zero.is_positive and not at_zero.has(lam), at_zero)
    far = sp.limit(slopes[-1], t, sp.oo)
    ledger.expect("ρ′ → 0 at infinity (unbiasedness), except for L1", (far == 0) == (name != "L1"), far)
    return True


for _name in ("SICA", "SCAD", "MCP", "L1", "log"):
    claim(
        f"condition-1-{_name.lower()}",
        "Condition 1",
        f"{_name} is increasing and concave",
        f"The {_name} penalty never falls, is concave, and has a continuous derivative with a finite, positive start.",
        _CONDITION_1,
        "symbolic",
    )(partial(_condition_1, _name))


@claim(
    "eq-5",
    "(5), §2.1",
    "small inputs are set to zero",
    "The scalar problem sets small inputs to zero; lvfan's rule finds its global minimiser, also where it jumps.",
    r"\hat\theta(z) = \arg\min_\theta\ (z-\theta)^2/2 + p_\lambda(|\theta|)",
)
def scalar_problem(rng: Generator, ledger: Ledger) -> bool:
    penalty, weight = instances.penalty(rng) if rng.random() < 0.9 else (L0(), instances.decades(rng, -1, 0))
    rho = probes.definition(penalty, weight)
    grid = np.append(0, np.geomspace(1e-6, 40, 300))
    values = enumeration.rho(penalty, grid, weight)
    entry = np.min(grid[1:] / 2 + weight * values[1:] / grid[1:])  # up to here, no point of the grid beats zero
    for z in entry * np.array([0.5, 0.99, 1.01, 1.1, 1.5, 2.5, 4]):
        theta = -penalty.threshold(-z, weight)
        reached = (z - theta) ** 2 / 2 + weight * float(rho(probes.mp.mpf(abs(theta))))
        best = np.min((z - grid) ** 2 / 2 + weight * values) * (1 + 1e-12)
        ledger.at_most("objective, against a grid search", reached, best)
        if theta:
            ledger.close("θ + λρ′(θ) = z away from zero", theta + weight * probes.slope(rho, theta), z)
    ledger.expect("small inputs give exactly zero", penalty.threshold(entry / 2, weight) == 0)
    return True


@claim(
    "eq-7-8",
    "(7), (8)",
    "concavity is the largest −ρ″",
    "The concavities defined by difference quotients equal the largest −ρ″, overall and at the entries of b.",
    r"0 \leq \kappa(\rho; b) = \max_j\, -\rho''(|b_j|) \leq \kappa(\rho)",
)
def concavity(rng: Generator, ledger: Ledger) -> bool:
    penalty, weight = instances.penalty(rng)
    rho = probes.definition(penalty, weight)
    b = instances.coefficients(rng, 3, 3)
    local = penalty.local_concavity(b, weight)
    overall = penalty.max_concavity(weight)
    ledger.close("ρ", penalty.rho(np.abs(b), weight), [rho(probes.mp.mpf(abs(v))) for v in b])
    slopes = probes.signed_slopes(rho, b)
    ledger.close("ρ̄ of (16)", penalty.signed_derivative(b, weight), slopes, scale=penalty.slope_at_zero)
    ledger.close("κ(ρ; b)", local, max(probes.bend(rho, abs(v)) for v in b))
    ledger.close("κ(ρ)", overall, max(probes.bend(rho, v) for v in (0, *np.geomspace(1e-3, 30, 25))))
    ledger.at_most("κ(ρ; b) ≤ κ(ρ)", local, overall)
    return True


@claim(
    "mcp-continuity",
    "§2.1",
    "MCP is continuous for all a ≥ 1",
    "SCAD, and MCP with any a ≥ 1, give an estimate that is continuous in the data.",
    r"\hat\theta(z)\ \mathrm{continuous\ for}\ a \geq 1",
    "exact counterexample",
    expected="corrected",
    instead="MCP needs a > 1. At a = 1 it is hard thresholding, which jumps from 0 to λ.",
)
def mcp_continuity(rng: Generator, ledger: Ledger) -> bool:
    # With a = λ = 1 the objective is z²/2 + (1 − z)θ on [0, 1]: a line, whose minimiser is at one end or the other.
    theta, z = sp.symbols("theta z", positive=True)
    line = sp.expand((z - theta) ** 2 / 2 + sp.integrate(1 - t, (t, 0, theta))).diff(theta)
    ledger.expect("the objective's slope on [0, λ] changes sign at z = λ", line == 1 - z, line)
    tiny = 2.0**-30
    jump = MCP(1).threshold(1 + tiny, 1) - MCP(1).threshold(1 - tiny, 1)
    ledger.counterexample("the jump at z = λ = 1 for a = 1", jump >= 1, jump, 0)
    for penalty in (MCP(1.25), MCP(3), SCAD(2.5), SCAD(3.7), L1()):
        steps = np.diff(penalty.threshold(np.linspace(0, 5, 2001), 1))
        ledger.at_most("no jump for MCP with a > 1, SCAD or L1 (steps of 0.0025 in z)", steps.max(), 0.02)
    return True


_SHAPES = [sp.Rational(v) for v in (1e-8, 0.2, 1.0, 5.0, 1e8)]


def printed(ledger: Ledger, step: str, formula: Expr) -> None:
    derived = derive_sica()[step]
    ledger.expect(f"derived {step} equals the printed one", sp.simplify(derived - formula) == 0, derived, formula)


def numeric(ledger: Ledger, step: str, function: Callable[[float, float], float]) -> None:
    for shape in _SHAPES:
        for point in (sp.Rational(1, 1024), sp.Integer(3)):
            exact = derive_sica()[step].subs({a: shape, t: point, x: -point}).n(30)
            ledger.close(f"lvfan's {step}, a from 1e-8 to 1e8", function(float(shape), float(point)), exact, 1e-13)


@claim(
    "eq-9",
    "(9)",
    "SICA is a mean of L0 and L1",
    "SICA is a weighted mean of the count and the absolute value.",
    r"\frac{(a+1)t}{a+t} = \frac{t}{a+t}\,I(t \neq 0) + \frac{a}{a+t}\,t",
    "symbolic",
)
def two_forms(rng: Generator, ledger: Ledger) -> bool:
    printed(ledger, "rho", t / (a + t) + a / (a + t) * t)
    printed(ledger, "homotopy", (a + 1) * t / (a + t))
    weight = sp.factor((derive_sica().rho - t) / (1 - t))
    ledger.expect("the weight of the count lies in [0, 1]", never_negative(weight * (1 - weight)), weight)
    numeric(ledger, "rho", lambda a, t: SICA(a).rho(t))
    return True


@claim(
    "eq-10",
    "(10)",
    "SICA's limits are L0 and L1",
    "SICA tends to L0 as a → 0 and to L1 as a → ∞.",
    r"\rho_0(t) = I(t \neq 0),\quad \rho_\infty(t) = t",
    "symbolic",
)
def limits(rng: Generator, ledger: Ledger) -> bool:
    printed(ledger, "l0_limit", 1)
    printed(ledger, "l1_limit", t)
    numeric(ledger, "l0_limit", lambda a, t: L0().rho(t))
    numeric(ledger, "l1_limit", lambda a, t: L1().rho(t))
    ledger.expect("ρ₀(0) = 0", derive_sica().rho.subs(t, 0) == 0 == L0().rho(0))
    return True


@claim(
    "eq-11",
    "(11)",
    "SICA's derivative",
    "The derivative of SICA, and its slope at zero.",
    r"\rho_a'(t) = \frac{a(a+1)}{(a+t)^2},\quad \rho_a'(0+) = 1 + a^{-1}",
    "symbolic",
)
def derivative(rng: Generator, ledger: Ledger) -> bool:
    printed(ledger, "derivative", a * (a + 1) / (a + t) ** 2)
    printed(ledger, "slope_at_zero", 1 + 1 / a)
    numeric(ledger, "derivative", lambda a, t: SICA(a).derivative(t))
    numeric(ledger, "slope_at_zero", lambda a, t: SICA(a).slope_at_zero)
    return True


@claim(
    "eq-12",
    "(12)",
    "SICA's maximum concavity",
    "SICA is most concave at zero, and its maximum concavity falls from ∞ to 0 as a grows.",
    r"\kappa(\rho_a) = 2(a^{-1} + a^{-2})",
    "symbolic",
)
def max_concavity(rng: Generator, ledger: Ledger) -> bool:
    printed(ledger, "max_concavity", 2 * (1 / a + 1 / a**2))
    numeric(ledger, "max_concavity", lambda a, t: SICA(a).max_concavity())
    kappa = derive_sica().max_concavity
    bend = -derive_sica().rho.diff(t, 2)
    falls = sp.simplify(bend.subs(t, 0) - kappa) == 0 and never_negative(-bend.diff(t))
    ledger.expect("−ρ″ starts at κ and falls", falls)
    ledger.expect("κ falls with a", never_negative(-kappa.diff(a)), sp.factor(kappa.diff(a)))
    ends = sp.limit(kappa, a, 0, "+"), sp.limit(kappa, a, sp.oo)
    ledger.expect("its limits", ends == (sp.oo, 0), ends, (sp.oo, 0))
    return True


@claim(
    "eq-17",
    "(17)",
    "SICA's signed derivative",
    "The signed derivative of SICA.",
    r"\bar\rho_a(t) = \mathrm{sgn}(t)\,a(a+1)/(a+|t|)^2",
    "symbolic",
)
def signed_derivative(rng: Generator, ledger: Ledger) -> bool:
    printed(ledger, "signed_derivative", sp.sign(x) * a * (a + 1) / (a + abs(x)) ** 2)
    numeric(ledger, "signed_derivative", lambda a, t: SICA(a).signed_derivative(-t))
    return True


@claim(
    "a0",
    "§2.2",
    "SICA is continuous from a₀ on",
    "SICA's thresholding rule is continuous, which is to say that t + λρ′(t) is least at 0, exactly when a is at "
    "least a₀.",
    r"a_0 = \lambda + \sqrt{\lambda^2 + 2\lambda}",
    "symbolic",
)
def continuity(rng: Generator, ledger: Ledger) -> bool:
    printed(ledger, "a0", lam + sp.sqrt(lam**2 + 2 * lam))
    # t + λρ′(t) is least at 0 when no chord from 0 slopes down, so the sign of the least slope of a chord decides.
    curve = t + lam * derive_sica().derivative
    root = derive_sica()["a0"]
    chord = sp.factor((curve - curve.subs(t, 0)) / t)
    ledger.expect("the chord from 0 to t steepens with t, so its infimum is at 0+", never_negative(chord.diff(t)))
    infimum = sp.limit(chord, t, 0, "+")
    top, bottom = sp.fraction(sp.together(infimum))
    lead, _, constant = sp.Poly(top, a).all_coeffs()
    factor = (lead * a - constant / root) / bottom  # the other root, by Viète's formula
    ledger.expect("that infimum is a − a₀ times a factor", sp.simplify(infimum - (a - root) * factor) == 0, infimum)
    ledger.expect("which is positive for every a and λ", factor.is_positive, factor)
    for weight in (0.01, 1.0, 30.0):
        least = float(derive_sica()["a0"].subs(lam, weight))
        for multiple in (0.999, 1.001):
            penalty = SICA(least * multiple)
            low = 0.0
            high = 2 * weight * penalty.slope_at_zero
            for _ in range(50):
                middle = (low + high) / 2
                low, high = (low, middle) if penalty.threshold(middle, weight) else (middle, high)
            jumps = penalty.threshold(high, weight) > 1e-6 * least
            ledger.expect("lvfan's rule jumps at 0.999·a₀ and not at 1.001·a₀", jumps == (multiple < 1))
    return True


@claim(
    "log-link",
    "§2.2",
    "SICA's link to the log penalty",
    "SICA is t times the slope of the log penalty; rescaled, both start like L1 and stay below it.",
    r"\rho_a(t) = t\,\rho_{1,a}'(t),\quad \rho_{1,a}(t) = (a+1)\log(1 + t/a)",
    "symbolic",
)
def log_link(rng: Generator, ledger: Ledger) -> bool:
    printed(ledger, "log_penalty", (a + 1) * sp.log(1 + t / a))
    numeric(ledger, "log_penalty", lambda a, t: Log(a).rho(t))
    numeric(ledger, "rho", lambda a, t: t * Log(a).derivative(t))
    for step in ("rho", "log_penalty"):
        gap = t - a / (a + 1) * derive_sica()[step]
        ledger.expect("L1 is the first-order term", sp.limit(gap / t, t, 0, "+") == 0)
        ledger.expect("the gap to L1 never shrinks", never_negative(sp.simplify(gap.diff(t))))
    return True
