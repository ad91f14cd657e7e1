"""The event behind the sharper bound, and the chance that it fails, in floats.

Signs are absorbed, so a coefficient is a size t. With w = Λλ, stationarity on the support reads
t = |β₀| + ξ − wQ⁻¹ρ′(t), and a column j outside it stays out if |ζ_j + w(Aρ′(t))_j| < wρ′(0+). Here ξ = Q⁻¹X_Mᵀε and
ζ_j = x_jᵀ(I − P)ε are normal with known spreads. Give each t an interval. Over that box both sums in ρ′(t) take their
extremes at vertices, which leaves each ξ_k and ζ_j some room below and above. If all stay within it, and the objective
is strictly convex on the box, the box holds a strict local minimiser. The risk is the sum of the normal tails.
"""

from dataclasses import dataclass

import numpy as np

from lvfan import inputs
from lvfan.conditions.geometry import FORMULA_ROUNDING, Geometry, slope_rounding
from lvfan.inputs import Array
from lvfan.penalties import Penalty


@dataclass(frozen=True)
class Box:
    """A λ, and the least and greatest size of each coefficient. A search stacks many along a first axis."""

    lam: Array
    low: Array
    high: Array


def tails(room: Array, spread: Array) -> Array:
    """The chance that a centred normal variable uses up its room."""
    from scipy.special import ndtr

    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.nan_to_num(ndtr(-room / spread), nan=1.0)


class NoiseModel:
    """A design, a penalty, σ and Λ, as the event needs them."""

    def __init__(self, geometry: Geometry, penalty: Penalty, sigma: float, scale: float) -> None:
        self.geometry = geometry
        self.penalty = penalty
        self.sigma = sigma
        self.scale = scale
        self.start = penalty.slope_at_zero
        self.inverse = geometry.gram_inverse * np.outer(geometry.signs, geometry.signs)
        self.spreads = sigma * np.hypot.reduce(geometry.root_inverse, axis=1, initial=0.0)  # of ξ
        self.others = geometry.outside[geometry.norms[geometry.outside] > 0]  # a column of zeros never enters
        self.loadings = geometry.loadings[self.others] * geometry.signs
        cosines = inputs.transposed_product(geometry.X, geometry.basis)[self.others] / geometry.norms[self.others, None]
        self.unexplained = 1 - (cosines**2).sum(axis=1)  # the share of a column's square that the support leaves

    def other_spreads(self, error: Array | float = 0.0) -> Array:
        """Of ζ, if `unexplained` is off by so much."""
        return self.sigma * self.geometry.norms[self.others] * np.sqrt(np.maximum(self.unexplained + error, 0.0))

    def slopes(self, box: Box) -> tuple[Array, Array]:
        """The middle and half the width of the range of wρ′ on each interval."""
        lam = box.lam[..., None]
        slope = self.penalty.formulas.slope
        most = self.scale * lam * slope(box.low, lam, self.penalty.parameters)
        least = self.scale * lam * slope(box.high, lam, self.penalty.parameters)
        return (most + least) / 2, (most - least) / 2

    def centres(self, middle: Array, half: Array) -> tuple[Array, Array]:
        """The least and the greatest value of |β₀| − wQ⁻¹ρ′(t) on the box."""
        centre = self.geometry.sizes - middle @ self.inverse
        play = half @ np.abs(self.inverse)
        return centre - play, centre + play

    def room(self, box: Box, middle: Array, half: Array) -> Array:
        """For each ξ_k, below and above."""
        least, greatest = self.centres(middle, half)
        return np.array([least - box.low, box.high - greatest])

    def other_room(self, box: Box, middle: Array, half: Array, loadings: Array) -> Array:
        """For the ζ_j that have these rows of A, below and above."""
        pull = middle @ loadings.T
        spare = self.scale * box.lam[..., None] * self.start - half @ np.abs(loadings).T
        return np.array([spare + pull, spare - pull])

    def bends(self, box: Box) -> Array:
        """The greatest −wρ″ on each interval."""
        lam = box.lam[..., None]
        return self.scale * lam * np.maximum(self.penalty.concavity_range(box.low, box.high, lam)[1], 0.0)

    def convex(self, bends: Array) -> bool:
        """Whether Q − diag(bends) is positive definite, with room for rounding."""
        root = np.sqrt(bends)
        load = self.inverse * np.outer(root, root)
        limit = 1 - self.inverse_error - 4 * FORMULA_ROUNDING
        return bool(np.isfinite(load).all() and (np.trace(load) < limit or np.linalg.eigvalsh(load)[-1] < limit))

    @property
    def inverse_error(self) -> float:
        """A bound on the error of an entry of Q⁻¹, over the geometric mean of its two diagonal entries, times s."""
        return self.geometry.inverse_rounding * len(self.spreads)

    def risks(self, box: Box) -> Array | None:
        """Each column's share of the risk of one box, with rounding counted against it; None unless it is convex."""
        if not self.convex(self.bends(box)):
            return None
        geometry = self.geometry
        lam = float(box.lam)
        middle, half = self.slopes(box)
        half = half + self.scale * lam * sum(slope_rounding(self.penalty, end, lam) for end in (box.low, box.high))
        roots = self.spreads / self.sigma
        error = self.inverse_error * roots * (roots @ (middle + half)) + geometry.roundoff * (geometry.sizes + box.high)
        room = self.room(box, middle, half) - error
        error = geometry.rounding(middle * geometry.signs, half)[self.others]
        error += self.scale * lam * self.start * geometry.roundoff
        other_room = self.other_room(box, middle, half, self.loadings) - error
        risks = np.zeros(geometry.p)
        risks[geometry.support] = tails(room, self.spreads * (1 + np.sign(room) * self.inverse_error)).sum(axis=0)
        other_spreads = self.other_spreads(np.sign(other_room) * geometry.inverse_rounding)
        risks[self.others] = tails(other_room, other_spreads).sum(axis=0)
        return risks
