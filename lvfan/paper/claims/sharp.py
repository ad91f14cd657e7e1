"""The sharp test, which completes Theorem 2."""

import math
from fractions import Fraction

import numpy as np
from numpy.random import Generator

from lvfan import conditions
from lvfan.conditions import Verdict
from lvfan.conditions.geometry import Geometry
from lvfan.conditions.sharp import CENTRED, NEARLY_DEPENDENT, sharp_is_quick
from lvfan.conditions.sharp.program import lawson
from lvfan.conditions.sharp.proof import L1_TIE, TIE, prove_sharp
from lvfan.inputs import Array, InputError
from lvfan.paper import instances
from lvfan.paper.ledger import Ledger, claim
from lvfan.paper.oracles import brute_force, probes, rational
from lvfan.paper.oracles.perturbation import BlurredSICA
from lvfan.penalties import L1, MCP, SCAD, SICA, Log, Penalty

_VALUE = r"\min\{\|X_{M_0^c}^T u\|_\infty : X_{M_0}^T u = \bar\rho(\beta_{0,M_0})\}"


@claim(
    "theorem-2-sharp",
    "Theorem 2, sharpened",
    "The best of all dual vectors decides: below ρ′(0+), β₀ is a strict local minimiser of (3); above, it is none.",
    _VALUE + r" < \rho'(0+)",
    addition=True,
    share=0.5,
)
def sharp(rng: Generator, ledger: Ledger, kind: str | None = None) -> bool:
    X, beta = instances.problem(rng, kind)
    penalty, lam = instances.penalty(rng, instances.smallest(beta))
    shortest = conditions.recoverable(X, beta, penalty, lam=lam)
    X = instances.near_the_bound(rng, X, beta, shortest.value, shortest.bound, 3)
    verdict, rho = conditions.sharp_recoverable(X, beta, penalty, lam=lam), probes.definition(penalty, lam)
    least = probes.least_null_slope(rng, X, beta, rho)
    if abs(least) < 1e-4:  # a tie decides nothing
        return False
    ledger.expect("the verdict agrees with the probe", verdict.status == ("holds" if least > 0 else "fails"))
    direction, dual = verdict.witness.direction, verdict.witness.dual
    if direction is not None:
        ledger.at_most("the reported direction descends", probes.null_slope(rho, beta, direction), 0, strictly=True)
        ledger.close("and lies in the null space", X @ direction, 0, 1e-9, float(np.linalg.norm(X)))
    elif dual is not None:
        ledger.close(
            "the dual vector fits the support",
            dual @ X[:, beta != 0],
            probes.signed_slopes(rho, beta[beta != 0]),
            1e-7,
            verdict.bound,
        )
        ledger.at_most(
            "and is below the bound off it", np.abs(dual @ X[:, beta == 0]).max(), probes.slope(rho, 0), strictly=True
        )
    return True


def _whole_numbers(rng: Generator) -> tuple[Array, Array, Penalty, float]:
    """A small design full of ties, zero and repeated columns, of any rank and with any size of support."""
    while True:
        n, p, top = rng.integers(1, 5), rng.integers(2, 8), rng.integers(1, 4)
        X = rng.integers(-top, top + 1, (n, p)).astype(float)
        if rng.random() < 0.3:
            X = np.vstack([X, X[0] - 2 * X[-1]])[rng.permutation(n + 1)]
        beta = rng.choice([-3, -1, -0.5, 0.5, 1, 2], p) * (rng.random(p) < 0.4)
        if rational.null_vector(X[:, beta != 0]) is None and (beta.any() or rng.random() < 0.2):
            penalty = (L1(), L1(), L1(), SICA(1), SICA(3), Log(1), SCAD(3), MCP(2))[rng.integers(8)]
            return X, beta, penalty, float(rng.choice([0.5, 2]))


def _tied(X: Array, beta: Array, penalty: Penalty, lam: float) -> Array:
    """X with its two parts multiplied by whole numbers that bring the value, unless it is 0, onto the bound."""
    ratio = brute_force.sharp_value(X, beta, penalty, lam) / rational.slope(penalty, 0, lam) or Fraction(1)
    return X * np.where(beta == 0, float(ratio.denominator), float(ratio.numerator))


def _check_evidence(
    ledger: Ledger, route: str, verdict: Verdict, X: Array, beta: Array, slopes: Array, tolerance: float
) -> None:
    """The dual vector and the direction, each against the size of the terms in its products."""
    witness, outside = verdict.witness, beta == 0
    assert witness.dual is not None and witness.values is not None
    products, size = witness.dual @ X, float((np.abs(witness.dual) @ np.abs(X)).max())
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
        ledger.close(
            f"{route}: it attains the value", -slopes @ h[~outside] / abs(h[outside]).sum(), verdict.value, 1e-6
        )
        ledger.expect(f"{route}: it leans most on the worst column", abs(h[witness.column]) == abs(h[outside]).max())


