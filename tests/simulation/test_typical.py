import pickle

import numpy as np
import pytest

import lvfan
from lvfan.simulation.replicates import generator
from lvfan.simulation.signals import random_signal
from lvfan.simulation.typical import check_design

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
