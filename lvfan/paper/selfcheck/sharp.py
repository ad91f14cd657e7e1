"""The sharp test, against every vertex of its program in rational arithmetic, and against SciPy."""

import math
from fractions import Fraction
from functools import cache

import numpy as np
from numpy.random import Generator

from lvfan import conditions, symbolic
from lvfan.conditions import Verdict
from lvfan.conditions.sharp import CENTRED
from lvfan.inputs import Array, InputError
from lvfan.paper import instances
from lvfan.paper.ledger import Ledger, self_check
from lvfan.paper.oracles import brute_force, probes, rational
from lvfan.penalties import L1, MCP, SCAD, SICA, Log, Penalty

_CITES = "Theorem 2, sharpened"


def whole_numbers(rng: Generator) -> tuple[Array, Array, Penalty, float]:
    """A small design full of ties, zero and repeated columns, of any rank and with any size of support."""
    while True:
        n = rng.integers(1, 5)
        p = rng.integers(2, 8)
        top = rng.integers(1, 4)
        X = rng.integers(-top, top + 1, (n, p)).astype(float)
        if rng.random() < 0.3:
            X = np.vstack([X, X[0] - 2 * X[-1]])[rng.permutation(n + 1)]
        beta = rng.choice([-3, -1, -0.5, 0.5, 1, 2], p) * (rng.random(p) < 0.4)
        if rational.null_vector(X[:, beta != 0]) is None and (beta.any() or rng.random() < 0.2):
            penalty = (L1(), L1(), L1(), SICA(1), SICA(3), Log(1), SCAD(3), MCP(2))[rng.integers(8)]
            return X, beta, penalty, float(rng.choice([0.5, 2]))


def tied(X: Array, beta: Array, penalty: Penalty, lam: float) -> Array:
    """X with its two parts multiplied by whole numbers that bring the value, unless it is 0, onto the bound."""
    ratio = brute_force.sharp_value(X, beta, penalty, lam) / rational.slope(penalty, 0, lam) or Fraction(1)
    return X * np.where(beta == 0, float(ratio.denominator), float(ratio.numerator))


def check_evidence(
    ledger: Ledger, route: str, verdict: Verdict, X: Array, beta: Array, slopes: Array, tolerance: float
) -> None:
    """The dual vector and the direction, each against the size of the terms in its products."""
    witness = verdict.witness
    outside = beta == 0
    assert witness.dual is not None and witness.values is not None
    products = witness.dual @ X
    size = float((np.abs(witness.dual) @ np.abs(X)).max())
    ledger.close(f"{route}: u fits the support", products[~outside], slopes, tolerance, size)
    ledger.close(f"{route}: the values are |Xᵀu|", witness.values, np.abs(products) * outside, tolerance, size)
    ledger.close(f"{route}: the largest is the value", witness.values.max(), verdict.value, tolerance, size)
    if outside.any():
        ledger.expect(f"{route}: the worst column is outside the support", outside[witness.column])
        ledger.close(f"{route}: and attains the value", witness.values[witness.column], verdict.value, tolerance, size)
    h = witness.direction
    ledger.expect(f"{route}: a direction comes with failure", (h is not None) == (verdict.status == "fails"))
    if h is not None:
        ledger.close(f"{route}: it is a null vector", X @ h, 0, tolerance, float((np.abs(X) @ np.abs(h)).max()))
        ledger.close(f"{route}: its largest entry is 1", np.abs(h).max(), 1)
        gain = -slopes @ h[~outside] / abs(h[outside]).sum()
        ledger.close(f"{route}: it attains the value", gain, verdict.value, 1e-6)
        ledger.expect(f"{route}: it leans most on the worst column", abs(h[witness.column]) == abs(h[outside]).max())


def check_proof(ledger: Ledger, proof: Verdict, value: Fraction, bound: Fraction) -> None:
    assert proof.enclosure is not None
    low, high = proof.enclosure
    ledger.expect("the proof is right", proof.proven and proof.status == ("holds" if value < bound else "fails"))
    ledger.expect("its enclosure holds the value", low <= value <= high and proof.rounding == 0)
    ledger.expect("and is the tightest", high == (low if low == value else math.nextafter(low, math.inf)))
    ledger.close("its value and bound", (proof.value, proof.bound), (value, bound), 1e-15)
    ledger.expect("its margin has the true sign", np.sign(proof.margin) == (value < bound) - (value > bound))


def check_estimate(ledger: Ledger, verdict: Verdict, value: Fraction, bound: Fraction) -> None:
    right = "holds" if value < bound else "fails" if value > bound else "borderline"
    ledger.expect("in floating point it is right or borderline", verdict.status in (right, "borderline"))
    ledger.expect("and claims no proof", not verdict.proven and verdict.enclosure is None)
    if verdict.note != CENTRED:
        ledger.at_most("its error is within its rounding", abs(Fraction(verdict.value) - value), verdict.rounding)


