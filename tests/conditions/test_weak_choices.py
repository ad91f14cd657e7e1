"""The constants that `weak_oracle` chooses, its notes, and what it assumes."""

import math

import numpy as np
import pytest
from trials import trial

from lvfan.conditions import weak_oracle
from lvfan.conditions.geometry import Geometry
from lvfan.conditions.weak.search import _Proposals
from lvfan.conditions.weak.verdicts import Setting
from lvfan.paper import instances
from lvfan.paper.instances import PENALTIES, small_design, some_scale
from lvfan.paper.oracles import definitions, weak_reference
from lvfan.paper.oracles.probes import mp
from lvfan.paper.selfcheck.weak_oracle import any_penalty, exact_ties, some_constants
from lvfan.penalties import L1, MCP, SCAD, SICA


@trial("theorem-4-search", instances=100)
def test_search(rng, ledger):
    """uₙ stops where the probability reaches 0.99999999, and what is chosen has few digits."""
    X, beta = small_design(rng)
    sizes, given, scale = np.abs(beta[beta != 0]), some_constants(rng), some_scale(rng, X)
    penalty, design = any_penalty(rng, sizes.min()), weak_reference.design_constants(X, beta)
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
    if not given["u"]:
        tenths = np.arange(1, 100) / 10
        enough = tenths[2 / np.sqrt(np.pi) * len(beta) / tenths * np.exp(-(tenths**2) / 2) <= 1e-8][0]
        best = spreads.max(where=(spreads <= enough * sigma) | (not uneven), initial=0) / sigma
        ledger.at_most("uₙ does not grow for nothing", found.u, enough)
        ledger.at_most("the grid's best uₙ, over the chosen one", min(best, enough) / found.u, 1.011)
        ledger.expect("that limit is reached where it can be", found.u == enough or best < 1.001 * enough)
    rivals = losses[spreads >= found.u * sigma * 1.001]
    if rivals.size and not uneven:
        ledger.at_most("the chosen h, over the grid's best", found.h / (found.u * sigma * rivals.min()), 1.011)
    decimals = {"c0": min(found.c0, 1 - found.c0), "C": 1 - (found.C or 0), "u": found.u}
    short = [f"{v:.3g}" == f"{v:.6g}" for name, v in decimals.items() if not given[name]]
    ledger.expect("the chosen constants are short", all(short), decimals)


class _Unproven(SICA):
    """A penalty for which nothing is proven. It says how far it was asked about."""

    def unproven(self, reach):
        return repr(reach)


@trial("theorem-4-formula", instances=3)
def test_how_far_condition_1_is_assumed(rng, ledger):
    c0 = rng.uniform(0.3, 0.9)
    sizes = np.sort(10 ** rng.uniform(-0.7, 0.4, 2)).tolist()
    X = [[2, 0, 1], [0, 2, 0], [0, 0, 1]]
    found = weak_oracle(X, [*sizes, 0], 1e-3, _Unproven(), rigorous=True, c0=c0, C=0.75, u=4)
    for verdict in found.conditions.values():
        ledger.close("how far Condition 1 is assumed", float(verdict.assumes or 0), sizes[1] + (1 - c0) * sizes[0])
        ledger.expect("a verdict that assumes it is not proven", not verdict.proven)


@trial("theorem-4-constants", instances=100)
def test_a_verdict_has_a_note_if_38_has_no_solution_or_nothing_is_outside(rng, ledger):
    X, beta = small_design(rng)
    if rng.random() < 0.1:
        X = X * (beta != 0)
    sizes = np.abs(beta[beta != 0])
    penalty = any_penalty(rng, sizes.min())
    design = weak_reference.design_constants(X, beta)
    sigma = float(sizes.min() / (design["C1"] * design["D1"])) * instances.decades(rng, -2, -0.5)
    found = weak_oracle(X, beta, sigma, penalty, scale=some_scale(rng, X), **some_constants(rng))
    truth = weak_reference.conditions(design, sizes, penalty, sigma, found.scale, found.c0, found.C, found.u or 1.0)
    ledger.same("the order", list(found.conditions), [key for key in ("35", "37", "38") if key in truth])
    unsolved = "38" in truth and truth["38"][0] == mp.inf
    for key, verdict in found.conditions.items():
        noted = "nearest" in verdict.note, "no λ" in verdict.note, "D₂ₙ" in verdict.note
        expected = key == "35" and unsolved, key == "38" and unsolved, key == "38" and not design["D2"]
        ledger.expect("the notes", noted == expected, verdict.note)


