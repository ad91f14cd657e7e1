"""The methods of the penalties, against the paper's definitions in 80 digits."""

import math
from collections.abc import Callable
from itertools import combinations_with_replacement, pairwise

import numpy as np
from numpy.random import Generator

from lvfan import conditions, symbolic
from lvfan.inputs import InputError
from lvfan.paper.instances import decades
from lvfan.paper.ledger import Ledger, self_check
from lvfan.paper.oracles import probes
from lvfan.paper.oracles.definitions import BuiltIn
from lvfan.penalties import L0, L1, MCP, SCAD, SICA, Log, Penalty


def short(rng: Generator) -> float:
    """A number from about 0.05 to 20, with so few bits that a knot aλ is exact in floating point."""
    return round(256 * decades(rng, -1.3, 1.3)) / 256


def each_family(rng: Generator) -> list[BuiltIn]:
    return [SICA(short(rng)), Log(short(rng)), SCAD(2 + short(rng)), MCP(1 + short(rng)), L1()]


def on_every_piece(rng: Generator, penalty: BuiltIn, lam: float) -> list[float]:
    """Zero, the knots, and two points after each of them, in order."""
    knots = sorted({0.0, *map(float, probes.knots(penalty, lam))})
    pieces = pairwise([*knots, 3 * knots[-1] or short(rng)])
    return sorted([*knots, *(t for low, high in pieces for t in rng.uniform(low, high, 2).tolist())])


def sides_of(rho: probes.Rho, t: float) -> list[float]:
    """−ρ″ just above t and, unless t is zero, just below it."""
    return [probes.bend(rho, probes.mp.mpf(t) - shift * probes.STEP) for shift in ((0, 2) if t else (0,))]


@self_check(
    "eq-7-8-intervals",
    "(6) to (8)",
    "ρ, ρ′ and −ρ″ are right on every piece and at every knot, and so are the least and the greatest −ρ″ on an "
    "interval.",
    share=0.05,
)
def intervals(rng: Generator, ledger: Ledger) -> bool:
    for penalty in each_family(rng):
        lam = short(rng)
        rho = probes.definition(penalty, lam)
        points = on_every_piece(rng, penalty, lam)
        slopes = [probes.slope(rho, t) for t in points]
        bends = [max(sides_of(rho, t)) for t in points]
        signed = np.array(points) * rng.choice([-1, 1], len(points))
        ledger.close("ρ", penalty.rho(signed, lam), [rho(probes.mp.mpf(t)) for t in points], 1e-13)
        ledger.close("ρ′", penalty.derivative(points, lam), slopes, 1e-13)
        ledger.close("ρ̄, which is 0 at 0", penalty.signed_derivative(signed, lam), np.sign(signed) * slopes, 1e-13)
        ledger.close("ρ′(0+)", penalty.slope_at_zero, slopes[0], 1e-13)
        ledger.close("−ρ″, the larger side at a knot", penalty.concavity(signed, lam), bends, 1e-13)
        ledger.close("κ(ρ)", penalty.max_concavity(lam), max(bends), 1e-13)
        ledger.close("κ(ρ; b)", penalty.local_concavity(signed[1:], lam), max(bends[1:]), 1e-13)
        ledger.expect("κ(ρ; b) = 0 for an empty b", penalty.local_concavity([], lam) == 0)
        for i, j in combinations_with_replacement(range(len(points)), 2):
            found = penalty.concavity_range(points[i], points[j], penalty.effective_lam(lam))
            ledger.close("the range of −ρ″", found, [min(bends[i : j + 1]), max(bends[i : j + 1])], 1e-13)
    return True


def refuses(call: Callable[..., object], *arguments: object) -> bool:
    try:
        call(*arguments)
    except InputError:
        return True
    return False


@self_check(
    "condition-1-ranges",
    "(6), (9), (10), Condition 1",
    "Each family accepts exactly the paper's range of a.",
    share=0.05,
)
def ranges(rng: Generator, ledger: Ledger) -> bool:
    for family, end, closed in ((SICA, 0, True), (Log, 0, False), (SCAD, 2, False), (MCP, 1, True)):
        near = [math.nextafter(end, -1), end, math.nextafter(end, 9), end - short(rng), end + short(rng)]
        for a in (*near, math.inf, math.nan):
            allowed = (a > end or (closed and a == end)) and (a < math.inf or family is SICA)
            ledger.expect("a is accepted just in its range", refuses(family, a) != allowed, f"{family.__name__}({a})")
    ledger.expect("Theorem 2 refuses L0, which breaks Condition 1", refuses(conditions.recoverable, [[1]], [1], L0()))
    return True


@self_check("condition-1-shapes", "§2.2", "New units change a for SICA and log, and λ for SCAD and MCP.", share=0.2)
def units(rng: Generator, ledger: Ledger) -> bool:
    for penalty in each_family(rng)[:-1]:
        lam = short(rng)
        unit = decades(rng, 0.1, 2)
        t = lam * rng.uniform(1, penalty.a + 1) * 0.9
        moved = type(penalty)(penalty.a * unit) if penalty.shape_has_units else penalty
        rho = probes.definition(penalty, lam)
        found = moved.derivative(t * unit, lam * unit) / moved.slope_at_zero
        ledger.close("ρ′(t)/ρ′(0+) in other units", found, probes.slope(rho, t) / probes.slope(rho, 0), scale=1)
    return True


@self_check("condition-1-subclass", "Condition 1", "A family needs to give only its formulas.", share=0.02)
def subclass(rng: Generator, ledger: Ledger) -> bool:
    class Plain(Penalty):
        formulas = L1().formulas

    t = short(rng)
    plain = Plain()
    ledger.close("ρ, ρ′(0+) and κ", [plain.rho(-t), plain.slope_at_zero, plain.max_concavity()], [t, 1, 0])
    proof = conditions.recoverable([[1, t]], [1, 0], plain, rigorous=True)
    ledger.expect("(22) is proven", (proof.proven, proof.value, proof.holds) == (True, t, t < 1), proof.value, t)
    return True


@self_check(
    "condition-1-formula", "Condition 1", "A narrow bend in a formula escapes neither the proof nor κ.", share=0.01
)
def formula(rng: Generator, ledger: Ledger) -> bool:
    c = decades(rng, -0.5, 0.5)
    w = decades(rng, -6, -3)
    critical = (w / (1 + c)) ** 2 * 27**0.5 / 4  # the height at which the step just undoes the bend of log(1 + t)
    step = f"log(1+t) + {1.05 * critical}*tanh((t-{c})/{w})"
    ledger.expect("5 % above the critical height, a step is refused", refuses(symbolic.penalty, step))
    capped = symbolic.penalty("t - sqrt((t-c)**2 + w**2)", c=c, w=w)  # −ρ″ = w²/((t − c)² + w²)^(3/2)
    ledger.close("κ of a smooth capped L1 is 1/w", capped.max_concavity(), 1 / w, 1e-14)
    return True
