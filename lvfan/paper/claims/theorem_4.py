"""Theorem 4 for each penalty, the tail bound (57), and Section 4.3."""

from collections.abc import Callable
from functools import partial

import numpy as np
import sympy as sp
from numpy.random import Generator
from scipy.special import bdtr

from lvfan.conditions import WeakOracle, oracle_estimate, weak_oracle
from lvfan.conditions.weak import probability_bound
from lvfan.inputs import Array, InputError
from lvfan.paper import instances, probes
from lvfan.paper.ledger import Ledger, claim
from lvfan.penalties import L1, MCP, SCAD, SICA, Log, Penalty
from lvfan.symbolic import derive_sica
from lvfan.symbolic.sica import a

_NOISE_DRAWS = 60
_PENALTIES: dict[str, Callable[[float], Penalty]] = {
    "SICA": SICA,
    "SCAD": lambda _: SCAD(),
    "MCP": lambda _: MCP(),
    "L1": lambda _: L1(),
    "log": Log,
}


def _design(rng: Generator) -> tuple[Array, Array]:
    n, p = int(rng.integers(30, 60)), int(rng.integers(8, 40))
    X = instances.design(rng, n, p, str(rng.choice(["gaussian", "signs"]))) * rng.uniform(0.7, 1.4, p)
    return X + rng.uniform(0, 0.5) * rng.standard_normal((n, 1)), instances.coefficients(
        rng, p, int(rng.integers(1, 4))
    )


def _recompute(ledger: Ledger, X: Array, beta: Array, penalty: Penalty, found: WeakOracle) -> None:
    """The constants, straight from (34) to (39)."""
    assert found.u and found.C and found.lam_lower and found.lam_upper
    inside, b, rho = X[:, beta != 0], np.abs(beta[beta != 0]), probes.definition(penalty, found.lam_lower)
    inverse, lengths = np.linalg.inv(inside.T @ inside), np.linalg.norm(X, axis=0)
    C1, C2 = np.linalg.norm(inverse, np.inf), np.linalg.norm(X[:, beta == 0].T @ inside @ inverse, np.inf)
    D1, D2, radius = lengths[beta != 0].max(), lengths[beta == 0].max(), (1 - found.c0) * b.min()
    start, slope, spread = probes.slope(rho, 0), probes.slope(rho, found.c0 * b.min()), found.u * found.sigma
    for label, ours, printed in (
        ("C₁ₙ", found.C1, C1),
        ("C₂ₙ", found.C2, C2),
        ("D₁ₙ", found.D1, D1),
        ("D₂ₙ", found.D2, D2),
        ("λ lower", found.lam_lower, (C2 * D1 + D2) * spread / (found.scale * (start - C2 * slope))),
        ("h₁ + h₂", found.h, (D1 + slope / start * D2) * C1 * spread / (1 - found.C)),
    ):
        ledger.close(f"{label}, recomputed", ours, printed, 1e-6)
    upper_slope = probes.slope(probes.definition(penalty, found.lam_upper), found.c0 * b.min())
    ledger.close(
        "λ upper solves (38)", found.scale * found.lam_upper * upper_slope, radius / C1 - spread * D1, 1e-6, radius / C1
    )
    kappa = max(probes.bend(rho, size + shift) for size in b for shift in np.linspace(-radius, radius, 9))
    ledger.at_most("the concavity near β₀, against κ₀", kappa, (found.kappa0 or 0) * (1 + 1e-9))
    ledger.at_most("(35)", C2 * slope / start, found.C * (1 + 1e-9))
    room = (1 - found.C) * start / np.linalg.norm(inverse, 2)
    ledger.at_most("(37), as a ratio", spread * kappa * (C2 * D1 + D2) / room, 1 + 1e-9)


def _concludes(X: Array, beta: Array, noise: Array, penalty: Penalty, found: WeakOracle) -> bool:
    """Whether the solution of (31) on the true support meets (32) and (33) and lies within h of β₀."""
    assert found.lam_lower and found.h
    y, rho, weight = X @ beta + noise, probes.definition(penalty, found.lam_lower), found.scale * found.lam_lower
    try:
        estimate = oracle_estimate(X, y, beta, penalty, found.lam_lower, scale=found.scale)
    except InputError:
        return False
    z, b, start = X.T @ (y - X @ estimate) / weight, estimate[beta != 0], probes.slope(rho, 0)
    return bool(
        np.abs(z[beta != 0] - probes.signed_slopes(rho, b)).max() <= 1e-8 * start
        and np.abs(z[beta == 0]).max() <= start
        and np.linalg.svd(X[:, beta != 0], compute_uv=False)[-1] ** 2
        >= weight * max(probes.bend(rho, abs(v)) for v in b)
        and np.abs(estimate - beta).max() <= found.h
    )


