"""One node of branch and bound: its convex relaxation, and a lower bound that holds whether or not that is solved.

Split XᵀX + ridge·I into A + D, with A positive semidefinite and D diagonal and positive. The objective is then

    yᵀy/2 − yᵀXβ + βᵀAβ/2 + Σ h_j(|β_j|),    h_j(t) = d_j·t²/2 + weight_j·ρ(t).

The quadratic lies above its tangent at any z. So, with g = Xᵀy − Az, no β in the node does better than

    yᵀy/2 − zᵀAz/2 + Σ min_t [h_j(|t|) − g_j·t].

That is the bound. It is greatest at the z that minimises the relaxation, in which each h_j is replaced by its convex
envelope. Coordinate descent and Newton's method look for that z, but the bound owes nothing to their success.
"""

import numpy as np

from lvfan.engine.certificate.envelope import (
    conjugate_bound,
    coordinate_minimizer,
    envelope,
    height,
    place_chord,
    smooth_piece,
)
from lvfan.engine.jit import entry, inner
from lvfan.engine.rules import Rule
from lvfan.inputs import Array

NODE = np.dtype(
    [
        ("lam", float),
        ("y_square", float),
        ("rounding", float),  # of an inner product, relative to the product of the lengths
        ("cutoff", float),  # a bound that reaches this ends the node
        ("work", float),  # multiplications, or their like in time
        ("work_limit", float),
        ("bound", float),
        ("objective", float),  # the true one, at z
        ("relaxed", float),  # the relaxation's, at z
        ("looseness", float),  # by how much the envelope misses h at z, in the coordinate to split
        ("loosest", np.int64),  # that coordinate; −1 if no envelope misses by more than rounding
    ]
)
SOLVED = -1
_VISIT = 30  # the work of one look at a coordinate
_ROUNDS = 60


@inner
def _move(coordinates: Array, rows: Array, j: int, beta: float, node: np.record) -> None:
    change = beta - coordinates[j].beta
    row = coordinates[j].row
    for k in range(len(coordinates)):
        coordinates[k].gradient -= change * rows[row, k]
    coordinates[j].beta = beta
    node.work += len(coordinates)


@inner
def _refresh_gradient(coordinates: Array, rows: Array, node: np.record) -> None:
    for c in coordinates:
        c.gradient = c.correlation
    for j in range(len(coordinates)):
        beta = coordinates[j].beta
        coordinates[j].beta = 0.0
        if beta != 0:
            _move(coordinates, rows, j, beta, node)


@inner
def _newton_step(coordinates: Array, rows: Array, rule: Rule, node: np.record, free: Array, room: Array) -> bool:
    """Step on the coordinates that are at no kink, as far as the first kink. Says whether one was met.

    `room` holds the Cholesky factor, and in its last three rows the direction and each coordinate's limits.
    """
    highs, lows, step = len(room) - 3, len(room) - 2, len(room) - 1
    size = 0
    for j in range(len(coordinates)):
        c = coordinates[j]
        if c.beta == 0 or size == len(free):
            continue
        slope, curvature, low, high = smooth_piece(c, rule, node.lam)
        if not low < c.beta < high:
            continue
        pivot = c.square * (1 + 1e-13) + curvature
        right = c.gradient - slope
        for a in range(size):
            value = rows[c.row, free[a]]
            for b in range(a):
                value -= room[size, b] * room[a, b]
            value /= room[a, a]
            room[size, a] = value
            pivot -= value * value
            right -= value * room[step, a]
        if pivot > 0:
            free[size] = j
            room[size, size] = np.sqrt(pivot)
            room[lows, size] = low
            room[highs, size] = high
            room[step, size] = right / room[size, size]
            size += 1
    share = 1.0
    first = -1
    for a in range(size - 1, -1, -1):
        room[step, a] /= room[a, a]
        for b in range(a):
            room[step, b] -= room[a, b] * room[step, a]
        gap = room[highs if room[step, a] > 0 else lows, a] - coordinates[free[a]].beta
        if abs(gap) < share * abs(room[step, a]):
            share = gap / room[step, a]
            first = a
    for a in range(size):
        beta = min(max(coordinates[free[a]].beta + share * room[step, a], room[lows, a]), room[highs, a])
        _move(coordinates, rows, free[a], room[highs if room[step, a] > 0 else lows, a] if a == first else beta, node)
    node.work += size * (size * (size / 6 + 2) + _VISIT) + len(coordinates)
    return first >= 0


