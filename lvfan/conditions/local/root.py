"""A proven enclosure of the solution of (18): Newton's method, then Krawczyk's test."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from flint import arb, arb_mat, fmpq_mat

from lvfan._internal import balls
from lvfan._internal.balls import Interval
from lvfan.conditions import exact
from lvfan.conditions.exact import ExactGeometry
from lvfan.conditions.local.stationary import NEWTON_STEPS, Equation
from lvfan.inputs import EPS, Array


class ExactEquation:
    """(18) as F(b) = Qb − X_Mᵀy + weights·ρ̄(b) = 0 in the orthant of the starting point, all data rational."""

    def __init__(self, equation: Equation, start: Array) -> None:
        geometry = equation.geometry
        self.penalty = equation.penalty
        self.lam = Fraction(equation.lam)
        self.frame = ExactGeometry.of(geometry)
        self.signs = np.sign(start).astype(int).tolist()
        self.start = [Fraction(b) for b in start.tolist()]
        self.weight = Fraction(equation.scale) * self.lam
        self.weights = [self.weight * Fraction(factor) for factor in equation.factors[geometry.support].tolist()]
        if equation.response.exact:
            self.y = self.frame.columns * balls.rationals(geometry.beta[geometry.support])
        else:
            self.y = balls.rationals(equation.response.y)
        self.target = self.frame.columns.transpose() * self.y

    def gradient(self, b: list[Fraction], bits: int) -> list[Interval]:
        linear = (self.frame.gram * balls.column(fmpq_mat, [balls.rational(v) for v in b]) - self.target).entries()
        gradient = []
        for term, weight, sign, value in zip(linear, self.weights, self.signs, b, strict=True):
            slopes = self.penalty.enclose_slope(abs(value), self.lam, bits)
            sides = [balls.fraction(term) + weight * sign * slope for slope in slopes]
            gradient.append((min(sides), max(sides)))
        return gradient

    def bends(self, box: list[Interval], bits: int) -> list[Interval]:
        """weights·(−ρ″) over a box."""
        bends = []
        for weight, side in zip(self.weights, box, strict=True):
            low, high = self.penalty.enclose_concavity(min(map(abs, side)), max(map(abs, side)), self.lam, bits)
            bends.append((weight * low, weight * high))
        return bends

    def hessian(self, bends: Sequence[Fraction | Interval], kind: type = fmpq_mat) -> fmpq_mat | arb_mat:
        hessian = kind(self.frame.gram)
        for k, bend in enumerate(bends):
            hessian[k, k] -= balls.ball(bend) if isinstance(bend, tuple) else balls.rational(bend)
        return hessian

    def _in_orthant(self, b: list[Fraction]) -> bool:
        return all(sign * value > 0 for sign, value in zip(self.signs, b, strict=True))

    def _newton(self, b: list[Fraction], bits: int, kind: type[fmpq_mat | arb_mat]) -> list[Fraction]:
        bends = self.bends([(v, v) for v in b], bits)
        gradient = self.gradient(b, bits)
        if kind is fmpq_mat:
            hessian = self.hessian([high for _, high in bends])
            step = hessian.solve(balls.column(kind, [balls.rational(g) for g, _ in gradient]))
            return [v - balls.fraction(move) for v, move in zip(b, step.entries(), strict=True)]
        hessian = self.hessian([(high, high) for _, high in bends], kind)
        step = hessian.solve(balls.column(kind, [balls.ball(g) for g in gradient]), algorithm="approx")
        return [balls.ends((balls.ball((v, v)) - move).mid())[0] for v, move in zip(b, step.entries(), strict=True)]

    def enclose(self, bits: int) -> list[Interval] | None:
        """A box that holds exactly one solution, or None if this precision cannot show one."""
        try:
            b = self.start
            if self._solves(b, bits):
                return [(v, v) for v in b]
            for _ in range(NEWTON_STEPS):
                previous = b
                b = self._newton(b, bits, arb_mat)
                if not self._in_orthant(b):
                    return None
                if all(abs(new - old) * 2 ** (bits // 2) <= abs(new) for new, old in zip(b, previous, strict=True)):
                    break
            if bits > exact.PRECISIONS[0]:  # a tie needs the solution itself, which is sometimes rational
                simple = [v.limit_denominator(2 ** (bits // 4)) for v in b]
                for guess in (simple, self._newton([Fraction(float(v)) for v in b], bits, fmpq_mat)):
                    close = all(abs(g / v - 1) < EPS for g, v in zip(guess, b, strict=True))
                    if close and self._solves(guess, bits):
                        return [(v, v) for v in guess]
            return self.krawczyk(b, bits)
        except ZeroDivisionError:
            return None

    def _solves(self, b: list[Fraction], bits: int) -> bool:
        return all(side == (0, 0) for side in self.gradient(b, bits))

    def krawczyk(self, b: list[Fraction], bits: int) -> list[Interval] | None:
        """If b − Y·F(b) + (I − Y·F′(box))·(box − b) lies inside the box, then F has exactly one zero in it."""
        size = len(b)
        identity = arb_mat(size, size, np.eye(size).ravel().tolist())
        centre = self.hessian([(high, high) for _, high in self.bends([(v, v) for v in b], bits)], arb_mat)
        inverse = centre.solve(identity, algorithm="approx").mid()
        step = inverse * balls.column(arb_mat, [balls.ball(g) for g in self.gradient(b, bits)])
        moves = [max(map(abs, balls.ends(move))) for move in step.entries()]
        radii = [2 * move + abs(v) / 2**bits for move, v in zip(moves, b, strict=True)]
        for _ in range(12):
            if any(radius >= abs(v) for radius, v in zip(radii, b, strict=True)):
                return None
            box = [(v - radius, v + radius) for v, radius in zip(b, radii, strict=True)]
            offsets = balls.column(arb_mat, [balls.ball((-radius, radius)) for radius in radii])
            image = (identity - inverse * self.hessian(self.bends(box, bits), arb_mat)) * offsets - step
            reach = [max(map(abs, balls.ends(arb(entry)))) for entry in image.entries()]
            if all(far < radius for far, radius in zip(reach, radii, strict=True)):
                return box
            radii = [max(2 * far, radius) for far, radius in zip(reach, radii, strict=True)]
        return None
