import json
from contextlib import suppress

import numpy as np
import pytest

from lvfan.engine.path.solver import Engine
from lvfan.files.problem.examples import diabetes
from lvfan.selection.path import certify_fit

MCP = ("fit", "--example", "diabetes", "--penalty", "mcp", "--a", "1.5", "--tune", "bic", "--jobs", "1", "--lam")


def test_a_global_fit(cli):
    assert "fit is a global minimiser" in cli(*MCP, 30).out.partition("The optimisation")[2]
    best = cli(*MCP, 30, "--json").json["global_minimizer"]
    assert best["fit_status"] == "global" and best["certified"] and best["lower_bound"] <= best["fit_objective"]


def test_a_better_point_is_given_in_full(cli):
    out, answer = cli(*MCP, 3).out, cli(*MCP, 3, "--json").json
    best, data = answer["global_minimizer"], diabetes()
    coef = np.array([best["coef"].get(name, 0) for name in data.names])
    sizes = np.minimum(np.abs(coef) * data.X.std(axis=0), 4.5)
    value = np.mean((data.y - best["intercept"] - data.X @ coef) ** 2) / 2 + np.sum(3 * sizes - sizes**2 / 3)
    assert best["fit_status"] == "improved" and best["objective"] == pytest.approx(value)
    added, dropped = (
        ", ".join(n for n in a if n not in b)
        for a, b in ((best["coef"], answer["selected"]), (answer["selected"], best["coef"]))
    )
    assert f"adds {added} and drops {dropped} has an objective {100 * (1 - value / best['fit_objective']):.2g} %" in out


def test_an_open_question_and_the_flag_that_skips_it(cli, rng):
    X = rng.standard_normal((20, 30))
    np.save("X.npy", X), np.save("y.npy", 5 * X[:, 0] + 0.1 * rng.standard_normal(20))
    command = ("fit", "X.npy", "y.npy", "--penalty", "mcp", "--a", "3", "--lam", "1", "--tune", "ebic")
    assert "unknown; no better point was found" in cli(*command).out
    best = cli(*command, "--json").json["global_minimizer"]
    assert (best["fit_status"], best["lower_bound"]) == ("unknown", 0) and "ridge" in best["reason"]
    assert "global" not in cli(*command, "--no-certify").out
    assert cli(*command, "--no-certify", "--json").json["global_minimizer"] is None


def test_the_printed_options_reach_the_better_point(cli):
    answer = cli(*MCP, 3, "--json").json["global_minimizer"]
    assert answer["options"] == "--solver search --lam 3 --a 1.5" and answer["options"] in cli(*MCP, 3, "--verbose").out
    again = cli(*MCP[:5], "--tune", "bic", *answer["options"].split(), "--json").json
    assert {name: again["coef"][name] for name in again["selected"]} == pytest.approx(answer["coef"], rel=1e-3)
    assert again["global_minimizer"]["fit_status"] == "global"


def test_options_that_miss_the_better_point_are_not_offered(cli, monkeypatch):
    monkeypatch.setattr(Engine, "_search", lambda self, penalty, lambdas, route, keep: route.at(keep))
    out = cli(*MCP, 3, "--verbose").out
    assert "does not return it" in out and "--lam" not in out


def test_an_empty_model_and_a_lambda_of_zero_are_put_plainly(cli, rng):
    np.save("X.npy", rng.standard_normal((80, 2))), np.save("y.npy", rng.standard_normal(80))
    command = ("fit", "X.npy", "y.npy", "--penalty", "l1", "--tune", "bic")
    out = cli(*command, "--verbose").out
    assert "first column is about to enter" in out and "is a global minimiser" in out and "may or may not" not in out
    out = cli(*command, "--lam", 0, "--verbose").out
    assert "does not apply: it needs λ > 0" in out and "about to enter" not in out


def test_the_fit_is_shown_before_it_is_judged_and_only_once(cli, capsys, monkeypatch):
    early = []

    def watched(*arguments, **options):
        early.append(capsys.readouterr().out)
        return certify_fit(*arguments, **options)

    monkeypatch.setattr("lvfan.selection.path.certify_fit", watched)
    rest = cli(*MCP, 3).out
    assert "bmi" in early[0] and "How well it fits" in early[0] and "The optimisation" in rest
    assert cli(*MCP, 3, "--json").json and not early[1]
    monkeypatch.setattr("lvfan.cli.steps.show_early", lambda document: None)
    assert cli(*MCP, 3).out == early[0] + rest


def test_a_closed_pipe_does_not_cost_the_file(cli, tmp_path, monkeypatch):
    def closed(*arguments):
        raise BrokenPipeError

    monkeypatch.setattr("lvfan.report.render.terminal.show", closed)
    with suppress(BrokenPipeError):
        cli(*MCP, 3, "--out", "fit.json")
    assert json.loads((tmp_path / "fit.json").read_text())["global_minimizer"]["fit_status"] == "improved"
