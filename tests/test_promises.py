"""What each release stored still opens, and what it accepted is still accepted. `fixtures/write.py` made the files."""

import dataclasses
import inspect
import json
import pickle
import shutil
from functools import cache
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pandas as pd
import pytest
import typer
from matplotlib.figure import Figure
from sklearn.base import clone

import lvfan
from lvfan.cli import app
from lvfan.files.problem import load_problem

FIXTURES = Path(__file__).parent / "fixtures"
RELEASES = sorted(path for path in FIXTURES.iterdir() if path.name[0].isdigit())
FRAME, Y = pd.read_csv(RELEASES[0] / "X.csv"), np.loadtxt(RELEASES[0] / "y.csv")  # the same in every release


@cache
def recorded(release, kind):
    path = release / f"{kind}.json"
    return json.loads(path.read_text()) if path.exists() else {}


def each(kind, wanted=lambda name, entry: True):
    """Run a test on every such entry of every release."""
    cases = [
        pytest.param(release, name, entry, id=f"{release.name}-{name}")
        for release in RELEASES
        for name, entry in recorded(release, kind).items()
        if wanted(name, entry)
    ]
    return pytest.mark.parametrize(("release", "name", "entry"), cases)


each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def load(release, name):
    return pickle.loads((release / f"{name}.pickle").read_bytes())


def design(entry):
    return FRAME if entry.get("named") else FRAME.to_numpy()


def copy_inputs(release):
    for pattern in ("*.csv", "*.npy", "model-*.json"):
        for path in release.glob(pattern):
            shutil.copy(path, ".")


