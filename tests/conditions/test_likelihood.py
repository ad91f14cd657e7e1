"""Theorem 1 for a likelihood, in cases that can be worked out by hand. `lvfan verify` has the random ones."""

import pickle
from math import log

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from lvfan import L1, MCP, InputError
from lvfan.conditions import local_minimizer
from lvfan.report.conditions import checks
from lvfan.report.render import page

SIGNS, CLASSES = np.array([[-1.0], [-1], [1], [1], [1]]), [0, 0, 1, 1, 0]
COUNTS = {"X": np.eye(2), "y": [4, 1.5], "beta": [log(3), 0], "penalty": L1(), "lam": 1, "family": "poisson"}


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, pd.DataFrame])
def test_the_numbers_of_a_poisson_model(form):
    found = local_minimizer(**COUNTS | {"X": form(np.eye(2))})
    assert found.holds and found.family == pickle.loads(pickle.dumps(found)).family == "poisson"
    assert [v.value for v in found.verdicts[1:]] == pytest.approx([0.5, 3, 3], rel=1e-14)


def test_sentences_and_formulas_name_the_right_objective():
    found = local_minimizer(**COUNTS)
    assert checks.local_sentence(found) == (
        "To 9 digits in each coefficient, β is a strict local minimiser of the penalised Poisson loss, by Theorem 1 "
        "for a likelihood."
    )
    ridged = checks.local_sentence(local_minimizer(**COUNTS, ridge=1))
    assert "not a local minimiser of the penalised Poisson loss with its ridge term: (18)" in ridged
    document = checks.local_minimizer(found)
    assert "Q" not in repr(document) and "(4)" not in repr(document)
    assert page.fragment(document).count("<img") == 4


@pytest.mark.parametrize("intercept", [0, 1e-9, -1e-17])
def test_an_intercept_may_be_zero(intercept):
    X, y = np.column_stack([[-1] * 4 + [1] * 4, np.ones(8)]), [0, 0, 0, 1, 1, 1, 1, 0]
    found = local_minimizer(X, y, [log(3), intercept], MCP(3), 0.1, family="logistic", penalty_factor=[1, 0])
    assert found.holds and found.distance < 1e-6 and "near zero (x2)" in found.stationarity.note


def test_an_intercept_that_should_not_be_zero_fails():
    found = local_minimizer(np.ones((5, 1)), CLASSES, [0], L1(), 1, family="logistic", penalty_factor=[0])
    assert found.stationarity.exceeded


def test_positive_holds_an_unpenalised_column_at_zero():
    def status(y):
        return local_minimizer(np.ones((5, 1)), y, [0], L1(), 1, family="logistic", penalty_factor=[0], positive=True)

    assert (status(CLASSES).status, status([1, 1, 1, 0, 0]).status) == ("holds", "fails")


@pytest.mark.parametrize("size", [15, 30, 37, 100, 700, 800, 1e6, 1e100])
def test_a_point_far_out_on_separable_data_never_holds(size):
    found = local_minimizer(SIGNS, [0, 0, 1, 1, 1], [size], MCP(3), 0.1, family="logistic", tol=1e-3)
    assert found.status == "borderline" and ("separable" in found.stationarity.note) == (size < 1e100)
    assert "may or may not be" in str(found)


def test_the_lasso_has_a_minimiser_on_separable_data():
    assert local_minimizer(SIGNS, [0, 0, 1, 1, 1], [log(5e4 - 1)], L1(), 1e-4, family="logistic").holds


@pytest.mark.parametrize("shift", [0, 2000, 1e9])
def test_cox_ignores_a_shift_of_a_column(shift):
    X, y = np.array([[1.0], [0], [0], [0], [1]]) + shift, [[1, 1], [1.5, 0], [1.5, 0], [3, 1], [4, 0]]
    weights = [1, 0, 0, 1, 1]
    # With these weights the partial likelihood is r/(2r + 1) · 1/(r + 1), which is largest at r = 1/√2.
    found = local_minimizer(X, y, [-log(2) / 2], MCP(2), 0.01, family="cox", sample_weight=weights)
    assert found.holds and found.distance < 1e-11


def test_a_tie_is_borderline():
    found = local_minimizer(**COUNTS | {"y": [4, 2]})
    assert (found.inactive.status, found.status) == ("borderline", "borderline")


@pytest.mark.parametrize("form", [np.asarray, sparse.csc_array])
def test_least_squares_takes_weights_and_an_offset(form):
    X, y, offset = np.array([[1, 0.5], [1, -1], [2, 0.25]]), np.array([3.0, 2, 9]), np.array([1.0, 0, 1])
    rows = [0, 0, 1]
    ours = local_minimizer(form(X), y, [5 / 3, 0], L1(), 1, offset=offset, sample_weight=[2, 1, 0])
    repeated = local_minimizer(X[rows], (y - offset)[rows], [5 / 3, 0], L1(), 1)
    assert ours.holds and [v.value for v in ours.verdicts] == pytest.approx([v.value for v in repeated.verdicts])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rigorous": True}, "least squares only, not for family 'poisson'"),
        ({"rigorous": True, "family": "gaussian", "offset": [1, 1]}, "no sample_weight or offset"),
        ({"family": "gamma"}, "unknown family"),
        ({"family": "cox"}, "two columns"),
        ({"family": "logistic", "y": [1, 1]}, "one class"),
        ({"y": [4, -1]}, "negative"),
        ({"sample_weight": [0, 0]}, "zero in every row"),
        ({"offset": [800, 0]}, "overflows"),
        ({"beta": [-1, 0], "positive": True}, "negative entry"),
        ({"X": np.ones((2, 2)), "beta": [1, 1]}, "the Hessian is singular.*x1, x2.*to zero$"),
        ({"X": np.ones((2, 2)), "y": [[1, 1], [2, 1]], "family": "cox"}, r"constant columns \(x1\)"),
    ],
)
def test_what_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        local_minimizer(**COUNTS | change)
