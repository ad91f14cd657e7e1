import numpy as np
import pytest


@pytest.fixture
def design(cli):
    np.savetxt("X.csv", [[1, 0, 0.2], [0, 1, 0.2]], delimiter=",", header="a,b,weak", comments="")
    return "check", "X.csv"


def test_the_report_names_the_column_to_blame(cli, design, tmp_path):
    out = " ".join(cli(*design, "--html", "page.html").out.split())
    assert "Nothing is guaranteed" in out and "+weak" in out and "scale the columns" in out
    assert "+weak" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_json(cli, design):
    found = cli(*design, "--json", "--rigorous", "--seed", 4).json
    assert (found["guaranteed"], found["exact"], found["seed"], found["scaled"]["guaranteed"]) == (0, True, 4, 1)
    failure = found["failure"]
    assert failure["columns"] == ["weak"] and failure["proven"] and failure["recover_recovers"]
    assert failure["null_vector"] == pytest.approx([-1 / 7, -1 / 7, 5 / 7])


@pytest.mark.parametrize(
    "extra",
    [["--sigma", "1"], ["--a", "1"], ["--penalty", "sica"], ["--eps", "0"], ["--no-sharp"], ["--require", "22"]],
)
def test_flags_that_need_beta0_say_so(cli, design, extra):
    result = cli(*design, *extra, status=2)
    assert f"{extra[0]} needs BETA0" in result.err and not result.out


def test_flags_for_a_design_alone_are_refused_with_beta0(cli, design):
    assert "--effort" in cli("check", "--example", "diabetes", "--effort", 2, status=2).err
    assert "--effort" in cli(*design, "--effort", -1, status=2).err
    assert "is an input" in cli(*design, "--html", "X.csv", status=2).err