def missing_fields(thing):
    """At any depth. A field that is newer than the pickle is found on the class, if it has a plain default."""
    if hasattr(thing, "get_params"):
        thing = vars(thing)
    elif dataclasses.is_dataclass(thing):
        names = [field.name for field in dataclasses.fields(thing)]
        yield from (f"{type(thing).__name__}.{name}" for name in names if not hasattr(thing, name))
        thing = [getattr(thing, name, None) for name in names]
    if isinstance(thing, dict | list | tuple):
        for part in thing.values() if isinstance(thing, dict) else thing:
            yield from missing_fields(part)


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*/*.pickle")), ids=lambda path: "-".join(path.parts[-2:]))
def test_a_pickle_loads_whole_and_is_shown(path):
    thing = pickle.loads(path.read_bytes())
    assert not list(missing_fields(thing))
    assert repr(thing) and str(pickle.loads(pickle.dumps(thing))) == str(thing)
    if hasattr(thing, "_repr_html_"):
        assert "</" in thing._repr_html_()
    if hasattr(thing, "plot"):
        axes = Figure().subplots()
        thing.plot(axes)
        assert axes.has_data()


@each("answers", lambda name, entry: "rho" in entry)
def test_a_penalty_has_the_same_values(release, name, entry):
    assert load(release, name).rho([0, 0.3, 2], 0.5) == pytest.approx(entry["rho"])
    assert load(release, name).threshold(1.3, 0.5) == pytest.approx(entry["threshold"])


@each("answers", lambda name, entry: "predictions" in entry)
def test_a_fit_predicts_the_same_and_meets_theorem_1(release, name, entry):
    fit, X = load(release, name), design(entry)
    np.testing.assert_allclose(fit.predict(X[:3]), entry["predictions"], rtol=1e-12)
    assert fit.local_minimizer(X, Y, *[3] * isinstance(fit, lvfan.Path)).holds


@each("answers", lambda name, entry: name.startswith("ConcaveRegressor"))
def test_an_estimator_is_cloned_and_refitted(release, name, entry):
    """A parameter that a later release adds needs a default in old pickles too."""
    old, X = load(release, name), design(entry)
    assert old.get_params().keys() == type(old)().get_params().keys()
    fresh, again = clone(old).fit(X, Y), load(release, name).fit(X, Y)
    assert again.coef_ == pytest.approx(fresh.coef_)
    assert fresh.coef_ == pytest.approx(
        getattr(old, "coef_", [2, 0, -1, 0, 0, 0]), abs=1e-4 if hasattr(old, "coef_") else 0.2
    )


@each("table-fits")
def test_a_fit_to_a_table_predicts_the_same_and_meets_theorem_1(release, name, entry):
    fit, table = load(release, name), pd.read_csv(release / "table.csv")
    given = {argument: table[column] for argument, column in entry["given"].items()}
    offset = {"offset": given["offset"][:3]} if "offset" in given else {}
    assert fit.predict(table[:3], **offset).ravel().tolist() == pytest.approx(np.ravel(entry["predictions"]).tolist())
    assert fit.local_minimizer(table, table[entry["y"]], *[3] * isinstance(fit, lvfan.Path), **given).holds


@each("commands", lambda name, entry: name.startswith("predict"))
def test_a_saved_model_predicts_the_same(cli, release, name, entry):
    copy_inputs(release)
    written, old = cli(*entry["command"].split(), "--json").json, entry["json"]
    assert written["predictions"] == pytest.approx(old["predictions"], rel=1e-12)
    assert [written[key] for key in ("rows", "kind", "classes")] == [old[key] for key in ("rows", "kind", "classes")]


@pytest.mark.parametrize("ending", ["", ".csv", ".tsv", ".txt", ".json", ".npy"])
def test_complex_coefficients_are_read_back(cli, ending):
    """As the measurements of the identity, they recover themselves."""
    np.save("identity.npy", np.eye(6))
    written = cli("recover", "identity.npy", FIXTURES / "0.2.0" / f"out-recover-complex{ending}", "--json").json
    np.testing.assert_allclose(written["coef"], np.outer([2, 0, -1, 0, 0, 0], [1, 2]), atol=1e-9)


def test_every_claim_still_answers_to_its_id(cli):
    for id in (id for release in RELEASES for id in recorded(release, "claims")):
        assert id in [claim["id"] for claim in cli("verify", id, "--list", "--json").json["claims"]]


@pytest.mark.parametrize("ending", ["", ".csv", ".tsv", ".txt", ".npy"])
@pytest.mark.parametrize("command", ["fit", "recover"])
@each_release
def test_coefficients_are_read_back(release, command, ending):
    coef = recorded(release, "commands")[command]["json"]["coef"]
    expected = [coef.get(name, 0) for name in FRAME] if command == "fit" else coef
    problem = load_problem(str(release / "X.csv"), beta0=str(release / f"out-{command}{ending}"))
    assert problem.beta0 == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("command", ["fit", "recover"])
@each_release
def test_the_coefficients_in_a_json_file_serve_as_beta0(release, command):
    old, table = json.loads((release / f"out-{command}.json").read_text())["coef"], release / f"out-{command}.csv"
    expected = load_problem(str(release / "X.csv"), beta0=str(table)).beta0
    fits = [lvfan.conditions.oracle_estimate(FRAME, Y, beta0, lvfan.L1(), 0.001) for beta0 in (old, expected)]
    assert fits[0] == pytest.approx(fits[1])


def keys(value, prefix=""):
    if isinstance(value, list):
        return {key for item in value for key in keys(item, prefix)}
    if isinstance(value, dict):
        return {key for name, item in value.items() for key in {f"{prefix}/{name}", *keys(item, f"{prefix}/{name}")}}
    return set()


@each("commands")
def test_every_json_key_is_still_written(cli, release, name, entry):
    copy_inputs(release)
    written = cli(*entry["command"].split(), "--json").json
    assert written["schema"] == 1 and not keys(entry["json"]) - keys(written)


@each("calls")
def test_every_call_is_still_accepted(release, name, entry):
    signature, old = inspect.signature(resolve_name(name)), entry
    positional = [key for key, kind, _ in old if kind.startswith("POSITIONAL")]
    named = {key: None for key, kind, _ in old if kind in ("POSITIONAL_OR_KEYWORD", "KEYWORD_ONLY")}
    only = [key for key in positional if key not in named]
    assert list(signature.bind_partial(*positional).arguments) == positional
    signature.bind(*only, **named)
    signature.bind(*only, **{key: None for key, _, required in old if required and key in named})
    assert {kind for _, kind, _ in old if kind.startswith("VAR")} <= {
        p.kind.name for p in signature.parameters.values()
    }


@each_release
def test_every_name_and_flag_is_still_there(release):
    for name, members in recorded(release, "members").items():
        thing = resolve_name(name)
        assert not set(members) - {*dir(thing), *getattr(thing, "__dataclass_fields__", ())}, name
    top = typer.main.get_command(app)
    for name, flags in recorded(release, "flags").items():
        command = top.commands[name] if name else top
        assert not set(flags) - {flag for p in command.params for flag in (*p.opts, *p.secondary_opts)}, name
