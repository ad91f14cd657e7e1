"""Newton's step on the support, for where correlated columns stall coordinate descent.

The Cholesky factor of the Hessian is updated row by row as the active set changes, and only as far as the work that
coordinate descent has done pays for. Where the Hessian is not positive definite, the step follows a direction of
negative curvature until a coefficient reaches zero.
"""

import numpy as np

from lvfan.engine.algebra import add, clear, dot
from lvfan.engine.jit import inlined, inner
from lvfan.engine.rules import Rule, cost_slope, evaluate
from lvfan.engine.state import Cholesky, WorkingSet


@inner
def _concavity(working: WorkingSet, rule: Rule, lam: float, slot: int) -> float:
    weight = lam * working.weight[slot]
    return weight * evaluate(rule.concavity, rule, abs(working.beta[slot]), lam) if weight > 0 else 0.0


@inlined
def _is_stale(working: WorkingSet, cholesky: Cholesky, rule: Rule, lam: float, row: int, slack: float) -> bool:
    slot = cholesky.slot[row]
    if working.beta[slot] == 0:
        return True
    return abs(_concavity(working, rule, lam, slot) - cholesky.concavity[slot]) > slack * cholesky.lower[row, row] ** 2


@inner
def _remove(cholesky: Cholesky, gone: int, rows: int) -> None:
    """Delete a row, and rotate the ones below it back into a triangle."""
    lower = cholesky.lower
    cosine, sine = cholesky.direction, cholesky.image
    cholesky.concavity[cholesky.slot[gone]] = -1.0
    for i in range(gone, rows - 1):
        source = lower[i + 1]
        target = lower[i]
        for j in range(gone):
            target[j] = source[j]
        carried = source[gone]
        for j in range(gone, i):
            target[j] = cosine[j] * carried + sine[j] * source[j + 1]
            carried = cosine[j] * source[j + 1] - sine[j] * carried
        target[i] = np.sqrt(carried**2 + source[i + 1] ** 2)
        cosine[i] = carried / target[i]
        sine[i] = source[i + 1] / target[i]
        cholesky.slot[i] = cholesky.slot[i + 1]


@inner
def _back_substitute(cholesky: Cholesky, rows: int) -> None:
    for i in range(rows - 1, -1, -1):
        cholesky.direction[i] /= cholesky.lower[i, i]
        add(cholesky.direction, -cholesky.direction[i], cholesky.lower[i], i)


@inner
def _update_cholesky(working: WorkingSet, cholesky: Cholesky, rule: Rule, lam: float, slack: float) -> int:
    """Bring the factor up to date, if coordinate descent has earned the cost of that.

    Returns 1 when it is, 0 if that is too dear, and −1 if the Hessian is not positive definite: `direction` then
    has no positive curvature, and has one entry more than the factor has rows.
    """
    rows = working.counters.n_factored
    support = stale = 0
    first = rows  # of the stale ones
    removals = 0.0
    for slot in range(working.counters.n_columns):
        support += working.beta[slot] != 0
    for row in range(rows):
        cholesky.scratch[row] = _is_stale(working, cholesky, rule, lam, row, slack)
        if cholesky.scratch[row]:
            stale += 1
            first = min(first, row)
            removals += 4.0 * (rows - row) ** 2
    piecemeal = removals + (support**3 - (rows - stale) ** 3) / 6
    afresh = (support**3 - first**3) / 6
    cost = min(piecemeal, afresh) + 2.0 * support**2
    if cost > working.counters.newton_budget:
        return 0
    working.counters.newton_budget -= cost
    working.counters.work += cost
    for row in range(rows - 1, first - 1, -1):
        if cholesky.scratch[row] or afresh <= piecemeal:
            _remove(cholesky, row, rows)
            rows -= 1
    for slot in range(working.counters.n_columns):
        if working.beta[slot] != 0 and cholesky.concavity[slot] < 0:
            new = cholesky.lower[rows]
            concavity = _concavity(working, rule, lam, slot)
            for i in range(rows):
                new[i] = (working.gram[slot, cholesky.slot[i]] - dot(cholesky.lower[i], new, i)) / cholesky.lower[i, i]
            pivot = working.gram[slot, slot] - concavity - dot(new, new, rows)
            cholesky.slot[rows] = slot
            if not pivot > 1e-13 * working.gram[slot, slot]:
                for i in range(rows):
                    cholesky.direction[i] = -new[i]
                _back_substitute(cholesky, rows)
                cholesky.direction[rows] = 1.0
                working.counters.n_factored = rows
                return -1
            new[rows] = np.sqrt(pivot)
            cholesky.concavity[slot] = concavity
            rows += 1
    working.counters.n_factored = rows
    return 1


