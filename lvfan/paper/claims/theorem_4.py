"""Theorem 4 for each penalty, the tail bound (57), and Section 4.3."""

from functools import partial
from itertools import product

import numpy as np
import sympy as sp
from numpy.random import Generator
from scipy.special import bdtr

from lvfan.conditions import weak_oracle
from lvfan.paper import instances
from lvfan.paper.claims.penalties import numeric, printed
from lvfan.paper.instances import PENALTIES, small_design, some_scale
from lvfan.paper.ledger import Ledger, Section
from lvfan.paper.oracles import weak_reference
from lvfan.penalties import L1, SICA
from lvfan.symbolic import derive_sica
from lvfan.symbolic.parse import t
from lvfan.symbolic.sica import a

claim = Section("Theorem 4: choosing the right variables from noisy data").claim
_NOISE_DRAWS = 200


def _weak_oracle(name: str, rng: Generator, ledger: Ledger) -> bool:
    X, beta = small_design(rng)
    penalty = PENALTIES[name](rng, instances.smallest(beta))
    scale = some_scale(rng, X)
    p = len(beta)
    design = weak_reference.rough_constants(X, beta)
    spreads, _ = weak_reference.brute_force(design, np.abs(beta[beta != 0]), penalty, scale, None, None)
    if not spreads.size:
        return False
    # The noise level at which the best guarantee is neither empty nor a certainty, so that (37) or (38) is tight.
    sigma = spreads.max() / np.sqrt(2 * np.log(p) + rng.uniform(0, 4))
    found = weak_oracle(X, beta, sigma, penalty, scale=scale)
    if not (found.holds and found.u and found.lam_lower and found.h):
        return False
    limits = found.u * sigma * np.where(beta != 0, design["D1"], design["D2"])
    corners = np.array(list(product((-1, 1), repeat=p))) * limits @ np.linalg.pinv(X)
    corners *= (1 - 1e-7) / (np.abs(corners @ X) / limits).max(axis=1, keepdims=True)
    draws = sigma * rng.standard_normal((_NOISE_DRAWS, len(X)))
    noise = np.vstack([draws, corners])
    promised = (np.abs(noise @ X) <= limits).all(axis=1)
    successes = weak_reference.concludes(X, beta, noise, promised, penalty, found.lam_lower, scale, found.h)
    drawn, at_corners = np.split(successes, [_NOISE_DRAWS])
    ledger.expect("on the proof's event, the conclusion never fails", drawn[promised[:_NOISE_DRAWS]].all())
    ledger.expect("nor at any corner of that event", at_corners.all(), f"{at_corners.sum()} of {2**p}")
    plausible = bdtr(drawn.sum(), _NOISE_DRAWS, found.probability) > 1e-9
    ledger.expect(
        "successes are not significantly too few", plausible, float(drawn.mean()), f"≥ {found.probability:.3f}"
    )
    return True


for _name in PENALTIES:
    claim(
        f"theorem-4-{_name.lower()}",
        "Theorem 4, Conditions 2–4, (34)–(39)",
        f"the weak oracle property of {_name}",
        f"With the {_name} penalty, the solution of (31) on the true support meets (32) and (33) and lies within h of "
        f"β₀, at least as often as promised. Each design has a bound above zero, and gets {_NOISE_DRAWS} draws of "
        "noise and the worst noise that the proof allows.",
        r"P(\hat\beta_{M_0^c} = 0,\ \|\hat\beta - \beta_0\|_\infty \leq h)"
        r"\geq 1 - \frac{2}{\sqrt{\pi}}\,p\,u_n^{-1} e^{-u_n^2/2}",
        share=0.6,
    )(partial(_weak_oracle, _name))


@claim(
    "theorem-4-tail",
    "(57)",
    "the Gaussian tail bound",
    "The Gaussian tail bound is valid, though its constant is √2 times what the argument gives.",
    r"2p\,P(V > u) \leq \sqrt{2/\pi}\ p\,u^{-1} e^{-u^2/2} \leq \frac{2}{\sqrt{\pi}}\,p\,u^{-1} e^{-u^2/2}",
    "symbolic",
)
def tail(rng: Generator, ledger: Ledger) -> bool:
    u = sp.Symbol("u", positive=True)
    both_tails = sp.erfc(u / sp.sqrt(2))
    shape = sp.exp(-(u**2) / 2) / u
    best = sp.limit(both_tails / shape, u, sp.oo)
    gap = best * shape - both_tails
    falls = sp.simplify(gap.diff(u)).is_negative and sp.limit(gap, u, sp.oo) == 0
    ledger.expect("the gap falls to 0, so it is never negative", falls)
    ledger.same("the printed constant over the best one", sp.simplify(2 / sp.sqrt(sp.pi) / best), sp.sqrt(2))
    ours = weak_oracle(np.eye(7), np.eye(7)[0], 0.01, L1(), u=3).probability
    ledger.close("lvfan uses the printed bound", ours, 1 - 7 * sp.sqrt(2) * (best * shape).subs(u, 3))
    return True


@claim(
    "section-4-3",
    "§4.3, (39), (40)",
    "a smaller a lowers the loss bound",
    "With uₙ fixed, a smaller a loosens (35) and lowers the loss bound towards h₁, at the price of unbounded "
    "concavity.",
    r"h_2 = \frac{a^2}{(a + c_0 b_0)^2}\,D_{2n}C_{1n}u_n(1-C)^{-1}\sigma \to 0",
    share=0.1,
)
def choice_of_a(rng: Generator, ledger: Ledger) -> bool:
    X, beta = small_design(rng)
    b0 = instances.smallest(beta)
    c0 = rng.uniform(0.2, 0.8)
    shapes = b0 * np.geomspace(0.3, 1e-4, 5)
    found = [weak_oracle(X, beta, 1e-4 * b0 * abs(X).max(), SICA(shape), c0=c0, C=0.5, u=4.0) for shape in shapes]
    if not all(result.holds for result in found):
        return False
    bounds, h1, h2 = np.array([(result.conditions["35"].bound, result.h1, result.h2) for result in found]).T
    ledger.close("the bound in (35) is C times (40)", bounds * shapes**2 / (shapes + c0 * b0) ** 2, 0.5)
    ledger.expect("it rises and h₂ falls as a shrinks", (np.diff(bounds) > 0).all() and (np.diff(h2) < 0).all())
    ledger.close("h₁ does not depend on a", h1, h1[0])
    ledger.at_most("h₂/h₁ at the smallest a", h2[-1] / h1[-1], 1e-5)
    ledger.above("κ·a², so that κ → ∞", min(SICA(shape).max_concavity() * shape**2 for shape in shapes), 1)
    return True


@claim(
    "eq-40",
    "(40), §4.3",
    "a smaller a loosens Condition 2",
    "The room that Condition 2 gives SICA grows as a shrinks, from 1 at L1.",
    r"\rho_a'(0+)/\rho_a'(c_0 b_0) = (a + c_0 b_0)^2/a^2",
    "symbolic",
)
def slope_ratio(rng: Generator, ledger: Ledger) -> bool:
    printed(ledger, "slope_ratio", (a + t) ** 2 / a**2)
    numeric(ledger, "slope_ratio", lambda a, t: float(np.divide(SICA(a).slope_at_zero, SICA(a).derivative(t))))
    rate = derive_sica()["slope_ratio_rate"]
    ledger.expect("the ratio falls with a", rate.is_negative, rate)
    ledger.expect("to 1", sp.limit(derive_sica().slope_ratio, a, sp.oo) == 1)
    return True
