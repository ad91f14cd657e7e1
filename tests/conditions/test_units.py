"""The two-way model of log|X| from which the rescaling of rows starts."""

import numpy as np
import pytest

from lvfan.conditions.units import _row_effects, balanced, row_sizes


def two_way(logs, present):
    """Row effects and residuals, by least squares on dummy variables."""
    rows, columns = np.nonzero(present)
    dummies = np.hstack([np.eye(len(logs))[rows], np.eye(logs.shape[1])[columns]])
    effects = np.linalg.lstsq(dummies, logs[present], rcond=None)[0]
    residuals = np.zeros(logs.shape)
    residuals[present] = logs[present] - dummies @ effects
    return effects[: len(logs)], residuals


@pytest.mark.parametrize("shape", [(4, 9), (6, 6), (9, 4)])
def test_against_dummy_variables(rng, shape):
    present = rng.random(shape) < 0.6
    present[0] = present[:, 0] = True
    present[1, 1:] = present[1:, 1] = False  # a row and a column with a single cell
    logs = rng.normal(0, 5, shape) * present
    effects, residuals = _row_effects(logs, present * 1.0)
    true_effects, true_residuals = two_way(logs, present)
    assert residuals == pytest.approx(true_residuals, abs=1e-6)
    assert np.ptp(effects - true_effects) < 1e-6


@pytest.mark.parametrize(("digits", "trusted"), [(3.9, True), (4.1, False)])
def test_the_model_is_trusted_up_to_residuals_of_four_binary_digits(rng, digits, trusted):
    """On a band, rescaling in turn is too slow to undo the units without it."""
    band = np.abs(np.arange(30) - np.arange(30)[:, None]) <= 1
    residuals = two_way(rng.standard_normal(band.shape), band)[1]
    X = band * np.exp2(digits * residuals / np.sqrt(np.mean(residuals[band] ** 2)))
    units = np.exp2(3.0 * np.arange(30))[:, None]
    assert np.allclose(balanced(units * X)[0], balanced(X)[0], atol=1e-4) == trusted


def test_no_size_can_make_an_entry_overflow():
    sizes = row_sizes(np.outer([2.0**900, 2.0**-900, 1], [1, 1]))
    assert np.log2(sizes[:2]).tolist() == [500, -500]