@trial("theorem-4-ties", instances=3)
def test_the_search_at_a_tie_of_35(rng, ledger):
    k = 2.0 ** int(rng.integers(-40, 40))
    mild = exact_ties(k)[0][1]
    found = weak_oracle(mild, [8, 0], k, L1(), C=3 / 8, rigorous=True)
    ledger.expect("the search goes on at a tie of (35)", found.probability >= 1 - 1e-8 and not found.impossible)
    ledger.expect("but a borderline (35) promises nothing", not weak_oracle(mild, [8, 0], k, L1(), C=3 / 8).holds)
    for x, impossible in ((math.nextafter(1, 0), False), (1, True)):
        found = weak_oracle([[k, k * x], [0, k]], [1, 0], k, L1(), rigorous=True)
        ledger.expect("no C below 1 covers C₂ₙ = 1 with L1", found.impossible == impossible)
    for x in (0.9, 1 - 10 ** rng.uniform(-8, -3)):
        ledger.expect("but one covers any less", weak_oracle([[1, x], [0, 1]], [1, 0], 1e-10, L1()).holds)


@trial("theorem-4-grid", instances=1)
def test_grids(rng, ledger):
    """The search for c₀, C and uₙ reaches the ends of its grids, and leaves room for rounding in each condition. On X =
    (1, x; 0, 1) with β₀ = (1, 0)."""

    def choose(x, sigma, penalty, **given):
        return weak_oracle([[1, x], [0, 1]], [1, 0], sigma, penalty, **given)

    nines = [choose(0, 10.0**-k, SICA(1), u=4).c0 for k in range(4, 9)]
    ledger.expect("with less noise, c₀ comes closer to 1", nines == [0.999, 0.9999, 0.99999, 0.999999, 0.999999], nines)
    # For L1 and x = 0, (38) is 2uₙσ ≤ 1 − c₀.
    ledger.close("with much noise, the least c₀ gives the largest uₙ", choose(0, 0.999 / 2 / 0.99901, L1()).c0, 0.001)
    for u, below in ((1e-12, 1e-12), (1.01e-12, 1e-12), (0.1, 0.0999), (1, 0.999), (5.5, 5.49)):
        found = [choose(0, 0.25 / u / (1 + room), L1(), c0=0.5).u for room in (0.9e-6, 1.1e-6)]
        ledger.close("uₙ leaves a millionth of room", found, [below, u])
    found = [choose(1 - 0.5 * (1 + room), 1e-3, L1()).C for room in (0.9e-6, 1.1e-6)]
    ledger.close("and so does C", found, [0.501, 0.5])
    # For SICA(1), (35) is x/(1 + c₀)² ≤ C, and with this much noise the least c₀ that meets it is nearest to (38).
    found = [choose(0.225, 1, SICA(1), C=0.1 * (1 + room), u=4).c0 for room in (0.9e-6, 1.1e-6)]
    ledger.close("and c₀, where C is given", found, [0.501, 0.5])
    ledger.close("where no C serves, one close to 1 is shown", choose(2, 1e-3, L1()).C, 0.999999)


