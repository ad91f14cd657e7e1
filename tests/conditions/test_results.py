"""What every result promises, and the documented defaults."""

import dataclasses
import inspect
import pickle

import numpy as np
import pytest

from lvfan import L1, SICA, conditions
from lvfan.conditions.geometry import Geometry
from lvfan.conditions.local.stationary import Equation, Projection


def results():
    X = np.random.default_rng(0).standard_normal((6, 400))
    beta = np.append([1, -2, 3, 4], np.zeros(396))
    found = conditions.assess(X, beta, L1(), sigma=0.01, rigorous=False)
    sharp = found.conditions["sharp"]
    assert sharp.witness.direction is not None
    equation = Equation.of(Projection(Geometry(X, beta), None), L1(), 1, 1)
    spark, unique = conditions.spark(X, max_subsets=0), conditions.identifiable([[1, 1]], [1, 0])
    return found, found.local, found.optimal, found.weak_oracle, sharp, sharp.witness, spark, unique, equation


def test_results_are_frozen_and_compared_by_identity():
    for result in results():
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(result, dataclasses.fields(result)[0].name, None)
        assert result != dataclasses.replace(result) and result in {result}


def test_long_vectors_stay_out_of_a_repr():
    found, local, *_, witness, _, _, _ = results()
    hidden = [[f.name for f in dataclasses.fields(result) if not f.repr] for result in (found, local, witness)]
    assert hidden == [["_geometry"], ["solution"], ["values", "dual", "direction"]] and len(repr(witness)) < 100


def test_a_certificate_is_a_result_too():
    best = conditions.global_minimizer([[1, 0], [0, 1]], [3, 0.1], L1(), 0.5)
    with pytest.raises(dataclasses.FrozenInstanceError):
        best.certified = False
    assert best != dataclasses.replace(best) and best in {best}
    assert [f.name for f in dataclasses.fields(best) if f.repr] == ["objective", "lower_bound", "certified"]


def test_the_documented_defaults_of_a_certificate():
    parameters = inspect.signature(conditions.global_minimizer).parameters
    assert [parameters[name].default for name in ("scale", "gap", "effort", "ridge")] == [1, 1e-6, 1, 0]


def test_a_proof_survives_pickling():
    found = pickle.loads(pickle.dumps(conditions.assess([[1, 0, 2], [0, 1, 1]], [1, 0, 0], SICA(1), rigorous=True)))
    assert found.conditions["22"].holds and found.local.holds and found.conditions["27"].exceeded
    assert pickle.loads(pickle.dumps(conditions.identifiable(np.eye(2), [1, 0]))).holds


def test_a_field_that_an_old_pickle_lacks_claims_nothing():
    c = conditions
    assert (c.Assessment.eps_enclosure, c.Assessment.independent) == (None, False)
    assert not any((c.Spark.proven, c.Identifiability.proven, c.OptimalA.proven, c.WeakOracle.impossible))


@pytest.mark.parametrize("function", [conditions.spark, conditions.identifiable])
def test_the_documented_budget(function):
    assert inspect.signature(function).parameters["max_subsets"].default == 200_000


def test_no_proof_is_run_unasked():
    functions = [function for _, function in inspect.getmembers(conditions, inspect.isfunction)]
    flags = [flag.default for f in functions if (flag := inspect.signature(f).parameters.get("rigorous"))]
    assert len(flags) >= 10 and not any(flags)


def test_the_solver_prints_nothing(capfd):
    conditions.sharp_recoverable([[1, 0, 2, 1], [0, 1, 1, 3]], [1, 0, 0, 0], L1())
    assert capfd.readouterr() == ("", "")
