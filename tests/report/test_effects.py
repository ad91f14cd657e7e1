"""How effects are printed and drawn. They are made up here, to reach the cases that data seldom give."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

from lvfan import Effect, Inference
from lvfan.losses import Gaussian, Logistic
from lvfan.report.render.intervals import with_interval

INF = math.inf


def effect(names, coef, low, high, spread=1.0, probability=0.99):
    names = tuple(names.split())
    shares = (1 / len(names),) * len(names)
    return Effect(tuple(range(len(names))), names, coef, (low, high), probability, shares, spread)


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ((523.3, 390.1, 652.0), ["520", "390", "650"]),
        ((0.05123, 0.0301, 0.0724), ["0.051", "0.030", "0.072"]),
        ((1.234, 0.003, 2.5), ["1.2", "0.003", "2.5"]),
        ((2 + 1e-13, 2.0, 2 + 2e-13), ["2.00000"] * 3),
        ((3.14e-9, 1e-9, 5.2e-9), ["3.1e-9", "1.0e-9", "5.2e-9"]),
        ((-INF, -INF, -1.234), ["no finite estimate", "-∞", "-1.2"]),
        ((math.nan, -INF, INF), ["–", "-∞", "∞"]),
        ((0.0, 0.0, 0.0), ["0"] * 3),
    ],
)
def test_an_estimate_has_the_digits_that_its_interval_earns(values, shown):
    assert with_interval(*values) == shown


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        (np.log([1.0517, 1.0304, 1.0731]), ["1.052", "1.030", "1.073"]),
        (np.log([13.4, 4.22, 412]), ["13", "4.2", "410"]),
        (np.log([0.37, 0.1, 0.9972]), ["0.37", "0.10", "0.997"]),
        ((INF, math.log(1.5), INF), ["no finite estimate", "1.5", "∞"]),
        ((-INF, -INF, math.log(0.33)), ["no finite estimate", "0", "0.33"]),
        ((903.0, 400.0, 1400.0), ["exp(900)", "exp(400)", "exp(1400)"]),
    ],
)
def test_so_has_a_ratio(values, shown):
    assert with_interval(*values, as_ratio=True) == shown


@given(st.floats(-1e6, 1e6), st.floats(1e-3, 1e3), st.integers(-290, 290))
def test_rounding_keeps_an_interval_and_its_side_of_zero(low, width, power):
    values = np.array([low + width / 2, low, low + width]) * 10.0**power
    shown = np.array(with_interval(*values), float)
    assert (np.sign(shown) == np.sign(values)).all()
    assert np.abs(shown - values).max() <= max(0.051 * width * 10.0**power, 5.1e-6 * np.abs(values).max())


def test_sets_kept_columns_and_notes():
    genes = " ".join(f"g{k}" for k in range(37))
    effects = effect("dose", 2.0, 1.0, 3.0), effect("a b c", -1.0, -1.5, -0.5), effect(genes, 1.0, 0.5, 1.5)
    found = Inference(effects, (effect("age", 0.1, -0.2, 0.4, probability=None),), 0.9, Gaussian(), 50, ("y is odd",))
    text = " ".join(str(found).split())
    assert text.startswith("3 effects are established at the 90 % level") and "Note: y is odd." in text
    assert "dose 2.0 1.0 to 3.0 one of a, b, c -1.00 -1.50 to -0.50 one of g0, g1, g2 and 34 more" in text
    assert "no verdict: kept column estimate 90 % interval" in text and "age 0.10 -0.20 to 0.40" in text
    assert text.count("simulation") == text.count("cause") == 1
    assert "g36" not in text and "g36" in found._repr_html_()


def test_no_effect_is_not_proof_of_none():
    found = Inference((), (), 0.95, Logistic(), 20)
    assert str(found).startswith("No effect is established") and "does not show that there is none" in str(found)
    assert found.plot(Figure().add_subplot()).get_title().startswith("No effect")


def test_the_plot_puts_ratios_for_one_standard_deviation_on_a_log_axis():
    effects = effect("dose", 0.02, 0.01, 0.03, spread=50.0), effect("$" * 99, -INF, -INF, -1.0)
    ax = Inference(effects, (), 0.95, Logistic(), 20).plot(Figure().add_subplot())
    ax.figure.draw_without_rendering()
    _, bar, dot, endless, arrow = (np.ravel(line.get_xdata()) for line in ax.lines)
    assert ax.get_xscale() == "log" and [*bar, *dot] == pytest.approx(np.exp([0.5, 1.5, 1.0]))
    assert [*endless, *arrow] == pytest.approx([ax.get_xlim()[0], np.exp(-1), ax.get_xlim()[0]])


def test_the_names_of_sixty_effects_do_not_overlap():
    ax = Inference((effect("gene", 2.0, 1.0, 3.0),) * 60, (), 0.95, Gaussian(), 99).plot()
    ax.figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in ax.get_yticklabels()]
    assert len(boxes) == 60 and not boxes[0].overlaps(boxes[1]) and ax.get_yticklabels()[0].get_fontsize() >= 8