@trial("theorem-4-choice", instances=30)
def test_neighbours(rng, ledger):
    """No neighbour of the chosen constants is better: the next uₙ fails, and so does the next C, and the next c₀ has no
    smaller h."""
    X, beta = small_design(rng)
    sizes, scale, design = np.abs(beta[beta != 0]), some_scale(rng, X), weak_reference.design_constants(X, beta)
    penalty = PENALTIES[str(rng.choice(list(PENALTIES)))](rng, sizes.min())
    sigma = float(sizes.min() / (design["C1"] * design["D1"])) * instances.decades(rng, -2, 3)
    found = weak_oracle(X, beta, sigma, penalty, scale=scale)
    if found.C is None or found.u is None or found.h is None or not all(found.conditions.values()):
        return False

    def step(value):
        return 10.0 ** (math.floor(math.log10(value * 1.0001)) - 2)

    def room(c0, C, u):
        """The least ratio of a bound to its value, and h."""
        truth = weak_reference.conditions(design, sizes, penalty, sigma, scale, c0, C, u)
        ratios = [truth[key][1] / truth[key][0] if key in truth else 0 for key in ("35", "37", "38")]
        return float(min(ratios)), truth.get("h1", 0) + truth.get("h2", 0)

    if found.probability < 1 - 1e-8:
        ledger.at_most("the room left at the next uₙ", room(found.c0, found.C, found.u + step(found.u))[0], 1 + 1e-4)
    if (lower := found.C - step(1 - found.C)) > 1e-9:
        ledger.at_most("at the next C", room(found.c0, lower, found.u)[0], 1 + 1e-4)
    for c0 in (c0 for c0 in (found.c0 - 1e-3, found.c0 + 1e-3) if c0 > 0 and found.c0 < 0.999):
        left, h = room(c0, found.C, found.u)
        ledger.expect("the next c₀ has no room, or no smaller h", left < 1 + 1e-4 or h > found.h * (1 - 1e-9))
    ledger.expect(
        "c₀ is a multiple of 0.001, or all nines", found.c0 in (round(found.c0, 3), 0.9999, 0.99999, 0.999999)
    )


@trial("theorem-4-proposals", instances=40)
def test_the_search_sees_the_conditions_as_they_are(rng, ledger):
    """For each c₀ it has its own floats for (35), (37), (38) and h, on which its choice rests."""
    X, beta = small_design(rng)
    sizes = np.abs(beta[beta != 0])
    scale = some_scale(rng, X)
    design = weak_reference.design_constants(X, beta)
    penalty = PENALTIES[str(rng.choice(list(PENALTIES)))](rng, sizes.min())
    sigma = float(sizes.min() / (design["C1"] * design["D1"])) * instances.decades(rng, -1.5, 0.5)
    grid = rng.uniform(0.05, 0.95, 8)
    u = rng.uniform(0.5, 3)
    C = 0.9
    with np.errstate(all="ignore"):
        least_C, _, loads, h = _Proposals(Setting(Geometry(X, beta), penalty, sigma, scale, 0), grid, C).assess(u)
    truths = [weak_reference.conditions(design, sizes, penalty, sigma, scale, c0, C, u * (1 + 1e-6)) for c0 in grid]
    for k, truth in enumerate(truths):
        if "37" not in truth:
            ledger.expect("a candidate without a meaning is ruled out", least_C[k] > C or loads[0, k] == math.inf)
            continue
        ledger.close("the least C in (35)", least_C[k], C * truth["35"][0] / truth["35"][1], 1e-6, 1)
        ledger.close("the share of (37)", loads[1, k], truth["37"][0] / truth["37"][1], 1e-6)
        pull = scale * truth["lam_lower"] * definitions.slope(penalty, grid[k] * sizes.min(), truth["lam_lower"])
        shift = design["C1"] * (truth["37"][0] * design["D1"] * sigma + pull)
        ledger.close("the share of (38)", loads[0, k], shift / ((1 - grid[k]) * sizes.min()), 1e-6)
        ledger.close("h", h[k] * design["C1"] * u * sigma, truth["h1"] + truth["h2"], 1e-5)
    return any("37" in truth for truth in truths)


@pytest.mark.parametrize("penalty", [SCAD(3), MCP(2)], ids=repr)
def test_the_search_takes_the_concavity_on_both_sides_of_each_coefficient(penalty):
    """With x₃ orthogonal to the rest, λ = uₙσ/Λ. It moves the bent piece of ρ across the spans [1, 3] and [19, 21]."""
    setting = Setting(Geometry(np.eye(3), [2, -20, 0]), penalty, 1.0, 1.0, 0)
    proposals = _Proposals(setting, np.array([0.5]), 0.5)
    for lam in (0.3, 0.35, 0.45, 0.55, 2.9, 3.1, 6.2, 6.4, 20.9, 21.1):
        kappa = max(definitions.concavity(penalty, size - 1, size + 1, lam) for size in (2, 20))
        assert proposals.assess(lam)[2][1] == pytest.approx(2 * lam * kappa, rel=1e-5)
