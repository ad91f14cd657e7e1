"""Section 5.1: the SIRS step (41), Proposition 2, and what the step descends."""

import numpy as np
import sympy as sp
from numpy.random import Generator

from lvfan.conditions import spark
from lvfan.inputs import Array
from lvfan.paper import instances
from lvfan.paper.claims.penalties import numeric, printed
from lvfan.paper.ledger import Ledger, Section
from lvfan.paper.oracles import probes
from lvfan.penalties import SICA, Log
from lvfan.recovery import sirs
from lvfan.recovery.system import System
from lvfan.symbolic import derive_sica
from lvfan.symbolic.derivation import never_negative
from lvfan.symbolic.parse import t
from lvfan.symbolic.sica import a

claim = Section("Proposition 2: the SIRS algorithm and its fixed points").claim


def _problem(rng: Generator) -> tuple[Array, Array, SICA]:
    n = int(rng.integers(3, 7))
    X = rng.standard_normal((n, n + int(rng.integers(1, 5))))
    signs = np.sign(instances.coefficients(rng, X.shape[1], int(rng.integers(1, n // 2 + 1))))
    beta = signs * rng.uniform(0.3, 2, X.shape[1])
    return X, beta, SICA(rng.choice([0, 0.1, 0.4, 1]))


def _weighted_minimiser(X: Array, y: Array, gamma: Array, penalty: SICA) -> Array:
    """F(γ) of (42), from its optimality conditions, with 0⁻¹ = ∞ keeping every zero of γ at zero."""
    rho = probes.definition(penalty)
    free = np.flatnonzero(gamma)
    inverse_weights = np.array([float(rho(probes.mp.mpf(abs(v)))) / v**2 for v in gamma[free]])
    system = np.block([[np.diag(inverse_weights), X[:, free].T], [X[:, free], np.zeros((len(y), len(y)))]])
    minimiser = np.zeros(len(gamma))
    minimiser[free] = np.linalg.lstsq(system, np.append(np.zeros(len(free)), y), rcond=None)[0][: len(free)]
    return minimiser


def _limit(rng: Generator, X: Array, beta: Array, penalty: SICA) -> Array | None:
    system = System(X, X @ beta)
    point = rng.standard_normal(len(beta))
    for _ in range(300):
        previous = point
        point = sirs.step(system, point, penalty)
        if np.abs(point - previous).max() < 1e-12:
            return np.where(np.abs(point) > 1e-8, point, 0.0)
    return None


@claim(
    "eq-41",
    "(41), §5.1.1, §5.1.2",
    "the two forms of the step agree",
    "The two forms of the SIRS step agree, and both solve the weighted problem (42).",
    r"DX^T(XDX^T)^+y = D^{1/2}(D^{1/2}X^TXD^{1/2})^+D^{1/2}X^Ty",
)
def two_forms(rng: Generator, ledger: Ledger) -> bool:
    n, p = rng.integers(2, 9, 2)
    rank = int(rng.integers(1, min(n, p) + 1))
    shape = float(rng.choice([0, 0.1, 1, 5]))
    X = rng.standard_normal((n, rank)) @ rng.standard_normal((rank, p))
    y = X @ rng.standard_normal(p)
    beta = rng.choice([-1, 1], p) * rng.uniform(0.2, 2, p)
    if np.linalg.svd(X, compute_uv=False)[rank - 1] < 1e-2 * np.linalg.norm(X, 2):
        return False
    d = np.abs(beta) * (shape + np.abs(beta)) / (shape + 1)
    first = d * (X.T @ np.linalg.pinv(X * d @ X.T, 1e-11) @ y)
    scaled = X * np.sqrt(d)
    ledger.close("the second form", np.sqrt(d) * (np.linalg.pinv(scaled.T @ scaled, 1e-11) @ scaled.T @ y), first, 1e-7)
    ledger.close("the minimiser of (42)", _weighted_minimiser(X, y, beta, SICA(shape)), first, 1e-7)
    ledger.close("lvfan's step", sirs.step(System(X, y), beta, SICA(shape)), first, 1e-7)
    return True


@claim(
    "eq-41-weight",
    "(41)",
    "the weights match the penalty",
    "The weights make the quadratic agree with the penalty at the current point.",
    r"d_j = \beta_j^2/\rho_a(|\beta_j|) = |\beta_j|(a + |\beta_j|)/(a+1)",
    "symbolic",
)
def weights(rng: Generator, ledger: Ledger) -> bool:
    printed(ledger, "sirs_weight", t * (a + t) / (a + 1))
    numeric(ledger, "sirs_weight", lambda a, t: float(sirs.weight(np.array(t), SICA(a))))
    return True


@claim(
    "proposition-2-a",
    "Proposition 2(a), (42)",
    "a limit is a fixed point",
    "If the iteration converges, its limit is a fixed point of the weighted problem.",
    r"\beta^{(\ell)} \to \beta\ \Rightarrow\ F(\beta) = \beta",
    share=0.5,
)
def limits(rng: Generator, ledger: Ledger) -> bool:
    X, beta, penalty = _problem(rng)
    limit = _limit(rng, X, beta, penalty)
    if limit is None:
        return False
    ledger.close("the limit solves y = Xβ", X @ limit, X @ beta, 1e-7)
    ledger.close("F leaves it in place", _weighted_minimiser(X, X @ beta, limit, penalty), limit, 1e-6)
    return True


@claim("proposition-2-b", "Proposition 2(b)", "β₀ is a fixed point", "β₀ is a fixed point.", r"F(\beta_0) = \beta_0")
def truth_is_fixed(rng: Generator, ledger: Ledger) -> bool:
    X, beta, penalty = _problem(rng)
    ledger.close("F(β₀)", _weighted_minimiser(X, X @ beta, beta, penalty), beta)
    ledger.close("lvfan's step from β₀", sirs.step(System(X, X @ beta), beta, penalty), beta)
    return True


@claim(
    "proposition-2-c",
    "Proposition 2(c)",
    "no other fixed point is sparse",
    "With full spark and fewer than (n + 1)/2 nonzeros in β₀, every other fixed point has more than (n + 1)/2.",
    r"F(\beta) = \beta\ \Rightarrow\ \beta = \beta_0\ \mathrm{or}\ \|\beta\|_0 > (n+1)/2",
    share=0.5,
)
def other_fixed_points(rng: Generator, ledger: Ledger) -> bool:
    X, beta, penalty = _problem(rng)
    limit = _limit(rng, X, beta, penalty)
    n = len(X)
    if limit is None or np.abs(limit - beta).max() < 1e-6 or spark(X).lower != n + 1:
        return False  # only another fixed point tests anything
    ledger.close("it is a fixed point", _weighted_minimiser(X, X @ beta, limit, penalty), limit, 1e-6)
    ledger.above("its nonzeros, less (n + 1)/2", np.count_nonzero(limit) - (n + 1) / 2, 0)
    return True


@claim(
    "sirs-descent",
    "§5.1.1",
    "the step descends the log penalty",
    "The SIRS step is majorise–minimise for the log penalty, so from a solution of y = Xβ that sum never "
    "rises. The sum of ρ_a can rise. The paper claims no descent, and descent does not settle the convergence "
    "that it leaves open.",
    r"\rho_{1,a}(t) \leq \rho_{1,a}(u) + \frac{t^2 - u^2}{2\,d(u)}",
    "symbolic",
    addition=True,
)
def descent(rng: Generator, ledger: Ledger) -> bool:
    derived = derive_sica()
    u = sp.Symbol("u", positive=True)
    log = derived["log_penalty"]
    gap = log.subs(t, u) + (t**2 - u**2) / (2 * derived["sirs_weight"].subs(t, u)) - log
    ledger.expect("the quadratic touches the log penalty at t = u", sp.simplify(gap.subs(t, u)) == 0)
    rate = sp.factor(gap.diff(t) / (t - u))
    ledger.expect("the gap's slope has the sign of t − u, so it is never negative", never_negative(rate), rate)
    # One equation, β₁ + 2β₂ = 8, with a = 1: the step goes from (4, 2) to (40/11, 24/11).
    row, before = sp.Matrix([1, 2]), sp.Matrix([4, 2])
    d = before.applyfunc(lambda v: derived["sirs_weight"].subs({a: 1, t: v})).multiply_elementwise(row)
    after = d * row.dot(before) / d.dot(row)
    sica, logs = ([sum(f.subs({a: 1, t: v}) for v in point) for point in (before, after)] for f in (derived.rho, log))
    ledger.expect("an exact instance in which Σρ_a rises", sica[1] > sica[0], sica[1], f"> {sica[0]}")
    ledger.expect("while the log penalty falls", logs[1] < logs[0], float(logs[1]), f"< {float(logs[0]):.10g}")
    system = System([[1, 2]], [float(row.dot(before))])
    ledger.close("lvfan takes that step", sirs.step(system, np.array([4.0, 2.0]), SICA(1)), list(after))
    for _ in range(20):
        system = System(rng.standard_normal((4, 10)), rng.standard_normal(4))
        point = sirs.step(system, np.ones(10), SICA(0.3))
        for _ in range(10):
            previous = point
            point = sirs.step(system, point, SICA(0.3))
            rise = Log(0.3).rho(point).sum() - Log(0.3).rho(previous).sum()
            ledger.at_most("the rise of the log penalty in random steps", rise, 1e-9)
    return True
