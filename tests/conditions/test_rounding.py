"""The rounding estimates behind "borderline", held from both sides against the worst that rounding could do."""

from fractions import Fraction

import numpy as np
from perturbation import SLOPE_ERROR, RoughMCP, RoughSICA, column_error, worst_change
from trials import trial

from lvfan import conditions
from lvfan.conditions.geometry import concavity_near, slope_rounding
from lvfan.inputs import InputError
from lvfan.paper import instances
from lvfan.paper.oracles import definitions, rational
from lvfan.penalties import L1, MCP, SCAD, SICA, Log

# Of an estimate over the worst change, with one column in the support and with two
_RANGES = {
    "the residual": [(0.48, 2.2), (0.48, 2.2)],  # X enters it twice, and is rounded once in each product
    "the solution": [(0.99, 4.5), (0.99, 200)],
    "λ_min(Q)": [(1.95, 2.05), (1.35, 2.05)],
    "the second-order test": [(0.99, 4), (1.35, 2.05)],
    "the concavity": [(0.99, 4.5)],
}


def _design(rng):
    """One or two columns in the support, often nearly parallel; three others, along the axes of X_M; and those axes."""
    s, axes = int(rng.integers(1, 3)), np.linalg.qr(rng.standard_normal((3, 3)))[0]
    inside = axes[:, :2] @ (np.array([[1, 1], [1, -1]]) * [[1], [instances.decades(rng, -3, 0)]]) if s == 2 else axes
    X = np.column_stack([inside[:, :s] * rng.choice([-1, 1], s), axes * instances.decades(rng, -2, 3)])
    return X * instances.decades(rng, -4, 4), np.append(rng.choice([-1, 1], s), np.zeros(3)), axes


@trial("theorem-2-rounding", instances=60)
def test_box(rng, ledger):
    """The estimated rounding error is within a small factor of the most that rounding in X could do."""
    X, beta, _ = _design(rng)
    s = int(np.count_nonzero(beta))
    delta, signs, kind = column_error(3, s), beta[:s], ("one column", "two columns")[s - 1]

    def results(X, w):
        return X[:, s:].T @ X[:, :s] @ np.linalg.solve(X[:, :s].T @ X[:, :s], w)

    def worst(w):
        """The entries of X_{Mᶜ}ᵀX_M·Q⁻¹ are rounded too, before they are summed."""
        return delta * float(np.max(worst_change(lambda X: results(X, w), X) + np.abs(results(X, np.diag(w))).sum(1)))

    ratio = (conditions.irrepresentable(X, beta).rounding - SLOPE_ERROR) / worst(signs)
    ledger.between(f"(27), {kind}", ratio, *[(1.1, 1.2), (0.9, 2.1)][s - 1])
    eps, penalty = rng.choice([0, 0.9]), SICA(instances.decades(rng, -1, 1))
    near, floor = definitions.slope(penalty, 1 - eps, 1), SLOPE_ERROR * definitions.slope(penalty, 0.0, 1)
    if s == 1 and worst(near * signs) > floor:
        ratio = (conditions.recoverable(X, beta, penalty, eps=eps).rounding - floor) / worst(near * signs)
        ledger.between(f"(22) at ε = {eps:g}", ratio, *((1.3, 2.1) if eps else (1.1, 1.45)))
    rough, loadings = RoughMCP(), np.abs(results(X, np.eye(s))).sum(axis=1)
    verdict = conditions.recoverable(X, beta, rough, lam=1)
    ledger.close("an error in the slopes", verdict.rounding, rough.slope_error * (1 + loadings.max()), 1e-6)
    found = conditions.weak_oracle(X, beta, 1.0, L1(), c0=0.5, C=0.5, u=1).enclosures or {}
    radius = {name: (high - low) / 2 for name, (low, high) in found.items()}
    ledger.between(
        f"C₂ₙ, {kind}",
        radius["C2"] / max(worst(w[:s]) for w in np.array([[1.0, 1], [1, -1]])),
        0.55,
        (0.7, 2.1)[s - 1],
    )
    ledger.between("D₁ₙ and D₂ₙ", [radius[name] / found[name][0] / delta for name in ("D1", "D2")], 0.95, 1.1)
    pattern = np.sign(np.linalg.inv(X[:, :s].T @ X[:, :s])[0])
    change = worst_change(lambda inside: np.linalg.solve(inside.T @ inside, pattern), X[:, :s]).max()
    ledger.between(f"C₁ₙ, {kind}", radius["C1"] / (delta * change), *[(1.9, 2.1), (1.1, 2.1)][s - 1])
    # Two columns count as dependent once a change of δ in each could make them so.
    n = int(rng.integers(2, 50))
    for share in (0.99, 1.01):
        thin = np.eye(n, 2) @ [[1, 1], [0, 2 * share * column_error(n, 2)]] * 2.0 ** rng.integers(-20, 20, 2)
        try:
            ledger.expect("with nothing outside the support, (27) holds", conditions.irrepresentable(thin, [1, 1]))
            refused = False
        except InputError as error:
            refused = "too nearly so" in str(error) and "x1, x2" in str(error)
        ledger.expect("Q is singular to floats within δ of a dependence", refused == (share < 1))


