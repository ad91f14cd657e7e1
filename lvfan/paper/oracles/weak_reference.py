"""Theorem 4 worked out from the paper's formulas, with no code of the conditions or the penalties."""

from typing import TypeAlias

import numpy as np
from mpmath import mpf

from lvfan.inputs import Array
from lvfan.paper.oracles.definitions import concavity, ramp, slope
from lvfan.paper.oracles.probes import mp
from lvfan.penalties import MCP, SCAD, Penalty

Values: TypeAlias = dict[str, mpf]  # by name: a constant, or a list or a pair of them


def design_constants(X: Array, beta: Array) -> Values:
    """The constants of Conditions 2 and 4, from the normal equations in 80 digits. "sums" are the rows of (35)."""
    inside = mp.matrix(X[:, beta != 0].tolist())
    gram = inside.T * inside
    inverse = gram**-1
    loadings = (mp.matrix(X.T.tolist()) * (inside * inverse)).tolist()
    sums = [mp.zero if b else mp.norm(row, 1) for row, b in zip(loadings, beta.tolist(), strict=True)]
    lengths = np.array([mp.norm(x) for x in X.T.tolist()])
    return {
        "C1": mp.mnorm(inverse, mp.inf),
        "C2": max(sums),
        "D1": lengths[beta != 0].max(),
        "D2": lengths[beta == 0].max(initial=mp.zero),
        "least_eigenvalue": min(mp.eigsy(gram, eigvals_only=True)),
        "sums": sums,
    }


def rough_constants(X: Array, beta: Array) -> dict[str, float]:
    """The same constants in floats, for a well-conditioned X."""
    fit = np.linalg.pinv(X[:, beta != 0])
    lengths = np.linalg.norm(X, axis=0)
    norms = {"C1": np.linalg.norm(fit @ fit.T, np.inf), "C2": np.linalg.norm(fit @ X[:, beta == 0], 1)}
    longest = {"D1": lengths[beta != 0].max(), "D2": lengths[beta == 0].max()}
    return {**norms, **longest, "least_eigenvalue": np.linalg.norm(fit, 2) ** -2}


def _roots(penalty: Penalty, t: mpf, plain: mpf, sloped: mpf, target: mpf) -> list[mpf]:
    """Every λ > 0 with λ·(plain + sloped·ρ′(t; λ)) = target, by trying the formula of each piece of ρ′."""
    pieces = [(slope(penalty, t, 1), 0)]  # λρ′ = A·λ − B
    if isinstance(penalty, SCAD | MCP):
        first, last = ramp(penalty, mp.one)
        pieces = [(0, 0), (1, 0), (last / (last - first), t / (last - first))]
    tried = [(target + sloped * B) / (plain + sloped * A) for A, B in pieces if plain + sloped * A]
    return [v for v in tried if v > 0 and mp.almosteq(v * (plain + sloped * slope(penalty, t, v)), target, 1e-60, 0)]


def conditions(design: Values, sizes: Array, penalty: Penalty, *given: float) -> Values:
    """For given σ, Λ, c₀, C and uₙ: the two sides of "35", "37" and "38", and κ₀, h₁, h₂ and (57), where defined."""
    sigma, scale, c0, C, u = map(mp.mpf, given)
    C1, C2, D1, D2 = (design[name] for name in ("C1", "C2", "D1", "D2"))
    D2 = D2 or D1 / 10**9
    t = c0 * sizes.min()
    radius = (1 - c0) * sizes.min()
    start = slope(penalty, mp.zero, mp.one)
    lam = min(_roots(penalty, t, start, -C2, (C2 * D1 + D2) * u * sigma / scale), default=mp.inf)
    room = (radius / C1 - u * D1 * sigma) / scale
    spline = isinstance(penalty, SCAD | MCP)
    upper = max(_roots(penalty, t, 0, 1, room), default=-mp.inf) if spline else room / slope(penalty, t, 1)
    ratio = 0 if spline and lam == mp.inf else slope(penalty, t, lam) / start
    found = {"35": (C2, C / ratio if ratio else mp.inf)}
    if C2 * ratio > C:
        return found | ({"lam_lower": lam} if spline else {})
    if lam == mp.inf:
        return found | {"38": (lam, upper)}
    kappa = max(concavity(penalty, size - radius, size + radius, lam) for size in sizes.tolist())
    most = design["least_eigenvalue"] * (1 - C) * start / (sigma * kappa * (C2 * D1 + D2)) if kappa else mp.inf
    return found | {
        "37": (u, most),
        "38": (lam, upper),
        "lam_lower": lam,
        "lam_upper": upper,
        "kappa0": kappa,
        "h1": D1 * C1 * u * sigma / (1 - C),
        "h2": ratio * D2 * C1 * u * sigma / (1 - C),
        "raw_probability": 1 - 2 / mp.sqrt(mp.pi) * len(design["sums"]) / u * mp.exp(-u * u / 2),
    }


