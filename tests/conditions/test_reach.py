"""What a design can recover, against enumeration by linear programs that share no code with it."""

import pickle
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import linprog, minimize

from lvfan import InputError
from lvfan.conditions import recoverable_sparsity
from lvfan.conditions.reach import cases, certificate, witness
from lvfan.conditions.reach.pursuit import recovered_by_l1
from lvfan.conditions.reach.rows import RowSpace
from lvfan.conditions.reach.work import WorkBudget


def share(X, columns, signs):
    """The largest σᵀh over null vectors of L1 norm 1."""
    pattern = np.zeros(X.shape[1])
    pattern[list(columns)] = signs
    ones = np.ones((1, 2 * X.shape[1]))
    return -linprog(np.r_[-pattern, pattern], ones, [1], np.c_[X, -X], np.zeros(len(X))).fun


def true_size(X):
    """The largest s for which basis pursuit recovers every signal."""
    for s in range(1, X.shape[1] + 1):
        for columns, signs in product(combinations(range(X.shape[1]), s), product([1, -1], repeat=s - 1)):
            if share(X, columns, (1, *signs)) > 0.5 - 1e-9:
                return s - 1
    return X.shape[1]


def least_l1(X, y):
    solution = linprog(np.ones(2 * X.shape[1]), A_eq=np.c_[X, -X], b_eq=y).x
    return solution[: X.shape[1]] - solution[X.shape[1] :]


def gaussian(n, p, seed=0):
    return np.random.default_rng(seed).standard_normal((n, p))


def small(seed):
    rng = np.random.default_rng(seed)
    n, p = [(5, 8), (7, 9), (8, 10), (6, 10)][seed % 4]
    return [rng.standard_normal((n, p)), rng.choice([-1.0, 1.0], (n, p)), rng.integers(0, 2, (n, p))][seed % 3]


@pytest.mark.parametrize("seed", range(12))
def test_both_numbers_meet_enumeration(seed):
    X = small(seed)
    truth = true_size(X)
    for rigorous in (False, True):
        found = recoverable_sparsity(X, rigorous=rigorous)
        assert (found.guaranteed, found.failing_size, found.exact) == (truth, truth + 1, True)
        assert found.proven == found.failure_proven == rigorous


def test_the_cases_prove_just_the_true_sizes():
    """A null space of dimension 2 has one circuit for each column, so that the truth is known in closed form."""
    for seed in range(6):
        null = gaussian(2, 30, seed)
        circuits = np.sort(np.abs(np.outer(null[1], null[0]) - np.outer(null[0], null[1])), axis=1)[:, ::-1]
        truth = ((circuits.cumsum(axis=1) / circuits.sum(axis=1, keepdims=True)).max(axis=0) < 0.5).sum()
        X = np.linalg.svd(null)[2][2:]
        space = RowSpace.of(X)
        tree = cases.CaseTree(space, cases.single_columns(space, 100)[0], WorkBudget(1e9))
        assert [tree.proves(s) for s in (truth, truth + 1)] == [True, False]
        assert recoverable_sparsity(X).failing_size == truth + 1


def test_bounds_on_shares_are_never_below_the_truth():
    X = gaussian(8, 16) * np.geomspace(1, 5, 16)
    bounds = cases.single_columns(RowSpace.of(X), 300)[0]
    truth = np.array([share(X, [j], [1]) for j in range(16)])
    assert (bounds >= truth).all() and (bounds <= truth + 0.01).all()


def test_the_certificate_holds_in_fractions_and_the_failure_is_real():
    X = gaussian(20, 24)
    found = recoverable_sparsity(X, rigorous=True)
    assert 0 < found.certified < found.guaranteed
    exact = np.vectorize(Fraction, otypes=[object])
    H = np.eye(24, dtype=int) - exact(found.certificate).T @ exact(X)
    assert np.sort(abs(H), axis=0)[-found.certified :].sum(axis=0).max() < Fraction(1, 2)
    beta = found.failing_signal * np.geomspace(0.1, 10, 24)
    assert np.abs(least_l1(X, X @ beta)).sum() < np.abs(beta).sum() - 1e-6
    assert np.allclose(X @ found.null_vector, 0, atol=1e-13) and found.null_vector @ found.failing_signal > 0.5


@pytest.mark.parametrize("rigorous", [False, True])
def test_a_sum_of_just_a_half_certifies_nothing(rigorous):
    assert certificate.certified_size(np.ones((1, 2)), np.full((1, 2), 0.5), rigorous) == 0
    assert certificate.certified_size(np.eye(3), np.eye(3) - 0.2, rigorous) == 2


def test_rounding_error_counts_against_a_certificate():
    X = np.array([[1.0], [1.0], [1.0]])
    Y = np.array([[1e16], [1.0], [-1e16]])
    assert [certificate.certified_size(X, Y, rigorous) for rigorous in (False, True)] == [0, 1]


@pytest.mark.parametrize("s", [1, 2, 4])
def test_the_projection_is_the_nearest_point(s):
    rows = gaussian(6, 6) * np.geomspace(0.02, 1, 6)[:, None]
    subsets = np.array([np.isin(range(6), columns) for columns in combinations(range(6), s)], float)
    within = {"type": "ineq", "fun": lambda x: 0.5 - subsets @ x}
    for row, found in zip(rows, certificate.project(rows, s, 0.5), strict=True):
        sizes = np.abs(row)
        best = minimize(lambda x, z=sizes: ((x - z) ** 2).sum(), 0 * row, bounds=[(0, 9)] * 6, constraints=within)
        assert np.allclose(found, np.sign(row) * best.x, atol=3e-3)


