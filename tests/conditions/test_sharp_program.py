"""The sharp test from a cold start, with enclosed slopes, and with dependent rows."""

import numpy as np
from perturbation import BlurredSICA
from trials import trial

from lvfan import conditions
from lvfan.conditions.geometry import Geometry
from lvfan.conditions.sharp import CENTRED, NEARLY_DEPENDENT, sharp_is_quick
from lvfan.conditions.sharp.program import lawson, solve
from lvfan.conditions.sharp.proof import L1_TIE, TIE, prove_sharp
from lvfan.paper.oracles import brute_force, probes, rational
from lvfan.paper.selfcheck.sharp import check_evidence, check_proof, tied, whole_numbers, whole_program
from lvfan.penalties import L1


@trial("theorem-2-sharp-ties", instances=150)
def test_the_proof_needs_no_good_start(rng, ledger):
    X, beta, penalty, lam = whole_numbers(rng)
    X = tied(X, beta, penalty, lam) if rng.random() < 0.3 else X
    value = brute_force.sharp_value(X, beta, penalty, lam)
    bound = rational.slope(penalty, 0, lam)
    slopes = probes.signed_slopes(probes.definition(penalty, lam), beta[beta != 0]).round(15)
    guess = rng.integers(-2, 3, len(X)) / 2
    binding = rng.permutation(np.flatnonzero(beta == 0))[: rng.integers(6)]
    cold = prove_sharp(Geometry(X, beta), "sharp", penalty, lam, guess, binding)
    check_proof(ledger, cold, value, bound)
    check_evidence(ledger, "proof", cold, X, beta, slopes, 1e-12)
    note = "" if value != bound else L1_TIE if penalty == L1() else TIE
    warm = conditions.sharp_recoverable(X, beta, penalty, lam=lam, rigorous=True)
    ledger.expect("only a tie has a note", cold.note == warm.note == note)


@trial("theorem-2-sharp-slope", instances=40)
def test_enclosed(rng, ledger):
    """Where ρ′ is known only by enclosures, the proof encloses the value and leaves only a tie open. The verdict says
    what it assumes of ρ up to just beyond the largest |β₀|."""
    X, beta, _, lam = whole_numbers(rng)
    penalty = BlurredSICA(1.0)
    X = tied(X, beta, penalty, lam) if rng.random() < 0.3 else X * 2.0 ** rng.integers(-30, 31, len(beta))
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
    assumes = "ρ is concave beyond 3" if (np.abs(beta) == 3).any() else ""
    ledger.expect("what is assumed", proof.assumes == conditions.sharp_recoverable(X, beta, penalty).assumes == assumes)
    ledger.expect("proven, unless tied or assumed", proof.proven == (value != 2 and not assumes))


@trial("theorem-2-sharp-wide", instances=6)
def test_dependent_rows_and_approximate_rounds(rng, ledger):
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
            "the value is that of the independent rows", verdict.value, whole_program(design[:rows], beta), 1e-6
        )
    ratios = []
    for _ in range(9):
        basis, offset = rng.standard_normal((30, 4)), rng.standard_normal(30)
        least = whole_program(np.column_stack([np.eye(5)[-1], np.vstack([basis.T, offset])]), np.eye(31)[0])
        ratios.append(np.abs(offset + basis @ lawson(offset, basis)).max() / least)
    ledger.at_most("the approximate rounds come close: their median ratio to the least", np.median(ratios), 1.1)
    for shape, quick in (((300, 301), True), ((301, 301), False), ((1, 10**7), True), ((11, 909_091), False)):
        sizes = Geometry([[1.0]], [1.0])
        sizes.n, sizes.p = shape
        ledger.expect("it runs unasked up to 300 rows or columns, and 10⁷ entries", sharp_is_quick(sizes) == quick)


@trial("theorem-2-sharp-late", instances=4)
def test_a_column_that_binds_only_at_the_end_is_not_missed(rng, ledger):
    """The new column is orthogonal to the first guess at u, and only just above the others at their optimum."""
    X = rng.standard_normal((5, 40))
    beta = np.eye(41)[0]
    geometry = Geometry(X, beta[:-1])
    found = solve(geometry, np.ones(1))
    turn = found.dual - geometry.duals[:, 0]
    X = np.column_stack([X, (1 + 1e-3) * found.values.max() * turn / (turn @ turn)])
    ledger.close("the value", conditions.sharp_recoverable(X, beta, L1()).value, whole_program(X, beta), 1e-7)


@trial("theorem-2-sharp-witness", instances=10)
def test_the_direction_of_a_failure_has_no_entries_that_are_only_rounding(rng, ledger):
    """x₄ = 3x₁ − 2x₂ to within rounding, and it is the cheapest way to do without them. x₃ has no part in that."""
    X = rng.standard_normal((4, 7)) * [1, 1, 1, 1, 0.01, 0.01, 0.01]
    X[:, 3] = 3 * X[:, 0] - 2 * X[:, 1]
    verdict = conditions.sharp_recoverable(X, [1, -1, 1, 0, 0, 0, 0], L1())
    direction = verdict.witness.direction
    ledger.same("the columns that it moves", np.flatnonzero(direction).tolist(), [0, 1, 3])
    ledger.close("and by how much", direction[[0, 1, 3]], [-1, 2 / 3, 1 / 3])
