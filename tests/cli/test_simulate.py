from pathlib import Path

import numpy as np
import pytest

import lvfan


@pytest.fixture
def X(cli, rng):
    X = rng.standard_normal((14, 20))
    np.savetxt("X.csv", X, delimiter=",", header=",".join(f"c{j}" for j in range(20)), comments="")
    return X


def test_the_command_gives_the_librarys_numbers(cli, X):
    found = cli("simulate", "X.csv", "--sparsity", "2:8:3,9", "--method", "l1", "--trials", 6, "--jobs", 1, "--json")
    expected = lvfan.simulate(X, sparsity=[2, 5, 8, 9], methods="l1", trials=6)
    assert found.json["values"] == [2, 5, 8, 9]
    assert found.json["rates"] == {"l1": expected.rates["l1"].tolist()}
    assert found.json["intervals"] == {"l1": expected.intervals["l1"].tolist()}
    assert "24/24" in found.err


def test_noise_with_a_plot_and_a_page(cli, X):
    Path("beta.csv").write_text("name,value\nc3,2\nc7,-1\n")
    flags = ["--sigma", "auto", "--methods", "mcp", "--trials", 2, "--jobs", 1, "--plot", "p.svg", "--html", "p.html"]
    found = cli("simulate", "X.csv", "beta.csv", *flags, "--json").json
    ratios = np.divide(found["sigma"], np.std(2 * X[:, 3] - X[:, 7]))
    assert 0.01 <= ratios[0] < 0.025 and 0.6 < ratios[-1] <= 1.5
    assert {name for shares in found["missed_shares"]["mcp"] for name in shares} <= {"c3", "c7"}
    assert "<svg" in Path("p.svg").read_text()
    assert found["summary"][0] in Path("p.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--sparsity few", "numbers such as"),
        ("--sparsity 9:2", "numbers such as"),
        ("--sparsity 2 4", "join them by commas"),
        ("--plot p.gif", "picture format"),
        ("--html X.csv", "X.csv"),
    ],
)
def test_bad_flags(cli, X, flags, message):
    assert message in cli("simulate", "X.csv", *flags.split(), status=2).err
