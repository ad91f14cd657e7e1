"""The sampler and the prior against enumeration, and the intervals' reach against simulation."""

from itertools import product

import numpy as np
import pytest

from lvfan.inference import prior
from lvfan.inference.intervals import inward_reach
from lvfan.inference.quadratic import Quadratic
from lvfan.inference.sampler import Chains
from lvfan.inference.sets import credible_sets

# The prior weight of one model with 0, 1, 2, … columns, among four and among six.
OF_FOUR = np.cumprod([1, 2.4 / 4, 2.4 / 3, 1, 1])
OF_SIX = np.cumprod([1, 2.4 / 6, 2.4 / 5, 2.4 / 4, 1, 1, 1])


def enumerated(Z, y, known):
    """The probability of each support, from the normal law of y itself at every choice of prior variances."""
    n, p = Z.shape
    choices = np.array(list(product(range(9), repeat=p)))  # larger variances have no weight to speak of here
    variances = np.append(0.0, prior.VARIANCES)[choices]
    covariance = np.eye(n) + np.einsum("ij,mj,kj->mik", Z, variances, Z)
    squares = np.linalg.solve(covariance, np.tile(y[:, None], (len(choices), 1, 1)))[:, :, 0] @ y
    logs = -np.linalg.slogdet(covariance)[1] / 2 - (squares / 2 if known else n / 2 * np.log(squares))
    sizes = np.count_nonzero(choices, axis=1)
    laws = np.column_stack([np.ones(len(prior.LAWS)), prior.LAWS])
    weights = np.exp(logs - logs.max()) * (prior.LAW_WEIGHTS @ laws[:, choices].prod(axis=2))
    weights *= OF_FOUR[sizes]
    return choices > 0, weights / weights.sum()


@pytest.mark.parametrize("known", [False, True])
@pytest.mark.parametrize("most", [4, 2])
def test_the_draws_have_the_posterior_that_enumeration_gives(known, most):
    """With room for only two columns, most models fill every slot, and are counted by the other route."""
    rng = np.random.default_rng(0)
    Z = rng.standard_normal((14, 4))
    Z[:, 1] = Z[:, 0] + 0.4 * Z[:, 1]
    Z /= np.linalg.norm(Z, axis=0)
    y = Z @ [4, 0, -1, 0] + rng.standard_normal(14)
    held, weights = enumerated(Z, y, known)
    weights *= held.sum(axis=1) <= most
    weights /= weights.sum()
    problem = Quadratic(np.arange(4), Z.T @ Z, Z.T @ y, y @ y, np.inf if known else 14, np.ones(4), 4)
    chains = Chains(problem, [np.zeros(0, int)] * 400, rng)
    chains.most = most
    chains.run(5)
    draws = chains.run(25)
    assert ((weights @ held > 0.1) & (weights @ held < 0.9)).sum() >= 2
    np.testing.assert_allclose(draws.inclusion, weights @ held, atol=0.02)
    for columns in ([0], [2], [0, 1]):
        none = draws.none_of(columns, ~draws.beside[columns].any(axis=0))
        assert none == pytest.approx(weights @ ~held[:, columns].any(axis=1), rel=0.1, abs=0.002)
    sets, _ = credible_sets(draws, problem.gram, 0.9, 1000)
    assert sets
    for found in sets:
        assert found.probability == pytest.approx(weights @ held[:, found.columns].any(axis=1), abs=0.005)


def test_the_prior_odds_of_a_set_are_those_of_enumeration():
    held = np.array(list(product([False, True], repeat=6)))
    weights = OF_SIX[held.sum(axis=1)]
    for count in (1, 3, 6):
        hit = held[:, :count].any(axis=1)
        assert prior.odds_of_any(count, 6) == pytest.approx(weights[hit].sum() / weights[~hit].sum())


@pytest.mark.parametrize("mean", [3.0, 4.0, 6.0])
def test_intervals_cover_the_mean_of_a_statistic_that_had_to_pass_a_threshold(mean):
    z = mean + np.random.default_rng(0).standard_normal(40_000)
    z = z[z > 4.3][:2000]
    too_high = np.mean([value - inward_reach(value, 4.3, 0.025, 1000) > mean for value in z])
    assert too_high == pytest.approx(0.025, abs=0.01)
    assert mean > 5 or np.mean(z - 1.96 > mean) > 0.06  # a textbook's interval