def _check_proof(ledger: Ledger, proof: Verdict, value: Fraction, bound: Fraction, penalty: Penalty) -> None:
    assert proof.enclosure is not None
    low, high = proof.enclosure
    ledger.expect("the proof is right", proof.proven and proof.status == ("holds" if value < bound else "fails"))
    ledger.expect("its enclosure holds the value", low <= value <= high and proof.rounding == 0)
    ledger.expect("and is the tightest", high == (low if low == value else math.nextafter(low, math.inf)))
    ledger.close("its value and bound", (proof.value, proof.bound), (value, bound), 1e-15)
    ledger.expect("its margin has the true sign", np.sign(proof.margin) == (value < bound) - (value > bound))
    ledger.expect("only a tie has a note", proof.note == (L1_TIE if penalty == L1() else TIE) * (value == bound))


def _check_estimate(ledger: Ledger, verdict: Verdict, value: Fraction, bound: Fraction) -> None:
    right = "holds" if value < bound else "fails" if value > bound else "borderline"
    ledger.expect("in floating point it is right or borderline", verdict.status in (right, "borderline"))
    ledger.expect("and claims no proof", not verdict.proven and verdict.enclosure is None)
    if verdict.note != CENTRED:
        ledger.at_most("its error is within its rounding", abs(Fraction(verdict.value) - value), verdict.rounding)


@claim(
    "theorem-2-sharp-ties",
    "Theorem 2, sharpened",
    "On whole numbers, with rows in any units, the sharp test has the exact value. A tie is borderline in floating "
    "point, and with a proof it fails: β₀ is then no strict minimiser.",
    _VALUE + r" = \max_{Xh = 0} |\bar\rho(\beta_{0,M_0})^T h_{M_0}| / \|h_{M_0^c}\|_1",
    addition=True,
    share=1.5,
)
def ties(rng: Generator, ledger: Ledger) -> bool:
    X, beta, penalty, lam = _whole_numbers(rng)
    X = _tied(X, beta, penalty, lam) if rng.random() < 0.3 else X
    value, bound = brute_force.sharp_value(X, beta, penalty, lam), rational.slope(penalty, 0, lam)
    slopes = probes.signed_slopes(probes.definition(penalty, lam), beta[beta != 0]).round(15)
    units = 2.0 ** (rng.integers(-40, 41, len(X)) * rng.integers(2))
    scaled = X * units[:, None]
    estimate, proof = (conditions.sharp_recoverable(scaled, beta, penalty, lam=lam, rigorous=r) for r in (False, True))
    _check_estimate(ledger, estimate, value, bound)
    _check_proof(ledger, proof, value, bound, penalty)
    _check_evidence(ledger, "proof", proof, scaled, beta, slopes, 1e-12)
    guess, binding = rng.integers(-2, 3, len(X)) / 2, rng.permutation(np.flatnonzero(beta == 0))[: rng.integers(6)]
    cold = prove_sharp(Geometry(X, beta), "sharp", penalty, lam, guess, binding)
    _check_proof(ledger, cold, value, bound, penalty)
    _check_evidence(ledger, "proof", cold, X, beta, slopes, 1e-12)
    if (units == 1).all() and np.abs(X).max() < 100:
        ledger.expect("only a tie is borderline", (estimate.status == "borderline") == (value == bound))
        ledger.at_most("the rounding is small", estimate.rounding, 1e-9 * float(bound + value))
        ledger.expect("a value of 0 is given as 0", (estimate.value == 0) == (value == 0))
        if rational.null_vector(X) is None:
            ledger.expect("for independent columns it is exact", estimate.rounding == 0)
        _check_evidence(ledger, "floats", estimate, X, beta, slopes, 1e-9)
        if (h := estimate.witness.direction) is not None:
            ledger.above("the direction has no entry that is only rounding", np.abs(h[h != 0]).min(), 1e-6)
    return True


@claim(
    "theorem-2-sharp-near",
    "Theorem 2, sharpened",
    "Next to a tie, with nearly dependent columns or with columns in any units, the sharp test is right or "
    "borderline in floating point, and its proof decides.",
    _VALUE,
    addition=True,
)
def rounding(rng: Generator, ledger: Ledger) -> bool:
    X, beta, penalty, lam = _whole_numbers(rng)
    X, tiny, kind = _tied(X, beta, penalty, lam), 2.0 ** -rng.integers(5, 60), rng.integers(4)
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
    value, bound = brute_force.sharp_value(X, beta, penalty, lam), rational.slope(penalty, 0, lam)
    _check_proof(ledger, conditions.sharp_recoverable(X, beta, penalty, lam=lam, rigorous=True), value, bound, penalty)
    try:
        estimate = conditions.sharp_recoverable(X, beta, penalty, lam=lam)
    except InputError:
        ledger.above("floats refuse only a support that is all but singular", np.linalg.cond(X[:, beta != 0]), 1e12)
    else:
        if estimate.note != CENTRED:
            _check_estimate(ledger, estimate, value, bound)
    return True


