"""Cases in which a simulation could say something that its trials do not show."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from lvfan import InputError, simulate

WIDE = np.random.default_rng(0).standard_normal((20, 40))
TALL = np.random.default_rng(1).standard_normal((60, 8))


def text(result):
    return " ".join(str(result).split())


def test_a_survey_of_rows_goes_on_after_its_one_certain_trial():
    found = simulate(WIDE, {"x3": 1, "x7": -1}, rows="auto", methods="l1", trials=20)
    assert found.rates["l1"][0] == 1 and len(found.values) > 3 and found.rates["l1"][-1] < 0.5


def test_a_late_success_does_not_hide_the_shortfalls_before_it():
    found = simulate(TALL, sparsity=[1, 2, 8], sigma=0.1, methods="l1", trials=40)
    assert "L1: below 90% with 1 to 2 nonzeros; at least 90% with 8 nonzeros." in text(found)
    assert "With 1 nonzero, no method is shown" in text(found)


def test_a_true_column_that_leaves_no_trace_is_named():
    X = np.column_stack([TALL, np.ones(60), np.zeros(60)])
    with pytest.raises(InputError, match=r"x9, but that column is constant.*--no-intercept"):
        simulate(X, {"x1": 1, "x9": 2}, sigma=0.01)
    with pytest.raises(InputError, match="x10, but that column is all zeros"):
        simulate(X, {"x10": 2})
    found = simulate(X, {"x9": 2}, sigma=0.01, methods="mcp", tuning="ebic", fit_intercept=False, trials=5)
    assert found.missed["mcp"][0] == 0


def test_a_bound_from_a_few_random_problems_is_shown_as_an_estimate():
    settings = {"sigma": 0.01, "methods": "mcp", "tuning": "ebic", "trials": 5}
    assert "≈" in text(simulate(TALL, {"x1": 1}, rows=30, **settings))
    assert "≈" not in text(simulate(TALL, {"x1": 1}, **settings))


def test_exact_data_are_kept_apart_from_noisy():
    found = simulate(WIDE, {"x3": 1, "x7": -1}, sigma=[0, 5], methods="l1", trials=5)
    assert "up to σ = 0" not in text(found)
    assert np.isnan(np.asarray(found.plot(Figure().add_subplot()).lines[0].get_ydata(), float)[1])


def test_a_tie_between_copies_is_not_passed_off_as_recovery():
    assert "a success is luck" in text(simulate(np.column_stack([WIDE, WIDE[:, 0]]), {"x1": 1}, methods="l1"))