@inner
def negative_gradient(working: WorkingSet, rule: Rule, lam: float, slot: int) -> float:
    """Minus the objective's derivative in a nonzero coordinate."""
    beta = working.beta[slot]
    penalty_slope = cost_slope(rule, abs(beta), working.weight[slot], lam)
    return working.gradient[slot] - (penalty_slope if beta > 0 else -penalty_slope)


@inner
def _move(
    working: WorkingSet, cholesky: Cholesky, rule: Rule, lam: float, rows: int, length: float, positive: bool
) -> int:
    """Go along `direction`, no farther than the first zero, and only so far that the objective falls.

    Returns −1 if it does not fall, 1 if a coefficient reached zero, and 0 otherwise.
    """
    size = working.counters.n_columns
    blocking = -1
    endless = np.isinf(length)
    linear = quadratic = 0.0
    clear(cholesky.image, size)
    for i in range(rows):
        slot = cholesky.slot[i]
        change = cholesky.direction[i]
        add(cholesky.image, change, working.gram[slot], size)
        has_kink = positive or lam * working.weight[slot] > 0 or np.isinf(length)
        if has_kink and (change > 0) != (working.beta[slot] > 0) and abs(working.beta[slot]) < length * abs(change):
            length = abs(working.beta[slot] / change)
            blocking = i
    if np.isinf(length):
        return -1
    if endless:  # a zero that only the rounding in `direction` leads to lies absurdly far away
        slot = cholesky.slot[blocking]
        last = cholesky.slot[rows - 1]  # whose entry is ±1
        if cholesky.direction[blocking] ** 2 * working.gram[slot, slot] < 1e-16 * working.gram[last, last]:
            return -1
    for i in range(rows):
        linear += cholesky.direction[i] * working.gradient[cholesky.slot[i]]
        quadratic += cholesky.direction[i] * cholesky.image[cholesky.slot[i]]
    for _ in range(12):
        rise = length * (length * quadratic / 2 - linear)
        noise = 0.0
        for i in range(rows):
            slot = cholesky.slot[i]
            weight = lam * working.weight[slot]
            old = working.beta[slot]
            cholesky.scratch[i] = 0.0 if i == blocking else old + length * cholesky.direction[i]
            if weight > 0:
                before = evaluate(rule.value, rule, abs(old), lam)
                rise += weight * (evaluate(rule.value, rule, abs(cholesky.scratch[i]), lam) - before)
                noise += 1e-15 * weight * abs(before)
        if rise <= noise:
            for i in range(rows):
                working.beta[cholesky.slot[i]] = cholesky.scratch[i]
            add(working.gradient, -length, cholesky.image, size)
            return 1 if blocking >= 0 else 0
        length /= 2
        blocking = -1
    return -1


@inlined
def newton(working: WorkingSet, cholesky: Cholesky, rule: Rule, lam: float, positive: bool, slack: float) -> None:
    """Step, dropping each coefficient that reaches zero, until a step is complete."""
    while True:
        outcome = _update_cholesky(working, cholesky, rule, lam, slack)
        rows = working.counters.n_factored
        direction = cholesky.direction
        if outcome == 0:
            return
        if outcome > 0:
            for i in range(rows):
                right = negative_gradient(working, rule, lam, cholesky.slot[i])
                direction[i] = (right - dot(cholesky.lower[i], direction, i)) / cholesky.lower[i, i]
            _back_substitute(cholesky, rows)
        else:
            rows += 1
            slope = 0.0
            for i in range(rows):
                slope += direction[i] * negative_gradient(working, rule, lam, cholesky.slot[i])
            for i in range(rows):
                direction[i] *= 1.0 if slope >= 0 else -1.0
        if _move(working, cholesky, rule, lam, rows, 1.0 if outcome > 0 else np.inf, positive) <= 0:
            return
