"""Theorem 1 for a likelihood with an intercept, which neither `ridge` nor `positive` touches, against 80 digits."""

from dataclasses import dataclass, replace

import numpy as np
from trials import trial

from lvfan.conditions.local import likelihood_verdicts
from lvfan.conditions.local.residual import Tolerance
from lvfan.losses import as_loss
from lvfan.paper.claims.likelihoods import Instance, instance, judge, options
from lvfan.paper.oracles.likelihoods import MODELS, row_slopes
from lvfan.tables.prepare import Data


@dataclass(frozen=True)
class WithIntercept(Instance):
    @property
    def free(self):
        return np.union1d(super().free, [len(self.beta) - 1])

    def verdicts(self, point, tol):
        at = self.objective
        data = Data(at.X, {"y": at.y, "weights": at.weights, "offset": at.offset})
        settings = self.penalty, self.lam, self.scale, self.ridge, self.factors, self.positive, Tolerance(tol)
        return likelihood_verdicts(as_loss(**options(at.model)), data, point, *settings, None, intercept=True)


@trial("intercept", instances=16)
def test_the_last_column_is_exempt(rng, ledger):
    case = instance(rng, MODELS[rng.integers(len(MODELS))])
    at = case.objective
    eta = at.X @ case.beta + at.offset
    slopes = row_slopes(at.model, at.y, at.weights, eta)
    # The last column loses its penalties, and so must have no gradient.
    at.X[:, -1] -= slopes * (slopes @ at.X[:, -1]) / (slopes @ slopes)
    case.factors[-1] = at.loads[-1] = at.ridges[-1] = 0
    case.beta[-1] = rng.choice([0.0, -0.5])
    moved = replace(case, objective=replace(at, offset=eta - at.X @ case.beta))
    return judge(rng, ledger, WithIntercept(**vars(moved)), 1e-10)