@claim(
    "theorem-2-sharp-slope",
    "Theorem 2, sharpened",
    "Where ρ′ is known only by enclosures, the proof encloses the value and leaves only a tie open. The verdict "
    "says what it assumes of ρ up to just beyond the largest |β₀|.",
    _VALUE,
    addition=True,
    share=0.4,
)
def enclosed(rng: Generator, ledger: Ledger) -> bool:
    X, beta, _, lam = _whole_numbers(rng)
    penalty = BlurredSICA(1.0)
    X = _tied(X, beta, penalty, lam) if rng.random() < 0.3 else X * 2.0 ** rng.integers(-30, 31, len(beta))
    value, proof = (
        brute_force.sharp_value(X, beta, penalty),
        conditions.sharp_recoverable(X, beta, penalty, rigorous=True),
    )
    assert proof.enclosure is not None
    low, high = proof.enclosure
    ledger.expect("the status", proof.status == ("holds" if value < 2 else "fails" if value > 2 else "borderline"))
    ledger.expect("the enclosure holds the value", 0 <= low <= value <= high)
    ledger.at_most("and is tight", high - low, 1e-15 * float(value) + 1e-30 * (rational.null_vector(X) is not None))
    ledger.expect("only a tie has a note", bool(proof.note) == (value == 2))
    assumes = "ρ is concave beyond 3" * bool((np.abs(beta) == 3).any())
    ledger.expect("what is assumed", proof.assumes == conditions.sharp_recoverable(X, beta, penalty).assumes == assumes)
    ledger.expect("proven, unless tied or assumed", proof.proven == (value != 2 and not assumes))
    return True


@claim(
    "theorem-2-sharp-wide",
    "Theorem 2, sharpened",
    "Solving on a growing set of columns gives the value of the whole program, also for centred or dependent columns.",
    _VALUE,
    addition=True,
    share=0.06,
)
def wide(rng: Generator, ledger: Ledger) -> bool:
    for n, p, s in ((6, 600, 2), (38, 300, int(rng.integers(2, 8)))):
        X, beta = instances.design(rng, n, p, "correlated"), instances.coefficients(rng, p, s)
        X *= np.where(beta == 0, rng.uniform(0.5, 2, p), 1.0)
        slopes = np.sign(beta[beta != 0])
        estimate, proof = (conditions.sharp_recoverable(X, beta, L1(), rigorous=r) for r in (False, True))
        ledger.at_most("the proven value is within the rounding", abs(estimate.value - proof.value), estimate.rounding)
        ledger.close("SciPy finds the same", proof.value, _whole_program(X, beta), 1e-6)
        ledger.at_most("the rounding is small", estimate.rounding, 1e-6 * proof.value)
        for route, verdict in (("floats", estimate), ("proof", proof)):
            _check_evidence(ledger, route, verdict, X, beta, slopes, 1e-9)
    # The last column is 8.1 times the first, to within rounding, so the test fails.
    X, beta = rng.standard_normal((6, 40)), np.append([1, -1], np.zeros(38))
    X = np.column_stack([X[:, :-1], 0.3 * X[:, 0]]) * np.where(beta == 0, 27.0, 1.0)
    lone = np.column_stack([X[:, :2], X[:, 2:-1] / 1000, X[:, -1]])
    for design, rows, status, note in (
        (X - X.mean(axis=0), 5, "fails", CENTRED),
        (np.vstack([X, rng.standard_normal((1, 6)) @ X]), 6, "borderline", NEARLY_DEPENDENT),
        (np.vstack([X, X[:1]]), 6, "fails", ""),
        (lone, 6, "fails", ""),
    ):
        verdict = conditions.sharp_recoverable(design, beta, L1())
        ledger.expect("dependence to within rounding is named", (verdict.status, verdict.note) == (status, note))
        ledger.close(
            "the value is that of the independent rows", verdict.value, _whole_program(design[:rows], beta), 1e-6
        )
    ratios = []
    for _ in range(9):
        basis, offset = rng.standard_normal((30, 4)), rng.standard_normal(30)
        least = _whole_program(np.column_stack([np.eye(5)[-1], np.vstack([basis.T, offset])]), np.eye(31)[0])
        ratios.append(np.abs(offset + basis @ lawson(offset, basis)).max() / least)
    ledger.at_most("the approximate rounds come close: their median ratio to the least", np.median(ratios), 1.1)
    for shape, quick in (((300, 301), True), ((301, 301), False), ((1, 10**7), True), ((11, 909_091), False)):
        sizes = Geometry([[1.0]], [1.0])
        sizes.n, sizes.p = shape
        ledger.expect("it runs unasked up to 300 rows or columns, and 10⁷ entries", sharp_is_quick(sizes) == quick)
    return True


def _whole_program(X: Array, beta: Array) -> float:
    """The value for L1, from SciPy with every constraint at once."""
    from scipy.optimize import linprog

    outside, signs = X[:, beta == 0].T, np.sign(beta[beta != 0])
    rows = np.column_stack([np.vstack([outside, -outside]), -np.ones(2 * len(outside))])
    fit = np.column_stack([X[:, beta != 0].T, np.zeros(len(signs))])
    return float(linprog(np.eye(len(X) + 1)[-1], rows, np.zeros(len(rows)), fit, signs, bounds=(None, None)).fun)
