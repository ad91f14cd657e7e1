"""Where (18) has no solution next to the point, every solver gives up, and no verdict holds."""

import math

import numpy as np
import pytest

from lvfan import MCP, SICA, InputError
from lvfan.conditions import local_minimizer, oracle_estimate

LOOSE = {"tol": 100, "rtol": 100}  # so that the residual passes, and a solution is sought


@pytest.mark.parametrize("rigorous", [False, True])
@pytest.mark.parametrize("y", [1.9, 2.1])
def test_the_penalty_cancels_all_the_curvature(y, rigorous):
    """Below MCP's knot, the objective is linear with the slope 2 − y."""
    found = local_minimizer([[1]], [y], [1], MCP(2), 1, scale=2, rigorous=rigorous, **LOOSE)
    assert found.solution is None and found.stationarity.status == "borderline" and not found.holds


def test_so_it_may_at_one_point_of_a_likelihood():
    found = local_minimizer([[1]], [1.5], [1], MCP(2), 1, scale=2, family="poisson", offset=[-1], **LOOSE)
    assert found.solution is None and found.stationarity.status == "borderline"


@pytest.mark.parametrize("rigorous", [False, True])
@pytest.mark.parametrize("short", [1e-3, 1e-9])
def test_just_short_of_a_double_root(short, rigorous):
    """b + 32/(1 + b)² is least at b = 3, where it is 5. Newton's method wanders around there."""
    found = local_minimizer([[1]], [5 - short], [3.01], SICA(1), 16, rigorous=rigorous, **LOOSE)
    assert found.solution is None and found.stationarity.status == "borderline"


@pytest.mark.parametrize("beyond", [1e-3, 1e-9])
def test_just_beyond_it_the_larger_root_is_the_minimiser(beyond):
    y = 5 + beyond
    root = np.roots(np.polyadd(np.poly([y, -1, -1]), [32])).real.max()
    assert oracle_estimate([[1]], [y], [4], SICA(1), 16) == pytest.approx([root], abs=1e-3 * math.sqrt(beyond))
    assert local_minimizer([[1]], [y], [root], SICA(1), 16, rigorous=True).holds
    with pytest.raises(InputError, match="found no solution"):
        oracle_estimate([[1]], [5 - beyond], [4], SICA(1), 16)


def test_a_newton_step_into_overflow():
    found = local_minimizer([[1]], [1e6], [1e-3], MCP(2), 1e-6, family="poisson", **LOOSE)
    assert found.solution is None and found.stationarity.status == "borderline"
