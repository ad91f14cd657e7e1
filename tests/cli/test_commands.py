import csv
import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lvfan
from lvfan.paper import printed
from lvfan.paper.claims import CLAIMS
from lvfan.report.render import images

NAMES = ["<script>alert(1)</script>", "[bold]x[/]", r"$\frac{$", "=1+1", "bell\x07\x1b[2J", "plain"]
BETA = np.array([2, -1, 1.5, 1, -2, 0])


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    @property
    def self_contained(self):
        links = [value for _, attributes in self.tags for key, value in attributes.items() if key in ("src", "href")]
        return links and all(link.startswith("data:image/") for link in links) and "script" not in dict(self.tags)


@pytest.fixture
def files(cli, rng):
    X = rng.standard_normal((40, 6))
    frame = pd.DataFrame(X, columns=NAMES)
    frame.to_csv("X.csv", index=False)
    frame.assign(outcome=X @ BETA + 3 + 0.01 * rng.standard_normal(40)).to_csv("data.csv", index=False)
    np.savetxt("y.txt", X @ BETA)
    np.savetxt("noise.txt", rng.standard_normal(40))


@pytest.mark.parametrize(
    "options", ["", "--tune bic --penalty mcp", "--tune ebic --refit", "--penalty 1-exp(-t/a)+t/b --a 1 --param b=99"]
)
def test_fit_reports_by_name(cli, files, options):
    found = cli("fit", "data.csv", "--response", "OUTCOME", "--json", *options.split()).json
    assert list(found["coef"]) == NAMES and found["lambda"] > 0 and found["local_minimizer"] == "holds"
    assert [found["intercept"], *found["coef"].values()] == pytest.approx([3, *BETA], abs=0.02)


def test_names_stay_text_everywhere(cli, files):
    out = cli(
        "fit", "data.csv", "--response", "outcome", "--out", "coef.csv", "--plot", "fit.pdf", "--html", "fit.html"
    ).out
    assert all(name in out for name in NAMES[:4]) and "\x1b" not in out and "\x07" not in out
    page = Page("fit.html")
    assert page.self_contained and all(name in page.text for name in NAMES[:4])
    assert page.text.index("established") < page.text.index("coefficient") and re.search(
        r"data\.csv\s*[0-9a-f]{64}", page.text
    )
    with open("coef.csv", newline="", encoding="utf-8") as stream:
        assert "'=1+1" in [row[0] for row in csv.reader(stream)]
    assert (
        cli("check", "X.csv", "coef.csv", "--html", "check.html", "--sigma", 0.1, "--json").json["weak_oracle"][
            "probability"
        ]
        > 0.9
    )
    assert Page("check.html").self_contained


def test_a_fit_that_theorem_1_does_not_cover_still_stands(cli, files):
    assert "Theorem 1 does not apply" in cli("fit", "X.csv", "y.txt", "--penalty", "l0", "--verbose").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fit data.csv", "--response"),
        ("fit data.csv --response nope", "no column 'nope'"),
        ("fit X.csv y.txt --folds 99", "more folds"),
        ("fit X.csv y.txt --out y.txt", "is an input"),
        ("fit X.csv y.txt --html a.png --plot a.png", "two outputs"),
        ("fit X.csv y.txt --out a.xlsx", "not .xlsx"),
        ("fit X.csv y.txt --plot a.gif", "picture format"),
        ("fit X.csv y.txt --tune aic", "unknown method"),
        ("fit X.csv y.txt --out X.csv/inside", "not a writable folder"),
        ("fit X.csv y.txt --jobs 0", "--jobs"),
        ("fit X.csv y.txt --encoding nope", "--encoding"),
        ("fit X.csv y.txt --penalty sqrt(t)", "Condition 1"),
        ("fit X.csv data.csv", "not a vector"),
        ("recover X.csv y.txt --method magic", "unknown method"),
        ("reproduce table9", "unknown table"),
        ("figures 5", "4"),
        ("derive t+", "cannot read"),
        ("check", "BETA0"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, files, tmp_path, arguments, message):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert message in cli(*arguments.split(), status=2).err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_recover_exits_1_when_nothing_sparse_is_found(cli, files):
    found = cli("recover", "X.csv", "y.txt", "--json", "--out", "beta.npy", "--html", "page.html").json
    assert found["found"] and found["coef"] == np.load("beta.npy").tolist() == pytest.approx(BETA)
    assert "outside the range" in cli("recover", "X.csv", "noise.txt", status=1).out


def test_reproduce_gives_the_same_numbers_on_any_number_of_cores(cli):
    one = cli("reproduce", "--replicates", 2, "--jobs", 1, "--json", "--html", "page.html").json
    two = cli("reproduce", "table2", "table3", "--replicates", 2, "--jobs", 2, "--json").json
    assert [cell for cell in one["cells"] if cell["table"] in ("table2", "table3")] == two["cells"]
    assert Page("page.html").self_contained
    cells = {(c["table"], c["row"], c["column"]): c for c in one["cells"]}
    assert cells["table1", "SIRS, optimal SICA", "r = 0.2"]["printed"] == 76
    assert cells["table3", "σ = 0.1, #S", "Lasso"]["printed"] == 71.5
    assert cells["table4", "SICA", "bmi"]["value"] == pytest.approx(printed.TABLE_4["SICA"][2], rel=0.05)
    assert all(c["agrees"] == (abs(c["value"] - c["printed"]) <= 3 * c["se"]) for c in one["cells"])
    assert all(s**2 < cells["table2", f"σ = {s}, PE", "SCAD"]["value"] < 2 * s**2 for s in (0.3, 0.5))


def test_box_plots(cli):
    cli("figures", 3, "--replicates", 3, "--jobs", 1)
    assert Path("figures/figure_3.png").stat().st_size > 10_000


def test_every_claims_formula_can_be_typeset(cli):
    assert all(images.typeset(formula) for formula in {claim.formula for claim in CLAIMS.values()})
    cli("verify", "eq-33", "--html", "page.html", "--seed", 7)
    assert Page("page.html").self_contained and re.search(r"Seed\s*7", Page("page.html").text)


def test_results_display_in_a_notebook(rng):
    X, conditions = pd.DataFrame(rng.standard_normal((40, 6)), columns=NAMES), lvfan.conditions
    y = X @ BETA
    for result in (
        conditions.assess(X, BETA),
        conditions.irrepresentable(X, np.eye(6)[1]),
        conditions.optimal_a(X, BETA),
        conditions.spark(X),
        conditions.identifiable(X, BETA),
        conditions.weak_oracle(X, BETA, 0.1, lvfan.L1()),
        lvfan.recover(X, y),
        conditions.local_minimizer(X, y, BETA, lvfan.MCP(), 0.1),
        lvfan.fit_path(X, y, lvfan.L1()),
        lvfan.tune(X, y),
        lvfan.symbolic.derive("atan(t)"),
        lvfan.symbolic.penalty("atan(t)").audit,
    ):
        html = result._repr_html_()
        assert "<h1>" in html and "<script" not in html and "<html" not in html and len(str(result).splitlines()) > 1
