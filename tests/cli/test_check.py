import numpy as np
import pytest
from sklearn.datasets import load_diabetes

from lvfan.files.problem.examples import diabetes
from lvfan.paper import examples


@pytest.fixture
def gap(cli):
    np.savetxt("X.csv", examples.floats(examples.GAP_X), delimiter=",", header="a,b,c,d,e", comments="")
    np.save("beta.npy", examples.floats(examples.GAP_BETA))
    return "check", "X.csv", "beta.npy"


def test_the_diabetes_example(cli):
    found = cli("check", "--example", "diabetes", "--json").json
    assert found["schema"] == 1 and {"19", "20", "22", "26", "27"} <= found["conditions"].keys()
    assert (found["conditions"]["27"]["value"], found["a_opt"]) == pytest.approx((5.02379107, 535.908148), rel=1e-8)
    assert found["conditions"]["27"]["column"] == "hdl"
    assert np.allclose(diabetes().X, load_diabetes().data, rtol=0, atol=1e-12)


def test_a_failed_sufficient_condition_is_only_not_guaranteed(cli, gap):
    out = cli(*gap, "--no-sharp").out
    assert "not guaranteed" in out and "Avoid the gaps" in out and "in fact not" not in out
    assert "in fact not a local minimiser" in cli(*gap).out


def test_infinity_is_a_string(cli, gap):
    found = cli(*gap, "--json").json
    assert found["a_opt"] == found["a_intervals"][1][1] == "inf"


def test_require_sets_the_exit_status(cli, gap):
    cli(*gap, "--require", "20,27")
    assert "22" in cli(*gap, "--require", "22,27", status=1).err


@pytest.mark.parametrize("penalty", ["scad", "mcp", "log", "sica"])
def test_19_follows_22_at_the_stated_lambda(cli, gap, penalty):
    found = cli(*gap, "--penalty", penalty, "--a", 4, "--json").json["conditions"]
    assert found["19"]["status"] == found["22"]["status"]
    assert found["18"]["status"] == found["20"]["status"] == "holds"


def test_too_large_a_lambda_is_explained(cli, gap):
    assert "No solution of (18)" in cli(*gap, "--lam", "100").out


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (["--eps", "5"], "out of range"),
        (["--a", "0"], "Condition 1"),
        (["--a", "nan"], "SICA's a"),
        (["--penalty", "ridge"], "unknown penalty"),
        (["--penalty", "l1", "--a", "2"], "no parameter a"),
        (["--require", "99"], "unknown condition"),
        (["--require", "37"], "--sigma"),
        (["--bogus"], "No such option"),
        (["--y", "beta.npy"], "transposed"),
        (["--y", "nowhere.csv"], "no such file"),
        (["--html", "X.csv"], "is an input"),
    ],
)
def test_bad_input_exits_2_in_one_line(cli, gap, extra, message):
    result = cli(*gap, *extra, status=2)
    assert message in result.err and len(result.err.splitlines()) == 1 and not result.out


def test_figures_are_written_as_png_and_pdf(cli, tmp_path):
    cli("figures", 1, "--out", "pictures")
    assert (tmp_path / "pictures/figure_1.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "pictures/figure_1.pdf").read_bytes().startswith(b"%PDF")