@inner
def _assess(coordinates: Array, rule: Rule, node: np.record) -> float:
    """Fill in the node's results from a fresh gradient. Returns the allowance for rounding."""
    size = np.sqrt(node.y_square)
    quadratic = linear = 0.0
    for c in coordinates:
        size += c.length * abs(c.beta)
        quadratic += c.beta * (c.correlation - c.gradient)
        linear += c.beta * c.correlation
    allowance = node.rounding * size * size
    node.bound = (node.y_square - quadratic) / 2
    node.objective = node.relaxed = (node.y_square + quadratic) / 2 - linear
    node.loosest, node.looseness = -1, 0.0
    greatest = -1.0
    for j in range(len(coordinates)):
        c = coordinates[j]
        t = abs(c.beta)
        g = (c.sign * c.gradient if c.sign != 0 else abs(c.gradient)) + node.rounding * c.length * size
        term = conjugate_bound(c, rule, node.lam, g, node.rounding)
        node.bound += term - node.rounding * abs(term)
        if t > 0 or c.low > 0:
            exact = height(c, rule, node.lam, t)
            relaxed = envelope(c, rule, node.lam, t)
            node.objective += exact
            node.relaxed += relaxed
            node.work += 3 * _VISIT
            miss = abs(exact - relaxed)
            # Of its two children, one has to pay the miss, and the other to move β_j back to the start of the chord.
            promise = miss * np.sqrt(c.square + c.d) * abs(t - c.chord_from)
            if miss > allowance and promise > greatest:
                node.loosest, node.looseness = j, miss
                greatest = promise
    node.bound -= allowance
    node.work += _VISIT * len(coordinates)
    return allowance


@entry
def relax(
    coordinates: Array,
    root: Array,
    branches: Array,
    start: Array,
    rows: Array,
    rule: Rule,
    nodes: Array,
    free: Array,
    room: Array,
) -> int:
    """Bound the node that `branches`, rows of (j, low, high, sign), cut out of `root`, from `start`, rows of (j, β_j).

    Returns SOLVED, with the results in `nodes[0]` and z in `coordinates`; or a column whose row of A it needs.
    A negative `chord_slope` marks a chord that is yet to be placed.
    """
    node = nodes[0]
    for j in range(len(root)):
        if root[j].chord_slope < 0:
            place_chord(root[j], rule, node.lam)
        coordinates[j] = root[j]
    for k in range(len(branches)):
        c = coordinates[int(branches[k, 0])]
        c.low, c.high = branches[k, 1], branches[k, 2]
        c.sign = branches[k, 3]
        c.chord_slope = -1.0
    for c in coordinates:
        if c.chord_slope < 0:
            place_chord(c, rule, node.lam)
    for k in range(len(start)):
        coordinates[int(start[k, 0])].beta = start[k, 1]
    node.work += _VISIT * (len(root) + 5 * len(branches))
    _refresh_gradient(coordinates, rows, node)
    for _ in range(_ROUNDS):
        for j in range(len(coordinates)):
            beta = coordinate_minimizer(coordinates[j], rule, node.lam)
            if beta != coordinates[j].beta:
                if coordinates[j].row < 0:
                    return j
                _move(coordinates, rows, j, beta, node)
        while _newton_step(coordinates, rows, rule, node, free, room) and node.work < node.work_limit:
            pass
        _refresh_gradient(coordinates, rows, node)
        allowance = _assess(coordinates, rule, node)
        unsolved = node.relaxed - node.bound
        if node.bound >= node.cutoff or unsolved <= 8 * allowance or node.work >= node.work_limit:
            break
        if node.relaxed < node.cutoff and node.loosest >= 0 and unsolved <= node.looseness / 4:
            break
    return SOLVED