@trial("theorem-1-rounding", instances=100)
def test_local(rng, ledger):
    """So it is for the solution of (18), for its residual, and for (19), (20) and the second-order test."""
    X, beta, axes = _design(rng)
    s, size = int(np.count_nonzero(beta)), instances.decades(rng, -3, 3)
    inside, signs, beta, delta = X[:, :s], beta[:s], beta * size, column_error(3, s)
    b, least, lengths = beta[:s], np.linalg.svd(inside)[1][-1] ** 2, np.linalg.norm(inside, axis=0)
    penalty = SICA(size * instances.decades(rng, -1, 1)) if s == 1 and rng.random() < 0.6 else L1()
    slope, bend = definitions.slope(penalty, size, 1), definitions.concavity(penalty, size, size, 1)
    weight = least / bend * rng.uniform(0.1, 0.8) if bend else least * size * instances.decades(rng, -2, 4)
    rest = axes[:, 2] * lengths[0] * size * instances.decades(rng, -2, 3) * rng.integers(2)
    y = inside @ b + weight * slope * np.linalg.pinv(inside).T @ signs + rest
    hessian, weakest = inside.T @ inside - weight * bend * np.eye(s), np.linalg.svd(inside)[2][-1]

    def results(data):
        """At the solution, which to first order is one step of Newton's method away."""
        inside, y = data[:, :s], data[:, -1]
        gradient = inside.T @ (y - inside @ b) - weight * slope * signs
        root = b + np.linalg.solve(hessian, 1j * gradient.imag)
        bends = weight * definitions.concavity(penalty, root[0] * signs[0], None, 1)
        z = data[:, s:-1].T @ (y - inside @ root) / weight
        elsewhere = data[:, s:-1].T @ (y - 2 * inside @ b) / weight
        return np.hstack([z, elsewhere, np.square(inside @ weakest).sum(), bends, root / size, gradient / lengths])

    data = np.column_stack([X, y])
    z, elsewhere, (eigenvalue, bends), root, gradient = np.split(delta * worst_change(results, data), [3, 6, 8, 8 + s])
    found = conditions.local_minimizer(X, y, beta, penalty, weight / 8, scale=8, tol=1e-3)
    if found.solution is None or found.distance is None or root.max() > 1e-5:
        return False
    kind = "two columns" if s == 2 else "one column, SICA" if bend else "one column, L1"
    unit = np.abs(y @ X / np.linalg.norm(X, axis=0)).max()
    floor = SLOPE_ERROR * definitions.slope(penalty, 0.0, 1)
    of_value, of_bound = found.curvature.side_rounding or (0, 0)
    ledger.close("the two sides' errors add up", found.curvature.rounding, of_value + of_bound)
    ratios = {
        "the residual": found.stationarity.rounding * unit / gradient.max(),
        "the solution": found.distance / root.max(),
        "λ_min(Q)": of_value / eigenvalue,
        "the second-order test": found.second_order.rounding / (eigenvalue + bends),
    } | ({"the concavity": of_bound / (2 * bends)} if bend else {})
    for name, ratio in ratios.items():
        ledger.between(f"{name}, {kind}", ratio, *_RANGES[name][s - 1])
    tightest = z[(found.inactive.witness.column or s) - s]
    ledger.above(f"(19), {kind}: from below", found.inactive.rounding / (tightest + floor), (0.9, 0.7)[s - 1])
    ledger.at_most(f"(19), {kind}: from above", found.inactive.rounding / (z.max() + floor), 6)
    away = conditions.local_minimizer(X, y, 2 * beta, penalty, weight / 8, scale=8, tol=0).inactive
    ledger.between("(19) away from the solution", away.rounding / (elsewhere.max() + floor), 0.48, 1.1)


