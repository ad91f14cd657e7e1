import pickle

import numpy as np
import pytest

import lvfan
from lvfan import InputError, check_design, conditions
from lvfan.simulation.replicates import generator
from lvfan.simulation.signals import random_signal

X = np.random.default_rng(1).standard_normal((14, 24))


def test_the_typical_size_is_that_of_basis_pursuit_itself():
    found = check_design(X, seed=3, effort=0.1)
    typical = found.typical_l1
    lengths = np.linalg.norm(X, axis=0)

    def successes(size):
        signals = [random_signal(generator(3, "typical", k), lengths, size) for k in range(typical.trials)]
        return sum(np.allclose(lvfan.basis_pursuit(X, X @ beta), beta, atol=1e-7) for beta in signals)

    assert successes(typical.size) == typical.successes >= 0.9 * typical.trials > successes(typical.size + 1)
    assert found.guaranteed < typical.size < found.typical_recover.size
    again = pickle.loads(pickle.dumps(check_design(X, seed=3, effort=0.1)))
    assert str(again) == str(found)


def test_short_columns_are_blamed_and_scaling_is_advised():
    found = check_design(X * np.geomspace(1e-3, 1, 24), effort=0.1)
    assert (found.guaranteed, found.failing_size, found.typical_l1.size) == (0, 1, 0)
    assert found.recover_recovers and found.scaled.guaranteed >= 1 and "scale the columns" in str(found)


def test_no_method_is_said_to_recover_a_zero_column():
    found = check_design([[1, 0, 0], [0, 1, 0]])
    assert found.sica_recovers is False and found.recover_recovers is False


def test_independent_columns_need_no_trials():
    assert check_design(X.T).typical_l1 is None


def test_a_bad_seed_is_refused():
    with pytest.raises(lvfan.InputError, match="seed"):
        check_design(X, seed=-1)


@pytest.mark.parametrize("mean", [100, 1e5])
@pytest.mark.parametrize("p", [10, 12])
def test_centring_leaves_no_equation_in_its_rounding(mean, p):
    X = np.random.default_rng(1).standard_normal((10, p))
    shifted = X + mean
    found = conditions.recoverable_sparsity(shifted - shifted.mean(axis=0))
    truth = conditions.recoverable_sparsity((X - X.mean(axis=0))[1:])
    assert (found.rank, found.guaranteed, found.failing_size) == (9, truth.guaranteed, truth.failing_size)
    proven = conditions.recoverable_sparsity(shifted - shifted.mean(axis=0), rigorous=True)
    assert "Only in exact arithmetic" in str(proven) if p == 10 else proven.guaranteed == found.guaranteed


@pytest.mark.parametrize(("row", "columns"), [(1e-310, 1), (1e-290, 1e-20)])
def test_a_row_too_small_for_floats_is_refused(row, columns):
    X = np.random.default_rng(0).standard_normal((3, 5))
    X[0] *= row
    X[:, 1:] *= columns
    with pytest.raises(InputError, match="row of X is too small"):
        check_design(X)


@pytest.mark.parametrize("X", [[[1, 1]], np.zeros((2, 3)), [[1, 0, 1, 1], [0, 1, 1, 0]]])
def test_no_method_is_credited_with_a_signal_that_has_a_rival(X):
    assert "no method can be relied on" in " ".join(str(check_design(X)).split())