def _weak_oracle(name: str, rng: Generator, ledger: Ledger) -> bool:
    X, beta = _design(rng)
    penalty = _PENALTIES[name](instances.smallest(beta) * instances.decades(rng, -1.5, 0.5))
    unit = weak_oracle(X, beta, 1.0, penalty)
    if unit.u is None:
        return False
    # The noise level at which the best guarantee is neither empty nor a certainty.
    sigma = unit.u / np.sqrt(2 * np.log(X.shape[1]) + rng.uniform(0, 4))
    found = weak_oracle(X, beta, sigma, penalty)
    if not found.holds or found.u is None:
        return False
    _recompute(ledger, X, beta, penalty, found)
    limits, successes = found.u * sigma * np.where(beta != 0, found.D1, found.D2), 0
    for noise in sigma * rng.standard_normal((_NOISE_DRAWS, len(X))):
        success = _concludes(X, beta, noise, penalty, found)
        successes += success
        if (np.abs(noise @ X) <= limits).all():
            ledger.expect("on the proof's event, the conclusion never fails", success)
    ledger.expect(
        "the share of successes is not significantly below the bound",
        bdtr(successes, _NOISE_DRAWS, found.probability) > 1e-6,
        successes / _NOISE_DRAWS,
        f"≥ {found.probability:.3f}",
    )
    for _ in range(10):  # noise at the very edge of that event
        tight = np.append(np.flatnonzero(beta), rng.choice(np.flatnonzero(beta == 0)))
        noise = np.linalg.pinv(X[:, tight]).T @ (limits[tight] * rng.choice([-1, 1], len(tight)))
        noise *= 0.999999 / np.max(np.abs(noise @ X) / limits)
        ledger.expect("nor at the edge of that event", _concludes(X, beta, noise, penalty, found))
    return True


for _name in _PENALTIES:
    claim(
        f"theorem-4-{_name.lower()}",
        "Theorem 4, Conditions 2–4, (34)–(39)",
        f"With the {_name} penalty, the solution of (31) on the true support meets (32) and (33) and lies "
        "within h of β₀, "
        f"at least as often as promised. Each design has a bound above zero, and gets {_NOISE_DRAWS} draws of noise.",
        r"P(\hat\beta_{M_0^c} = 0,\ \|\hat\beta - \beta_0\|_\infty \leq h)"
        r"\geq 1 - \frac{2}{\sqrt{\pi}}\,p\,u_n^{-1} e^{-u_n^2/2}",
        share=0.05,
    )(partial(_weak_oracle, _name))


@claim(
    "theorem-4-tail",
    "(57)",
    "The Gaussian tail bound is valid, though its constant is √2 times what the argument gives.",
    r"2p\,P(V > u) \leq \sqrt{2/\pi}\ p\,u^{-1} e^{-u^2/2} \leq \frac{2}{\sqrt{\pi}}\,p\,u^{-1} e^{-u^2/2}",
    "symbolic",
)
def tail(rng: Generator, ledger: Ledger) -> bool:
    u = sp.Symbol("u", positive=True)
    both_tails, shape = sp.erfc(u / sp.sqrt(2)), sp.exp(-(u**2) / 2) / u
    best = sp.limit(both_tails / shape, u, sp.oo)
    gap = best * shape - both_tails
    ledger.expect(
        "the gap falls to 0, so it is never negative",
        sp.simplify(gap.diff(u)).is_negative and sp.limit(gap, u, sp.oo) == 0,
    )
    ledger.expect(
        "the printed constant over the best one",
        sp.simplify(2 / sp.sqrt(sp.pi) / best) == sp.sqrt(2),
        2 / sp.sqrt(sp.pi) / best,
    )
    ledger.close(
        "lvfan uses the printed bound", probability_bound(7, 3.0), 1 - 7 * sp.sqrt(2) * (best * shape).subs(u, 3)
    )
    return True


@claim(
    "section-4-3",
    "§4.3, (39), (40)",
    "With uₙ fixed, a smaller a loosens (35) and lowers the loss bound towards h₁, at the price of unbounded "
    "concavity.",
    r"h_2 = \frac{a^2}{(a + c_0 b_0)^2}\,D_{2n}C_{1n}u_n(1-C)^{-1}\sigma \to 0",
    share=0.1,
)
def choice_of_a(rng: Generator, ledger: Ledger) -> bool:
    X, beta = _design(rng)
    b0, c0 = instances.smallest(beta), rng.uniform(0.2, 0.8)
    shapes = b0 * np.geomspace(0.3, 1e-4, 5)
    found = [weak_oracle(X, beta, 1e-3 * b0, SICA(shape), c0=c0, C=0.5, u=4.0) for shape in shapes]
    if not all(result.holds for result in found):
        return False
    bounds, h1, h2 = np.array([(result.conditions["35"].bound, result.h1, result.h2) for result in found]).T
    ledger.close("the bound in (35) is C times (40)", bounds * shapes**2 / (shapes + c0 * b0) ** 2, 0.5)
    ledger.expect("it rises and h₂ falls as a shrinks", (np.diff(bounds) > 0).all() and (np.diff(h2) < 0).all())
    ledger.close("h₁ does not depend on a", h1, h1[0])
    ledger.at_most("h₂/h₁ at the smallest a", h2[-1] / h1[-1], 1e-5)
    ledger.expect("κ → ∞", sp.limit(derive_sica().max_concavity, a, 0, "+") == sp.oo)
    return True
