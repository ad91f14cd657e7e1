"""Example 1, and the remarks after it."""

import math

import numpy as np
import sympy as sp
from numpy.random import Generator

from lvfan import conditions
from lvfan.paper import instances
from lvfan.paper.claims.penalties import printed
from lvfan.paper.claims.theorem_3 import claim
from lvfan.paper.examples import a_opt_formula, example_1
from lvfan.paper.ledger import Ledger
from lvfan.symbolic import derive_sica
from lvfan.symbolic.derivation import never_negative
from lvfan.symbolic.parse import t
from lvfan.symbolic.sica import a, b, eps, example_1_product, r, s

_FORMULA = r"a_{\mathrm{opt}}(\epsilon) = \frac{|\beta_{0,1}| - \epsilon}{(r^2 s)^{1/4} - 1}"


def _setting(rng: Generator) -> tuple[float, np.ndarray, float, float]:
    """r on either side of the cut-off, often close to it; the signs; |β₀,₁|; and ε."""
    count = int(rng.choice([1, 2, 3, 10, 50]))
    size = instances.decades(rng, -3, 3)
    near = count**-0.5 * (1 + rng.choice([-1, 1]) * instances.decades(rng, -4, -0.5))
    correlation = (near if near < 1 and rng.random() < 0.5 else rng.uniform(0, 1)) * rng.choice([-1, 1])
    signs = rng.choice([-1.0, 1.0], count)
    radius = size * rng.uniform(0, 0.95)
    return correlation, signs, size, radius if rng.random() < 0.8 else 0.0


@claim(
    "example-1",
    "Example 1, (28)–(30)",
    "a_opt is (30), or ∞",
    "With an orthonormal support and one column of correlation r with y, a_opt is (30) when |r| > 1/√s and ∞ "
    "otherwise.",
    _FORMULA,
)
def numeric(rng: Generator, ledger: Ledger) -> bool:
    correlation, signs, size, radius = _setting(rng)
    X, beta = example_1(correlation, signs, size, rng)
    expected = a_opt_formula(correlation, len(signs), size, radius)
    side = "below" if math.isinf(expected) else "above"
    ledger.close(f"a_opt {side} the cut-off", conditions.optimal_a(X, beta, eps=radius).a_opt, expected, 1e-8)
    y = X @ beta / np.linalg.norm(X @ beta)
    ledger.close("r is the correlation of that column with y", X[:, len(signs)] @ y, correlation, scale=1)
    ledger.close("the cut-off is that of each true column", np.abs(y @ X[:, : len(signs)]), len(signs) ** -0.5)
    return True


@claim(
    "example-1-formula",
    "(30)",
    "(30) and its limits",
    "(30) follows from (9) and (26); it tends to ∞ at the cut-off and stays finite as |r| → 1.",
    _FORMULA,
    "symbolic",
)
def formula(rng: Generator, ledger: Ledger) -> bool:
    printed(ledger, "a_opt", (b - eps) / ((r**2 * s) ** sp.Rational(1, 4) - 1))
    derived = derive_sica()["a_opt"]
    slope = derive_sica().derivative
    falls = slope.is_positive and never_negative(-slope.diff(t))
    ledger.expect("ρ′ is positive and falls, so (26) is tightest at b − ε", falls)
    share = example_1_product(lambda _: slope) / derive_sica().slope_at_zero
    ledger.expect("the left side of (26) over the right rises with a", sp.factor(share.diff(a)).is_positive, share)
    ledger.expect("its limit at the cut-off", sp.simplify(((b - eps) / derived).subs(r, 1 / sp.sqrt(s))) == 0)
    ledger.expect("its limit at |r| = 1", sp.simplify(derived.subs(r, 1) - (b - eps) / (sp.root(s, 4) - 1)) == 0)
    exact = derived.subs({r: 0.75, s: 10, b: 2, eps: 0.5})
    ledger.close("the curve of Figure 2", a_opt_formula(0.75, 10, 2, 0.5), exact)
    return True


@claim(
    "example-1-lower-bound",
    "remark after Example 1",
    "unequal sizes: (30) bounds a_opt",
    "With unequal coefficients, (30) at the smallest of them is a lower bound on a_opt.",
    r"a_{\mathrm{opt}}(\epsilon) \geq \frac{\min_j|\beta_{0,j}| - \epsilon}{(r^2 s)^{1/4} - 1}",
    share=0.5,
)
def lower_bound(rng: Generator, ledger: Ledger) -> bool:
    correlation, signs, size, radius = _setting(rng)
    if correlation**2 * len(signs) <= 1:
        return False
    X, beta = example_1(correlation, signs, size * np.append(1, rng.uniform(1, 3, len(signs) - 1)), rng)
    found = conditions.optimal_a(X, beta, eps=radius).a_opt
    ledger.at_most("(30) over a_opt", a_opt_formula(correlation, len(signs), size, radius) / found, 1 + 1e-8)
    ratio = found / a_opt_formula(correlation, len(signs), 3 * size, radius)
    ledger.at_most("a_opt over (30) at the largest", ratio, 1)
    y = X @ beta / np.linalg.norm(X @ beta)
    ledger.at_most("the noise column's correlation with y", abs(X[:, len(signs)] @ y), abs(correlation) + 1e-12)
    return True


@claim(
    "example-1-cut-off",
    "remark after Example 1",
    "unequal sizes move the cut-off",
    "With unequal coefficients, the cut-off in |r| up to which a_opt = ∞ can lie above 1/√s.",
    r"a_{\mathrm{opt}} = \infty\ \mathrm{for\ some}\ |r| > s^{-1/2}",
    "symbolic",
    expected="refuted",
    instead="By Theorem 3(b) the cut-off depends on the signs of β₀ alone. It is 1/√s for any magnitudes.",
)
def cut_off(rng: Generator, ledger: Ledger) -> bool:
    left = example_1_product(lambda size: derive_sica()["l1_limit"].diff(t).subs(t, size))
    ledger.expect("from (29), the left side of (27) is free of the magnitudes", not left.atoms(sp.Function), left)
    ledger.expect("it rises with |r|", left.diff(r).is_positive, left.diff(r))
    cut = sp.solve(left - 1, r)
    ledger.counterexample("so (27) holds exactly up to this |r|", cut == [1 / sp.sqrt(s)], cut, "above 1/√s")
    for correlation in (0.5 - 1e-6, 0.5 + 1e-6):
        X, beta = example_1(correlation, np.array([1, -1, 1, 1]), np.array([1, 10, 100, 1000]))
        finite = conditions.optimal_a(X, beta).a_opt < math.inf
        ledger.same("with magnitudes from 1 to 1000 and s = 4, a_opt turns finite at 1/2", finite, correlation > 0.5)
    return True
