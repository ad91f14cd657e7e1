"""lvfan's sharper bound for Theorem 4's question, against simulated noise."""

import numpy as np
from numpy.random import Generator
from scipy.special import bdtr

from lvfan.conditions import weak_oracle
from lvfan.paper import instances
from lvfan.paper.claims.theorem_4 import claim
from lvfan.paper.instances import PENALTIES, small_design, some_scale
from lvfan.paper.ledger import Ledger
from lvfan.paper.oracles.sharper_reference import BoxTrial

_NOISE_DRAWS = 4000


@claim(
    "theorem-4-sharper",
    "Theorem 4, sharpened",
    "a sharper bound on the signs",
    "Give each true coefficient an interval, and add up the exact normal tails of the noise that would push it out or "
    "bring another column in. Unless such noise occurs, a strict local minimiser with the true signs lies in that box. "
    f"Each design has a bound between 0.3 and 0.95, and gets {_NOISE_DRAWS} draws of noise.",
    r"P(\mathrm{some\ local\ minimiser\ has\ the\ true\ signs}) \geq 1 - \sum_k P(\xi_k \notin I_k) - "
    r"\sum_j P(\zeta_j \notin J_j)",
    share=0.3,
    addition=True,
)
def sharper_bound(rng: Generator, ledger: Ledger) -> bool:
    X, beta = small_design(rng)
    b0 = instances.smallest(beta)
    penalty = PENALTIES[rng.choice(list(PENALTIES))](rng, b0)
    scale = some_scale(rng, X)
    sigma = b0 * np.linalg.norm(X[:, beta != 0], axis=0).min() * rng.uniform(0.5, 1)
    for _ in range(8):  # less noise, until the bound says something
        found = weak_oracle(X, beta, sigma, penalty, scale=scale)
        if found.sharp_probability >= 0.3:
            break
        sigma /= 1.7
    bound = found.sharper
    if bound is None or not 0.3 <= bound.probability <= 0.95:
        return False
    trial = BoxTrial(X, beta, penalty, bound.lam, scale, bound.lower, bound.upper)
    noise = sigma * rng.standard_normal((_NOISE_DRAWS, len(X)))
    event = trial.event(noise)
    ledger.expect("on the event, the conclusion never fails", trial.conclusion(noise[event][:200]).all())
    plausible = bdtr(event.sum(), _NOISE_DRAWS, bound.probability) > 1e-9
    ledger.expect("the event is not significantly rarer", plausible, float(event.mean()), f"≥ {bound.probability:.3f}")
    return True