def brute_force(
    design: Values, sizes: Array, penalty: Penalty, scale: float, c0: float | None, C: float | None
) -> tuple[Array, Array]:
    """uₙσ and h/(uₙσ) at every point of a grid of c₀ and λ that meets the conditions, (37) with 2 % to spare."""
    C1, C2, D1, D2, least = (float(design[name]) for name in ("C1", "C2", "D1", "D2", "least_eigenvalue"))
    b0 = sizes.min()
    start = slope(penalty, 0.0, 1.0)
    t = b0 * (np.arange(2, 100, 3)[:, None] / 100 if c0 is None else np.array([[c0]]))
    lam = b0 / (C1 * scale * start) * np.geomspace(1e-3, 1e2, 200) + 0 * t
    if isinstance(penalty, SCAD | MCP):  # where uₙ can peak
        lam = np.sort(np.hstack([lam, t / penalty.a]))
    ratio = slope(penalty, t + 0 * lam, lam) / start
    spread = scale * lam * start * (1 - C2 * ratio) / (C2 * D1 + D2)
    rest = 1 - (C or C2 * ratio) + 0 * ratio
    kappa = np.max([concavity(penalty, size - b0 + t, size + b0 - t, lam) for size in sizes], axis=0)
    met = (
        (C2 * ratio < (C or 1) / 1.001)
        & (1.02 * spread * kappa * (C2 * D1 + D2) <= least * rest * start)
        & (1.001 * C1 * (spread * D1 + scale * lam * start * ratio) <= b0 - t)
        & (spread == np.maximum.accumulate(spread, axis=1))  # λ is the least solution for its uₙ
    )
    return spread[met], (C1 * (D1 + ratio * D2))[met] / rest[met]


def concludes(
    X: Array, beta: Array, noise: Array, promised: Array, penalty: Penalty, lam: float, scale: float, h: float
) -> Array:
    """For each row of noise, whether a solution of (31) on the true support meets (32) and (33), within h of β₀.

    `promised` marks the rows on the proof's event.
    """
    inside = X[:, beta != 0]
    target = beta[beta != 0]
    weight = scale * lam
    start = slope(penalty, 0.0, lam)
    gram = inside.T @ inside
    pushes = noise @ inside
    inverse = np.linalg.inv(gram)
    b = np.tile(target, (len(noise), 1))

    def excess(b: Array) -> Array:
        return (b - target) @ gram + weight * np.sign(target) * slope(penalty, np.abs(b), lam) - pushes

    def size(b: Array) -> Array:
        return np.linalg.norm(excess(b) @ inverse, axis=1) / h

    # Newton's step where it does better than the step of (59), which contracts but can be slow.
    for step in range(5000):
        bends = weight * concavity(penalty, np.abs(b), np.abs(b), lam)
        newton = b - np.linalg.solve(gram - bends[:, None] * np.eye(len(target)), excess(b)[..., None])[..., 0]
        plain = b - excess(b) @ inverse
        b = np.where(((size(newton) < size(plain)) & (newton * target > 0).all(axis=1))[:, None], newton, plain)
        # Noise for which there may be no solution is given up early, and counts as a failure.
        if (size(b) < 1e-10)[promised | (step < 15)].all():
            break
    z = (noise - (b - target) @ inside.T) @ X[:, beta == 0] / weight
    return (
        (size(b) < 1e-10)
        & (b * target > 0).all(axis=1)
        & (np.abs(z).max(axis=1) <= start)
        & (weight * concavity(penalty, np.abs(b), np.abs(b), lam).max(axis=1) <= np.linalg.eigvalsh(gram)[0])
        & (np.abs(b - target).max(axis=1) <= h)
    )
