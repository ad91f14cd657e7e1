"""The cases in which no verdict can be given, and those just beside them."""

import math
from fractions import Fraction as F
from itertools import product

import numpy as np
from perturbation import BlurredSICA
from trials import trial

from lvfan import conditions
from lvfan.conditions import local_minimizer
from lvfan.conditions.exact import LIMIT_REACHED
from lvfan.paper.judging import judge_proof
from lvfan.penalties import L1, SCAD, SICA


def _enclosed_slopes(ledger, unit):
    """At the coefficient 1 the slope is 1/2, so a column that leans on the first by 4 ties with ρ′(0+) = 2."""
    penalty = BlurredSICA(1)
    for lean in (3, 4 - 2.0**-50, 4, 4 + 2.0**-50):
        X = unit * np.array([[1, lean, 1]])
        box = conditions.recoverable(X, [1, 0, 0], penalty, rigorous=True)
        local = local_minimizer(X, [1.25 * unit], [1, 0, 0], penalty, unit**2 / 2, rigorous=True)
        for verdict in (box, local.inactive):
            if lean == 4:
                found = verdict.status, verdict.proven, verdict.note, verdict.value, verdict.bound
                ledger.expect("a tie of enclosures stays open", found == ("borderline", False, LIMIT_REACHED, 2, 2))
            else:
                judge_proof(ledger, verdict, F(lean) / 2, "<", 2)
        for verdict, value, bound in ((local.curvature, 1, 0.25), (local.second_order, 0.75, 0)):
            judge_proof(ledger, verdict, F(value * unit**2), ">", F(bound * unit**2))
        widest = conditions.largest_eps(X[:, :2], [1, 0], penalty, rigorous=True) if lean != 3 else 1.0
        ledger.expect("some ε is proven only short of the tie", bool(widest) == (lean < 4))


def _knots(ledger, unit):
    """The solution 1 is SCAD's first knot, where Λλ·(−ρ″) jumps from 0 to `bend`·Q."""
    for bend, statuses in ((0.5, ("holds", "holds")), (1, ("fails", "borderline")), (2, ("fails", "borderline"))):
        scale = 2 * bend * unit**2
        found = local_minimizer([[unit]], [unit + scale / unit], [1], SCAD(3), 1, scale=scale, rigorous=True)
        curvature, second = found.verdicts[2:]
        ledger.expect("on a knot, (8) takes the larger side", (curvature.status, second.status) == statuses)
        ledger.close("as its bound", [curvature.bound, *(curvature.side_rounding or ())], [bend * unit**2, 0, 0])
        ledger.close(
            "the Hessian has both",
            [second.value, *(second.enclosure or ())],
            unit**2 - np.array([bend, bend, 0]) * unit**2,
        )
        ledger.expect("and the knot is named", ("knot" in second.note) == (bend >= 1) == (not second.proven))


def _unpenalised(ledger, unit):
    """x₂ is penalised; x₃, x₄ and the zero column x₅ are not."""
    X, factors = unit * np.eye(4, 5), [1, 1, 0, 0, 0]
    for pushes, expected in (
        ([0.5, 1, -2], ("fails", 3, math.inf, False)),
        ([0.5, 2, 1e-17], ("fails", 2, math.inf, False)),
        ([0.5, 1e-17, 0], ("borderline", 2, 0.5, True)),
        ([2, 1, 1], ("fails", 1, 2, False)),
    ):
        y = unit * np.array([3, *pushes])
        verdict = local_minimizer(X, y, [2, 0, 0, 0, 0], L1(), unit**2, penalty_factor=factors).inactive
        found = verdict.status, verdict.witness.column, verdict.value, verdict.rounding == math.inf
        ledger.expect("the strongest push on an unpenalised zero is named", found == expected, found, expected)
    for push, status in ((-1e-17, "borderline"), (-1e-9, "holds")):
        y = unit * np.array([3, 0, -1, push])
        point = local_minimizer(X, y, [2, 0, 0, 0, 0], L1(), unit**2, penalty_factor=factors, positive=True)
        ledger.expect("a push below zero must be clear of rounding", point.status == status)


def _blame(ledger, unit):
    X, beta = unit * np.array([[0, 4, 0, 0], [0, 0, 1, 0], [0, 0, 0, 2]]), np.array([0, 1, 7, 3])
    for penalty, slopes, columns in ((L1(), 1, [None, 0, 2]), (SICA(1), 2 / (1 + beta[1:]) ** 2, [None, 0, 1, 1])):
        y = X @ beta + unit**2 * slopes / X.sum(axis=1)
        found = local_minimizer(X, y, beta, penalty, unit**2)
        named = [verdict.witness.column for verdict in found.verdicts]
        ledger.expect("noise blames no column; curvature, the weakest", named[: len(columns)] == columns, named)


@trial("theorem-1-open", instances=2)
def test_left_open(rng, ledger):
    """A verdict stays open at a tie between enclosures, on a knot where the two sides disagree, and for an unpenalised
    zero with no gradient. Just beside those cases it is decided."""
    for part in (_enclosed_slopes, _knots, _unpenalised, _blame):
        part(ledger, 2.0 ** rng.integers(-30, 30))


@trial("theorem-1-edges")
def test_an_unpenalised_zero_is_blamed_with_a_note(rng, ledger):
    for push, positive in product((-1, 0, 1), (False, True)):
        free = conditions.local_minimizer(
            np.eye(3), [3, 0.5, push], [2, 0, 0], L1(), 1, penalty_factor=[1, 1, 0], positive=positive
        )
        expected = "borderline" if not push else "holds" if positive and push < 0 else "fails"
        blamed = free.inactive.witness.column, bool(free.inactive.note)
        ledger.expect(
            "an unpenalised zero needs a zero gradient",
            (free.status, blamed) == (expected, (1, False) if expected == "holds" else (2, True)),
        )
