"""What is concluded from a best point and a lower bound, whichever search found them."""

import numpy as np
import pytest

from lvfan import L1
from lvfan.conditions.certificate import GlobalMinimizer, minimize
from lvfan.engine.certificate import best
from lvfan.engine.certificate.objective import Objective
from lvfan.engine.data import GivenData


@pytest.fixture
def conclude(monkeypatch):
    """The objective is (50 + b²)/2, and the fit and the best point are given by their objectives."""

    def run(fit, found, bound, gap, error=0.0):
        def point(value):
            return np.array([(2 * value - 50) ** 0.5])

        objective = Objective(GivenData(np.eye(2, 1), np.array([0, 50**0.5]), None), L1(), 0.0, np.ones(1), 0.0, False)
        monkeypatch.setattr(best, "certify", lambda *_: (point(found), bound, 7, "effort"))
        monkeypatch.setattr(Objective, "error", lambda self, b: error * self(b))
        return minimize(objective, point(fit), gap, 1.0, None)

    return run


@pytest.mark.parametrize(("bound", "certified"), [(32.1, True), (31.9, False)])
def test_the_gap_is_a_share_of_the_objective(conclude, bound, certified):
    found = conclude(50, 40, bound, 0.2)
    assert (found.certified, bool(found), not found.reason, found.nodes) == (certified, certified, certified, 7)
    assert [found.objective, found.fit_objective, found.achieved_gap] == pytest.approx([40, 50, (40 - bound) / 40])


@pytest.mark.parametrize(
    ("found", "bound", "error", "status"),
    [
        (41, 40.1, 0, "global"),  # within a fifth of the bound
        (41, 39.9, 0, "improved"),
        (47.4, 30, 0, "improved"),  # by a quarter of the gap
        (47.6, 30, 0, "unknown"),
        (40, 30, 0.11, "improved"),  # and by more than the errors of both objectives
        (40, 30, 0.112, "unknown"),
    ],
)
def test_the_status_of_a_fit(conclude, found, bound, error, status):
    assert conclude(50, found, bound, 0.2, error).fit_status == status


def test_an_objective_of_zero_has_no_gap():
    found = GlobalMinimizer(np.array([0, -2.0, 0]), 0.0, 0.0, True, 1e-6, "", 0)
    assert (found.achieved_gap, found.support.tolist(), found.intercept) == (0, [1], 0)