def test_a_larger_design_beats_the_programs_for_single_columns():
    X = gaussian(32, 128)
    found = recoverable_sparsity(X)
    assert (found.certified, found.guaranteed, found.failing_size, found.limited) == (2, 2, 3, False)
    assert share(X, np.flatnonzero(found.failing_signal), found.failing_signal[found.failing_signal != 0]) > 0.5


@pytest.mark.parametrize("rigorous", [False, True])
def test_zero_and_copied_columns(rigorous):
    X = gaussian(10, 40)
    X[:, 7] = -X[:, 31]
    found = recoverable_sparsity(X, rigorous=rigorous)
    assert (found.guaranteed, found.failing_size, found.tie, found.ambiguous) == (0, 1, True, 1)
    assert "may return either" in str(found)
    X[:, 7] /= 2
    found = recoverable_sparsity(X, rigorous=rigorous)
    assert np.flatnonzero(found.failing_signal).tolist() == [7] and not found.tie
    X[:, 3] = 0
    assert np.flatnonzero(recoverable_sparsity(X, rigorous=rigorous).failing_signal).tolist() == [3]
    assert recoverable_sparsity(np.zeros((2, 3)), rigorous=rigorous).failing_size == 1


def test_a_proof_tells_a_tie_from_a_near_miss():
    X = np.array([[1, 1 + 2.0**-50]])
    assert recoverable_sparsity(X).tie
    found = recoverable_sparsity(X, rigorous=True)
    assert found.failure_proven and not found.tie and np.abs(found.failing_signal).tolist() == [1, 0]


def test_a_vector_that_is_not_null_is_not_believed():
    X = gaussian(7, 8)
    found = witness.examined(RowSpace.of(X), np.eye(8)[0])
    assert found.size == true_size(X) + 1 > 1 and np.allclose(X @ found.vector, 0)


def test_a_short_column_is_not_taken_for_zero():
    found = recoverable_sparsity(gaussian(20, 40) * np.geomspace(1e-3, 1e3, 40))
    assert (found.failing_size, found.ambiguous) == (1, 11)


@pytest.mark.parametrize("rigorous", [False, True])
def test_only_the_null_space_matters(rigorous):
    X = np.round(8 * gaussian(12, 15))
    expected = recoverable_sparsity(X)
    scaled = X * 2.0 ** np.linspace(-200, 200, 12).round()[:, None]
    for same in (scaled, np.vstack([X, X[:5] + X[5:10], np.zeros(15)]), sparse.csr_array(X)):
        found = recoverable_sparsity(same, rigorous=rigorous)
        assert (found.guaranteed, found.failing_size, found.rank) == (expected.guaranteed, expected.failing_size, 12)
        assert found.failure_proven == rigorous


def test_centred_columns_lose_a_rank_only_to_rounding():
    X = gaussian(9, 14)
    X -= X.mean(axis=0)
    assert recoverable_sparsity(X).rank == 8
    assert recoverable_sparsity(X, rigorous=True).failure_proven


@pytest.mark.parametrize("rigorous", [False, True])
def test_independent_columns_recover_everything(rigorous):
    for X in (gaussian(30, 6), gaussian(6, 6) * np.geomspace(1e-30, 1e30, 6), [[2.0]]):
        found = recoverable_sparsity(X, rigorous=rigorous)
        assert found.guaranteed == found.shape[1] and found.failing_signal is None and found.exact
        assert "independent columns" in str(found)


def test_independence_that_rests_on_rounding_is_told():
    X = gaussian(30, 5)
    X = np.c_[X, X.sum(axis=1)]
    assert recoverable_sparsity(X).failing_size == 3
    assert "only by their last digits" in str(recoverable_sparsity(X, rigorous=True))


def test_columns_of_wildly_different_lengths():
    found = recoverable_sparsity(gaussian(20, 40) * np.geomspace(1e-12, 1e12, 40))
    assert (found.rank, found.guaranteed, found.failing_size) == (20, 0, 1) and "favours long" in str(found)


def test_little_effort_is_told():
    found = recoverable_sparsity(gaussian(64, 128), effort=0.02)
    assert found.limited and 2 <= found.guaranteed < found.failing_size and "--effort" in str(found)
    huge = recoverable_sparsity(sparse.eye_array(20_000, 50_000))
    assert (huge.guaranteed, huge.rank, huge.failing_signal) == (0, None, None) and "too large" in str(huge)


def test_names_pickles_and_the_callers_array():
    frame = pd.DataFrame({"a": [1.0, 0], "b": [0, 1.0], "weak": [0.25, 0.25]})
    before = frame.copy()
    found = pickle.loads(pickle.dumps(recoverable_sparsity(frame)))
    assert "+weak" in str(found) and frame.equals(before)


@pytest.mark.parametrize(
    ("X", "options", "message"),
    [
        (np.ones((2, 3)) * 1j, {}, "real signals only"),
        ([[1, np.nan]], {}, "missing|NaN"),
        ([[1, 2]], {"effort": 0}, "effort"),
        ([[1, 2]], {"names": ["a"]}, "names"),
    ],
)
def test_bad_input(X, options, message):
    with pytest.raises(InputError, match=message):
        recoverable_sparsity(X, **options)


@pytest.mark.parametrize("spread", [1, 100])
def test_batched_basis_pursuit_agrees_with_a_linear_program(spread):
    rng = np.random.default_rng(spread)
    X = gaussian(16, 40) * np.geomspace(1, spread, 40)
    size = 5 if spread == 1 else 1
    signs = rng.permuted(np.tile(np.arange(40) < size, (60, 1)), axis=1) * rng.choice([-1.0, 1.0], (60, 40))
    truth = [np.allclose(least_l1(X, X @ row), row, atol=1e-6) for row in signs]
    assert 5 < sum(truth) < 55
    assert recovered_by_l1(RowSpace.of(X), signs, WorkBudget(1e9), 60).tolist() == truth
