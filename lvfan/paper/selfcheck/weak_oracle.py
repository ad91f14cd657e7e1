"""The constants, the verdicts and the choices of `weak_oracle`, against Theorem 4's formulas in 80 digits."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from mpmath import mpf
from numpy.random import Generator

from lvfan import symbolic
from lvfan.conditions import WeakOracle, weak_oracle
from lvfan.inputs import Array
from lvfan.paper import instances
from lvfan.paper.instances import PENALTIES, small_design, some_scale
from lvfan.paper.ledger import Ledger, self_check
from lvfan.paper.oracles import weak_reference
from lvfan.paper.oracles.probes import mp
from lvfan.penalties import L1, MCP, SCAD, SICA, Log, Penalty

_CITES = "Theorem 4, (34)–(39)"
_OPTIONAL = ("kappa0", "lam_lower", "lam_upper", "h1", "h2", "raw_probability")


def any_penalty(rng: Generator, b0: float) -> Penalty:
    return PENALTIES[str(rng.choice(list(PENALTIES)))](rng, b0)


def some_constants(rng: Generator) -> dict[str, Any]:
    """Each of c₀, C and uₙ is given or left free."""
    values = {"c0": rng.uniform(0.05, 0.95), "C": rng.uniform(0.05, 0.95), "u": rng.uniform(0.5, 8)}
    return {name: value if rng.random() < 0.5 else None for name, value in values.items()}


def encloses(ledger: Ledger, label: str, pair: tuple[float, float], truth: mpf, width: float, size: float = 0) -> None:
    slack = 0 if mp.isinf(truth) else 1e-40 * (abs(truth) + size)  # the reference has 80 digits, not all
    ledger.expect(f"{label} is enclosed", pair[0] <= truth + slack and truth - slack <= pair[1], pair, float(truth))
    ledger.close(f"{label} is enclosed tightly", pair, float(truth), width, float(abs(truth) + size) if slack else 1.0)


def _compare(ledger: Ledger, found: WeakOracle, truth: weak_reference.Values, rigorous: bool, width: float) -> None:
    assert found.enclosures is not None
    given = {name for name in _OPTIONAL if getattr(found, name) is not None} | found.conditions.keys()
    ledger.expect("just what has a meaning is given", given == truth.keys() & {*_OPTIONAL, "35", "37", "38"})
    for name, pair in found.enclosures.items():
        encloses(ledger, name, pair, truth[name], width, name == "C2")
        value = getattr(found, name)
        ledger.expect("the value lies in its enclosure", pair[0] <= value <= pair[1])
        ledger.expect("an upper bound is rounded up", name.startswith("lam") or value == pair[1])
    for key, verdict in found.conditions.items():
        left, right = truth[key]
        label = f"({key}), where it {'holds' if left <= right else 'fails'}"
        ledger.expect(label, verdict.status == ("holds" if left <= right else "fails"), verdict.status)
        ledger.close(f"the left side of ({key})", verdict.value, float(left), width, float(min(left, 1e300)) + width)
        ledger.close(f"the right side of ({key})", verdict.bound, float(right), width)
        marks = (verdict.condition, verdict.relation, verdict.proven, bool(verdict.enclosure), verdict.assumes)
        ledger.same("it is proven and enclosed on request only", marks, (key, "<=", rigorous, rigorous, ""))
        if verdict.enclosure:
            encloses(ledger, f"the value of ({key})", verdict.enclosure, left, width, key == "35")
        elif mp.isfinite(right - left):
            size = float(left + abs(right))
            ledger.at_most("the margin's error", abs(verdict.margin - (right - left)), verdict.rounding + 4e-16 * size)
            ledger.at_most("the estimate of that error", verdict.rounding, 4 * width * size)
    witness = found.conditions["35"].witness
    sums = np.array(truth["sums"], float)
    ledger.close("the row sums in (35)", witness.values, sums, width, 1 + sums.max())
    ledger.expect("the worst column", not sums.any() or witness.column == sums.argmax())
    promised = 0
    if "37" in truth and found.h and found.raw_probability is not None:
        encloses(ledger, "h", (found.h * (1 - width), found.h), truth["h1"] + truth["h2"], 2 * width)
        raw = found.raw_probability
        encloses(ledger, "(57)", (raw, math.nextafter(raw, math.inf)), truth["raw_probability"], 1e-15)
        if all(truth[key][0] <= truth[key][1] for key in ("37", "38")):
            promised = max(truth["raw_probability"], 0)
    ledger.close("the probability", found.probability, float(promised), 1e-15)
    ledger.expect("there is a guarantee exactly when it is positive", found.holds == (promised > 0))


@self_check(
    "theorem-4-constants",
    _CITES,
    "Every constant and verdict of `weak_oracle` agrees with the formulas in 80 digits, with and without a proof, "
    "whichever of c₀, C and uₙ are given, and whether the conditions hold or fail.",
    share=0.1,
)
def constants(rng: Generator, ledger: Ledger) -> bool:
    X, beta = small_design(rng)
    kind = rng.random()
    support = np.flatnonzero(beta)
    if kind < 0.1:  # D₂ₙ = 0
        X, beta = (X[:, support], beta[support]) if kind < 0.05 else (X * (beta != 0), beta)
    elif kind < 0.25:  # nearly collinear
        X[:, support[1:]] = X[:, support[:1]] + X[:, support[1:]] * instances.decades(rng, -3, -1)
    inside = X[:, beta != 0]
    sizes = np.abs(beta[beta != 0])
    penalty = any_penalty(rng, sizes.min())
    given = some_constants(rng)
    design = weak_reference.design_constants(X, beta)
    scale = some_scale(rng, X) if rng.random() < 0.7 else None
    sigma = float(sizes.min() / (design["C1"] * design["D1"])) * instances.decades(rng, -2, -0.5)
    default = np.mean(inside**2) * len(X) if isinstance(penalty, SCAD | MCP) else 1.0
    for rigorous in (False, True):
        found = weak_oracle(X, beta, sigma, penalty, scale=scale, rigorous=rigorous, **given)
        assert found.C is not None
        ledger.close("σ and Λ", [found.sigma / sigma, found.scale / (scale or default)], 1, 1e-11)
        ledger.expect("what is given is kept", all(getattr(found, name) == v for name, v in given.items() if v))
        ledger.same("the rest is named as chosen", found.chosen, tuple(name for name in given if not given[name]))
        if not rigorous:  # the proof is then asked about the same constants
            chosen = {"c0": found.c0, "C": found.C, "u": found.u}
        used = found.scale, found.c0, found.C, found.u or 1.0
        truth = design | weak_reference.conditions(design, sizes, penalty, sigma, *used)
        _compare(ledger, found, truth, rigorous, 1e-15 if rigorous else 1e-8 * np.linalg.cond(inside) ** 2)
        ledger.expect("only a failure of (35) leaves uₙ unchosen", bool(found.u) == bool("38" in truth or given["u"]))
        least = design["C2"] * weak_reference.slope(penalty, (given["c0"] or 1) * sizes.min(), 1.0)
        beyond = least / weak_reference.slope(penalty, 0.0, 1.0) > (given["C"] or 1) and not penalty.needs_lam
        ledger.expect("(35) is called impossible exactly when no c₀ and C meet it", found.impossible == beyond)
        given = given | chosen
    return True


@self_check("theorem-4-search", _CITES, "The chosen constants are within 1.1 % of the best on a grid.", share=0.12)
def search(rng: Generator, ledger: Ledger) -> bool:
    X, beta = small_design(rng)
    sizes = np.abs(beta[beta != 0])
    given = some_constants(rng)
    scale = some_scale(rng, X)
    penalty = any_penalty(rng, sizes.min())
    design = weak_reference.design_constants(X, beta)
    spreads, losses = weak_reference.brute_force(design, sizes, penalty, scale, given["c0"], given["C"])
    if not spreads.size:
        return False
    sigma = spreads.max() / (given["u"] * rng.uniform(1, 1.5) if given["u"] else instances.decades(rng, -0.5, 1.3))
    found = weak_oracle(X, beta, sigma, penalty, scale=scale, **given)
    # With a smaller uₙ, SCAD and MCP have a smaller λ and so a larger κ₀, which a given C may not allow.
    uneven = penalty.needs_lam and given["C"]
    if found.u is None or found.h is None or not all(found.conditions.values()):
        excused = uneven and given["u"]
        ledger.expect("where the grid has constants that meet the conditions, some are found", excused)
        return not excused
    if not given["u"] and not uneven and found.probability < 1 - 1e-8:
        ledger.at_most("the grid's best uₙ, over the chosen one", spreads.max() / sigma / found.u, 1.011)
    rivals = losses[spreads >= found.u * sigma * 1.001]
    if rivals.size and not uneven:
        ledger.at_most("the chosen h, over the grid's best", found.h / (found.u * sigma * rivals.min()), 1.011)
    k = instances.decades(rng, -30, 30)
    m = instances.decades(rng, -30, 30)
    rule = replace(penalty, a=penalty.a * m) if isinstance(penalty, SICA | Log) and penalty != L1() else penalty
    other = weak_oracle(X * k, beta * m, sigma * k * m, rule, scale=scale * k * k, **given)
    moved = [other.probability, (other.u or 0) / found.u, (other.h or 0) / m / found.h]
    ledger.close("other units for X and β change nothing", moved, [found.probability, 1, 1])
    return True


def exact_ties(k: float) -> list[tuple[str, Array, float, Penalty, dict[str, float], str, str]]:
    """Condition, X, b₀, penalty, constants at σ = k, the constant to nudge, and the statuses below, at and above.

    The columns have lengths 8k and 5k, with C₂ₙ = 3/8; or 4k and 13k, with C₂ₙ = 3. So all is rational.
    """
    mild = k * np.array([[8, 3], [0, 4]])
    strong = k * np.array([[4, 12], [0, 5]])
    half = {"c0": 0.5, "C": 0.5}
    return [
        ("35", mild, 8, L1(), {"c0": 0.5, "C": 3 / 8, "u": 4}, "C", "fails holds holds"),
        ("35", strong, 64, SICA(32), {"c0": 0.5, "C": 3 / 4, "u": 4}, "C", "fails holds holds"),
        ("35", mild, 1, MCP(1), {"c0": 0.5, "C": 3 / 16, "u": 13, "scale": 128 * k * k}, "C", "fails holds holds"),
        ("37", mild, 2, SICA(1), {**half, "u": 16}, "u", "holds holds fails"),
        ("38", mild, 13 / 4, L1(), {**half, "u": 5, "scale": 3}, "u", "holds holds fails"),
        ("38", mild, 1, SCAD(4), {**half, "u": 4, "scale": 1024 * k * k}, "u", "holds holds fails"),
        # The last knot reaches c₀b₀, and κ₀ jumps; then the first knot reaches the largest size near β₀.
        ("37", mild, 4, MCP(2), {**half, "u": 16, "scale": 128 * k * k}, "u", "holds fails fails"),
        ("37", mild, 1, SCAD(3), {"c0": 0.5, "C": 0.5, "u": 30, "scale": 256 * k * k}, "u", "fails fails holds"),
        # The largest uₙ for which the first equation in (38) has a solution.
        ("38", strong, 50, SCAD(4), {**half, "u": 4, "scale": 16 * k * k}, "u", "holds holds fails"),
    ]


@self_check(
    "theorem-4-ties",
    _CITES,
    "(35), (37) and (38) allow equality. At a tie and at the floats on either side, the proof decides rightly, and "
    "floating point says borderline.",
    share=0.01,
)
def ties(rng: Generator, ledger: Ledger) -> bool:
    k = 2.0 ** int(rng.integers(-40, 40))
    for key, X, b0, penalty, given, name, expected in exact_ties(k):
        for towards, status in zip((0, given[name], math.inf), expected.split(), strict=True):
            nudged: dict[str, Any] = given | {name: math.nextafter(given[name], towards)}
            check = partial(weak_oracle, X, [-b0, 0], k, penalty, **nudged)
            proof = check(rigorous=True).conditions[key]
            ledger.same(f"({key}) with a proof", (proof.status, proof.proven), (status, True))
            ledger.same(f"({key}) in floats", check().conditions[key].status, "borderline")
    return True


@self_check("theorem-4-formula", _CITES, "For a formula whose concavity peaks, κ₀ and λ are enclosed.", share=0.01)
def formula(rng: Generator, ledger: Ledger) -> bool:
    penalty = symbolic.penalty("1-(1+t/2)*exp(-t)")
    c0 = rng.uniform(0.3, 0.9)
    X = [[2, 0, 1], [0, 2, 0], [0, 0, 1]]
    sizes = np.sort(10 ** rng.uniform(-0.7, 0.4, 2)).tolist()
    t = c0 * mp.mpf(sizes[0])
    radius = sizes[0] - t
    ratio = (1 + t) * mp.exp(-t)
    kappa = max(v * mp.exp(-v) / 2 for v in (min(max(mp.one, b - radius), b + radius) for b in sizes))
    for rigorous in (False, True):
        found = weak_oracle(X, [*sizes, 0], 1e-3, penalty, rigorous=rigorous, c0=c0, C=0.75, u=4)
        assert found.enclosures is not None
        encloses(ledger, "κ₀", found.enclosures["kappa0"], kappa, 1e-6)
        ledger.close("κ₀ from below", found.enclosures["kappa0"][0], float(kappa), 1e-6)
        encloses(ledger, "λ lower", found.enclosures["lam_lower"], (1 + mp.sqrt(2)) * 16e-3 / (2 - ratio), 1e-9)
        ledger.close("the right side of (35)", found.conditions["35"].bound, float(0.75 / ratio))
        ledger.expect("the guarantee", found.holds and all(v.proven == rigorous for v in found.conditions.values()))
    return True
