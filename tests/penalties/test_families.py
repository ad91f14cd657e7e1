import doctest
import math
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lvfan import L0, L1, MCP, SCAD, SICA, InputError, Log
from lvfan.paper.oracles.probes import definition, mp
from lvfan.penalties import base, log, sica, splines

exponents = st.floats(-8, 8)


@pytest.mark.parametrize("family", [SICA, Log])
@given(a=exponents, lam=st.floats(-4, 2), past=st.floats(-3, 2))
def test_threshold_is_accurate_for_every_a(family, a, lam, past):
    a, lam = mp.mpf(10.0**a), mp.mpf(10.0**lam)
    z = mp.mpf(float(min(lam * (1 + 1 / a), mp.sqrt(2 * lam * (a + 1))) * (1 + 10**past)))
    cubic = [1, 2 * a - z, a * a - 2 * a * z, lam * a * (a + 1) - a * a * z]
    roots = mp.polyroots(cubic if family is SICA else [1, a - z, lam * (a + 1) - a * z], maxsteps=500, extraprec=500)
    rho = definition(family(float(a)))
    candidates = [mp.mpf(0), *(root for root in roots if root.imag == 0 and root > 0)]
    best = min(candidates, key=lambda theta: (z - theta) ** 2 / 2 + lam * rho(theta))
    assert family(float(a)).threshold(float(z), float(lam)) == pytest.approx(float(best), rel=1e-11, abs=0)


@pytest.mark.parametrize(
    "penalty", [SICA(0.05), SICA(3), Log(0.05), Log(3), SCAD(), MCP(), MCP(1), L1(), L0()], ids=repr
)
@pytest.mark.parametrize("step", [0.3, 1, 2.7, 3, 10])
def test_threshold_beats_a_grid_at_any_step(penalty, step):
    grid = np.linspace(0, 8, 8001)
    for z in np.linspace(0, 7, 71):
        theta = penalty.formulas.threshold(z, step, 0.7, penalty.parameters)
        reached, on_grid = ((z - t) ** 2 / 2 + step * 0.7 * penalty.rho(t, 0.7) for t in (theta, grid))
        assert reached <= on_grid.min() + 1e-12


def test_the_ends_of_sica():
    assert SICA(0).rho([0, 1e-300, 5]).tolist() == L0().rho([0, 1e-300, 5]).tolist() == [0, 1, 1]
    assert L0().derivative([0, 1]).tolist() == [math.inf, 0]
    assert L0().signed_derivative([0, -1]).tolist() == [0, 0]
    assert (L0().max_concavity(), SICA(math.inf).max_concavity(), SICA(math.inf).slope_at_zero) == (math.inf, 0, 1)
    assert L0().threshold([1.99, 2, -2.01], 2).tolist() == [0, 0, -2.01]


def test_local_concavity_takes_the_larger_side_of_a_knot():
    assert [SCAD(3).local_concavity([b], 2) for b in (1.9, 2, 6, 6.1)] == [0, 0.25, 0.25, 0]
    assert [MCP(2).local_concavity([b], 2) for b in (-4, 4.1)] == [0.25, 0]


def test_shapes_are_kept_and_penalties_pickle():
    assert isinstance(SICA(1).rho(2), float)
    assert SICA(1).threshold(np.ones((2, 3)), 0.1).shape == (2, 3)
    assert all(pickle.loads(pickle.dumps(p)) == p for p in (SICA(2), L1(), L0(), SCAD(), MCP(), Log(1)))


@pytest.mark.parametrize(
    "call",
    [
        lambda: SICA(-1),
        lambda: SICA(math.nan),
        lambda: SICA("1"),
        lambda: SCAD(2),
        lambda: MCP(0.5),
        lambda: Log(0),
        lambda: Log(math.inf),
        lambda: SCAD().rho(1),
        lambda: MCP().max_concavity(0),
        lambda: L1().threshold(1, -1),
        lambda: L1().derivative(-1),
        lambda: L1().rho(math.nan),
        lambda: SICA(1).local_concavity([1, 0]),
    ],
)
def test_bad_arguments_are_refused(call):
    with pytest.raises(InputError):
        call()


@pytest.mark.parametrize("module", [base, log, sica, splines])
def test_the_examples_in_docstrings(module):
    failed, tried = doctest.testmod(module)
    assert tried and not failed


def test_the_grids_are_the_documented_ones():
    page = (Path(__file__).parents[2] / "docs/fit.md").read_text(encoding="utf-8")
    documented = re.findall(r"\d[\d.]*", "".join(re.findall(r"^\| a for .*", page, re.MULTILINE)))
    assert [a for family in (SICA, Log, SCAD, MCP) for a in family.shape_grid] == [float(a) for a in documented]


@pytest.mark.parametrize("a", [0.5, 1, 4, 8, 64])
def test_a_continuous_log_rule_leaves_zero_at_the_first_float_beyond_its_threshold(a):
    """There the objective is too flat for a comparison of its values to decide."""
    penalty = Log(a)
    for lam in np.arange(1, 60) / 1024:
        edge = lam * (1 + 1 / a)  # exact, as a is a power of two
        if lam * penalty.concavity(0.0) < 1:
            assert penalty.threshold(edge, lam) == 0 < penalty.threshold(np.nextafter(edge, np.inf), lam)
