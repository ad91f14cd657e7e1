"""The data behind Figures 1 and 2."""

import math
from dataclasses import dataclass

import numpy as np

from lvfan.conditions import optimal_a
from lvfan.inputs import Array
from lvfan.paper.examples import a_opt_formula, example_1
from lvfan.penalties import SICA


@dataclass(frozen=True, eq=False)
class PenaltyCurves:
    t: Array
    curves: dict[float, Array]  # by a


@dataclass(frozen=True, eq=False)
class OptimalCurves:
    formula: dict[int, tuple[Array, Array]]  # by s: |r| and (30)
    computed: dict[int, tuple[Array, Array]]  # by s: |r| and `optimal_a` on the design of Example 1


def figure_1() -> PenaltyCurves:
    t = np.arange(-800, 801) / 400
    return PenaltyCurves(t, {a: SICA(a).rho(t) for a in (0, 0.2, 1, 5, math.inf)})


def figure_2() -> OptimalCurves:
    formula, computed = {}, {}
    for s in (2, 10, 50, 500):
        cutoff = s**-0.5
        r = cutoff + (1 - cutoff) * np.geomspace(1e-4, 1, 600)
        formula[s] = r, np.array([a_opt_formula(value, s) for value in r])
        r = cutoff + (0.99 - cutoff) * np.linspace(0.1, 1, 10) ** 2
        computed[s] = r, np.array([optimal_a(*example_1(value, np.ones(s))).a_opt for value in r])
    return OptimalCurves(formula, computed)