@self_check(
    "theorem-2-sharp-ties",
    _CITES,
    "On whole numbers, with rows in any units, the sharp test has the exact value. A tie is borderline in floating "
    "point, and with a proof it fails: β₀ is then no strict minimiser.",
    share=0.25,
)
def ties(rng: Generator, ledger: Ledger) -> bool:
    X, beta, penalty, lam = whole_numbers(rng)
    X = tied(X, beta, penalty, lam) if rng.random() < 0.3 else X
    value = brute_force.sharp_value(X, beta, penalty, lam)
    bound = rational.slope(penalty, 0, lam)
    slopes = probes.signed_slopes(probes.definition(penalty, lam), beta[beta != 0]).round(15)
    units = 2.0 ** (rng.integers(-40, 41, len(X)) * rng.integers(2))
    scaled = X * units[:, None]
    estimate, proof = (conditions.sharp_recoverable(scaled, beta, penalty, lam=lam, rigorous=r) for r in (False, True))
    check_estimate(ledger, estimate, value, bound)
    check_proof(ledger, proof, value, bound)
    check_evidence(ledger, "proof", proof, scaled, beta, slopes, 1e-12)
    if (units == 1).all() and np.abs(X).max() < 100:
        ledger.expect("only a tie is borderline", (estimate.status == "borderline") == (value == bound))
        ledger.at_most("the rounding is small", estimate.rounding, 1e-9 * float(bound + value))
        ledger.expect("a value of 0 is given as 0", (estimate.value == 0) == (value == 0))
        if rational.null_vector(X) is None:
            ledger.expect("for independent columns it is exact", estimate.rounding == 0)
        check_evidence(ledger, "floats", estimate, X, beta, slopes, 1e-9)
        if (h := estimate.witness.direction) is not None:
            ledger.above("the direction has no entry that is only rounding", np.abs(h[h != 0]).min(), 1e-6)
    return True


@self_check(
    "theorem-2-sharp-near",
    _CITES,
    "Next to a tie, with nearly dependent columns or with columns in any units, the sharp test is right or "
    "borderline in floating point, and its proof decides.",
    share=0.2,
)
def rounding(rng: Generator, ledger: Ledger) -> bool:
    X, beta, penalty, lam = whole_numbers(rng)
    X = tied(X, beta, penalty, lam)
    tiny = 2.0 ** -rng.integers(5, 60)
    kind = rng.integers(4)
    if kind == 0:
        X = X + tiny * rng.integers(-1, 2, X.shape)
    elif kind == 1:
        X = X[:, :1] + tiny * X
    elif kind == 2:
        X = X[:1] + tiny * X
    else:
        X = X * 10.0 ** rng.integers(-8, 9, len(beta)) * 10.0 ** rng.integers(-8, 9, (len(X), 1))
    if rational.null_vector(X[:, beta != 0]) is not None:
        return False
    value = brute_force.sharp_value(X, beta, penalty, lam)
    bound = rational.slope(penalty, 0, lam)
    check_proof(ledger, conditions.sharp_recoverable(X, beta, penalty, lam=lam, rigorous=True), value, bound)
    try:
        estimate = conditions.sharp_recoverable(X, beta, penalty, lam=lam)
    except InputError:
        ledger.above("floats refuse only a support that is all but singular", np.linalg.cond(X[:, beta != 0]), 1e12)
    else:
        if estimate.note != CENTRED:
            check_estimate(ledger, estimate, value, bound)
    return True


@self_check("theorem-2-sharp-wide", _CITES, "With many columns, its value is SciPy's.", share=0.01)
def wide(rng: Generator, ledger: Ledger) -> bool:
    for n, p, s in ((6, 600, 2), (38, 300, int(rng.integers(2, 8)))):
        X = instances.design(rng, n, p, "correlated")
        beta = instances.coefficients(rng, p, s)
        X *= np.where(beta == 0, rng.uniform(0.5, 2, p), 1.0)
        slopes = np.sign(beta[beta != 0])
        estimate, proof = (conditions.sharp_recoverable(X, beta, L1(), rigorous=r) for r in (False, True))
        ledger.at_most("the proven value is within the rounding", abs(estimate.value - proof.value), estimate.rounding)
        ledger.close("SciPy finds the same", proof.value, whole_program(X, beta), 1e-6)
        ledger.at_most("the rounding is small", estimate.rounding, 1e-6 * proof.value)
        for route, verdict in (("floats", estimate), ("proof", proof)):
            check_evidence(ledger, route, verdict, X, beta, slopes, 1e-9)
    return True


def whole_program(X: Array, beta: Array) -> float:
    """The value for L1, from SciPy with every constraint at once."""
    from scipy.optimize import linprog

    outside = X[:, beta == 0].T
    signs = np.sign(beta[beta != 0])
    rows = np.column_stack([np.vstack([outside, -outside]), -np.ones(2 * len(outside))])
    fit = np.column_stack([X[:, beta != 0].T, np.zeros(len(signs))])
    return float(linprog(np.eye(len(X) + 1)[-1], rows, np.zeros(len(rows)), fit, signs, bounds=(None, None)).fun)


@self_check("theorem-2-sharp-slope", _CITES, "For a formula, the proof encloses the value.", share=0.1)
def enclosed(rng: Generator, ledger: Ledger) -> bool:
    X, beta, _, _ = whole_numbers(rng)
    X *= np.where(beta == 0, rng.choice([1, 8]), 1)  # so that the test often fails
    value = brute_force.sharp_value(X, beta, SICA(1))
    proof = conditions.sharp_recoverable(X, beta, _sica_as_a_formula(), rigorous=True)
    low, high = proof.enclosure or (1, 0)
    ledger.expect("the enclosure holds the value", low <= value <= high, proof.enclosure, value)
    ledger.expect("it holds just if the value is below ρ′(0+) = 2", proof.holds == (value < 2))
    return True


@cache
def _sica_as_a_formula() -> Penalty:
    return symbolic.penalty("2*t/(1+t)")
