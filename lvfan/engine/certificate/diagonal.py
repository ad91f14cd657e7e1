"""The diagonal D that branch and bound moves from XᵀX to the penalty, and where the penalty stays concave with it."""

import numpy as np

from lvfan.engine.certificate.envelope import TINY
from lvfan.inputs import EPS, Array
from lvfan.penalties import Penalty

NEWTON_STEPS = 30


def _is_definite(matrix: Array) -> bool:
    try:
        return bool(np.isfinite(np.linalg.cholesky(matrix)).all())
    except np.linalg.LinAlgError:
        return False


def _raise_trace(correlation: Array, d: Array, caps: Array, steps: int) -> Array:
    """Damped Newton steps on Σd + μ·(log det(C − D) + Σ log d + Σ log(cap − d)), as μ falls. Each stays feasible."""
    mu = 0.1
    for _ in range(steps):
        inverse = np.linalg.inv(correlation - np.diag(d))
        gradient = 1 / mu - np.diag(inverse) + 1 / d - 1 / (caps - d)
        hessian = (inverse**2 + np.diag(1 / d**2 + 1 / (caps - d) ** 2)) * np.outer(d, d)
        step = d * np.linalg.solve(hessian, d * gradient)
        decrement = np.sqrt(max(gradient @ step, 0.0))
        for share in (1.0, 0.5, 0.25, 1 / (1 + decrement)):
            ahead = d + 1.1 * share * step  # stop short of the boundary
            if ((ahead > 0) & (ahead < caps)).all() and _is_definite(correlation - np.diag(ahead)):
                d = d + share * step
                break
        if decrement < 1:
            if mu < d.mean() / 4:  # the largest trace itself would starve some columns
                break
            mu /= 5
    return d


def _correlation(gram: Array, error: Array) -> tuple[Array, float]:
    """G with a unit diagonal; and a bound on the norm of its error, together with that of a factorisation of it."""
    p = len(gram)
    squares = np.diag(gram)
    return gram / np.sqrt(squares) / np.sqrt(squares)[:, None], 2 * (np.sum(error**2 / squares) + p * (p + 8) * EPS)


def least_eigenvalue(gram: Array, error: Array) -> float:
    """At most the least eigenvalue of G scaled to a unit diagonal; 0 if G is not certain to be positive definite."""
    correlation, margin = _correlation(gram, error)
    least = float(np.linalg.eigvalsh(correlation)[0]) / 2
    return least if least > 0 and _is_definite(correlation - (least + margin) * np.eye(len(gram))) else 0.0


def spare_diagonal(gram: Array, error: Array, useful: Array, steps: int) -> Array | None:
    """A positive d with a large sum, such that G − diag(d) is certain to be positive semidefinite; or None.

    `gram` is G as computed, with entry (j, k) off by at most error[j]·error[k]. No d_j need exceed useful[j].
    The proof is a Cholesky factorisation that runs to its end with a margin for both errors taken off the diagonal.
    """
    p = len(gram)
    squares = np.diag(gram)
    correlation, margin = _correlation(gram, error)
    correlation[np.diag_indices(p)] -= 2 * margin
    least = np.linalg.eigvalsh(correlation)[0]
    if not least > margin:
        return None
    uniform = np.full(p, 0.99 * least)
    candidates = [uniform]
    if steps and (useful > uniform * squares).any():
        caps = np.clip(1.1 * useful / squares, least, 2.0)
        candidates.insert(0, _raise_trace(correlation, uniform / 2, caps, steps))
    correlation[np.diag_indices(p)] += margin
    return next((d * squares for d in candidates if _is_definite(correlation - np.diag(d))), None)


def concave_stretch(penalty: Penalty, lam: float, peak: float, d: Array, weights: Array) -> tuple[Array, Array]:
    """The ends of the interval on which d·t²/2 + weight·ρ(t) is concave; −ρ″ rises up to `peak`, and then falls."""

    def is_concave(t: Array) -> Array:
        return weights * penalty.formulas.concavity(t, lam, penalty.parameters) > d

    def edge(outer: float) -> Array:
        """Bisect the floats themselves, whose bits are in the order of their values."""
        inside, outside = (np.full(len(d), float(end)).view(np.int64) for end in (peak, outer))
        while (np.abs(outside - inside) > 1).any():
            middle = inside + (outside - inside) // 2
            concave = is_concave(middle.view(float))
            inside = np.where(concave, middle, inside)
            outside = np.where(concave, outside, middle)
        return outside.view(float)

    with np.errstate(all="ignore"):
        somewhere = is_concave(np.full(len(d), float(peak)))
        start = np.where(somewhere, edge(0.0), 0.0)
        end = np.where(somewhere, edge(1 / TINY), 0.0)
    return start, np.maximum(end, TINY * (weights > 0) * np.isinf(penalty.slope_at_zero))