def _slopes(rng, ledger):
    a, t = instances.decades(rng, -2, 2), instances.decades(rng, -2, 2)
    for penalty in (SICA(a), Log(a), SCAD(3), MCP(3)):
        lam, error = t / rng.uniform(1.1, 2.9), Fraction(SLOPE_ERROR)
        worst = rational.slope(penalty, Fraction(t) * (1 - error), lam) * (1 + error) - rational.slope(penalty, t, lam)
        ledger.close("the error of a slope", slope_rounding(penalty, np.array([t]), lam), worst, 1e-6)
    blur = t * rng.uniform(0, 2)
    ends = [[definitions.concavity(SICA(a), end, end, 1)] for end in (t + blur, max(t - blur, 0))]
    ledger.close("the concavity at an uncertain point", concavity_near(SICA(a), np.array([t]), blur, None), ends)
    beside = t * (1 + SLOPE_ERROR * np.array([-1.5, -0.5, 0.5, 1.5]))
    least, greatest = concavity_near(SCAD(3), beside, 0.0, t)
    ledger.close("and within rounding of a knot", [least * 2 * t, greatest * 2 * t], [[0, 0, 0, 1], [0, 1, 1, 1]])


def _rough_slopes(rng, ledger):
    """x₂ leans on x₁ by `lean`, and the slope of the penalty at the solution is 3/4."""
    penalty, (length, weight, lean) = RoughMCP(4), 10 ** rng.uniform(-1, 1, 3)
    X, error = length * np.array([[1, lean], [0, 1]]), penalty.slope_error
    y = np.array([length + 0.75 * weight / length, 0])
    found = conditions.local_minimizer(X, y, [1, 0], penalty, 1, scale=weight, tol=1)
    ledger.close("a rough slope in (18)", found.stationarity.rounding, weight * error / length / y[0], 1e-6)
    ledger.close("and in (19)", found.inactive.rounding, error * (1 + lean), 1e-6)
    for share, statuses in ((0.9, ["borderline"] * 2), (1.1, ["holds", "fails"])):
        for side, status in zip((-1, 1), statuses, strict=True):
            lean = (1 + side * share * error) / (0.75 - side * share * error)
            verdict = conditions.sharp_recoverable([[length, -length * lean]], [1, 0], penalty, lam=1)
            ledger.expect("the sharp test is open just where the slopes leave it so", verdict.status == status)
            ledger.close("and has their error", verdict.rounding, lean * error, 1e-6)
    rough = RoughSICA(1)
    lam = conditions.weak_oracle([[1, 0], [0, 1]], [2, 0], 1.0, rough, c0=0.5, C=0.5, u=1).enclosures or {}
    ledger.close("a rough slope in (38)", lam["lam_lower"], [1 / (2 + error), 1 / (2 - error)])


def _bands(rng, ledger, side, inside):
    """Each condition a little within, or a little beyond, its rounding error of a tie."""
    n, length, share = 100, instances.decades(rng, -3, 3), side * (0.8 if inside else 1.25)
    status, delta = "borderline" if inside else "fails" if side > 0 else "holds", column_error(n, 1)
    X, e = length * np.eye(n, 1), np.eye(n)[0]
    weight = 4 * length**2 * (1 + share * 4 * delta)
    found = conditions.local_minimizer(X, e * (length + 0.75 * weight / length), [1], MCP(4), 1, scale=weight)
    for verdict in found.verdicts[2:]:
        ledger.expect(f"the status of {verdict.condition}", verdict.status == status, verdict.status, status)
        ledger.close("its rounding at a tie", verdict.rounding, 4 * delta * length**2, 0.02)
    pair = X * [1, 1 + side * (2.2 if inside else 3.5) * delta]
    verdict = conditions.sharp_recoverable(pair, [1, 0], L1())
    ledger.expect("the status of the sharp test", verdict.status == status, verdict.status, status)
    # A long y blurs the solution, and with it the concavity; the first column is far from the second-order tie.
    X = np.array([[4.0, 0], [0, 1], [0, 0]])

    def at(weight, off=0.0, rtol=0.001):
        y = [4 + weight / 8, 63 + weight / 2048, 1e6]
        return conditions.local_minimizer(X, y, [1 + off, 63], SICA(1), 1, scale=weight, rtol=rtol)

    tie = at(2)
    verdict = at(2 * (1 + share * tie.curvature.rounding / 2)).curvature
    ledger.expect("(20) at a blurred solution", verdict.status == status, verdict.status, status)
    off, blur = 1e-7, tie.distance or 0.0
    verdict = at(2, off, rtol=off / (1 + off) - share * blur).stationarity
    ledger.expect("(18) at the limit of the distance", verdict.status == status, verdict.status, status)


@trial("theorem-1-borderline", instances=5)
def test_borderline(rng, ledger):
    """A verdict is borderline just where its margin is within the rounding error, the error of the slopes included."""
    _slopes(rng, ledger)
    _rough_slopes(rng, ledger)
    for side in (-1, 1):
        for inside in (True, False):
            _bands(rng, ledger, side, inside)
