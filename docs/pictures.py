"""Redraw the manual's pictures: `python docs/pictures.py`, or name the pages, as in `fit check`.

A page's own examples are run in an empty folder, so that each picture is the one that a reader gets.
"""

import doctest
import re
import shlex
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from lvfan import MCP, SICA, conditions, fit_path
from lvfan.cli import run
from lvfan.report import plots

DOCS = Path(__file__).resolve().parent
PAGES = ("check", "families", "fit", "nearly-sparse", "quickstart")


def draw_check(X, beta0):
    """Two of the plots in the page that `lvfan check --html` writes."""
    found = conditions.assess(X, beta0, SICA(1), names=list("pqrsu"))
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    plots.column_values(found.conditions["22"], found._geometry, left)
    plots.admissibility(*found._curve(), found.optimal, 1.0, right)
    figure.savefig("check.png", dpi=110)


def draw_search(X, y):
    """The coefficients that each solver finds."""
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    for ax, solver in zip(figure.subplots(1, 2, sharey=True), ["auto", "search"], strict=True):
        path = fit_path(X, y, MCP(3), lambdas=np.geomspace(1, 0.1, 25), solver=solver)
        path.plot(ax).set_title(f"solver={solver!r}")
        ax.minorticks_off()
    figure.savefig("search.png")


# Pictures that no example writes. Each is drawn from the variables that the page has where it shows the picture.
DRAWN_HERE = {"check.png": (draw_check, "X", "beta0"), "search.png": (draw_search, "X", "y")}


def save(picture, names):
    if picture in DRAWN_HERE:
        draw, *variables = DRAWN_HERE[picture]
        draw(*(names[variable] for variable in variables))
    with Image.open(picture) as image:
        image.thumbnail((1000, 1000))  # --plot draws for print
        image.save(DOCS / picture)


def redraw(page):
    text = (DOCS / f"{page}.md").read_text(encoding="utf-8")
    names = {}
    parts = re.findall(
        r"```pycon\n(.*?)```|^\$ lvfan ([^\n]*)|^!\[[^]]*\]\((\w+\.png)\)", text, re.DOTALL | re.MULTILINE
    )
    with TemporaryDirectory() as folder, chdir(folder):
        for python, command, picture in parts:
            for example in doctest.DocTestParser().get_examples(python):
                if example.exc_msg is None:
                    exec(example.source, names)
            if command:
                run(shlex.split(command))
            if picture:
                save(picture, names)


if __name__ == "__main__":
    matplotlib.use("agg")
    for page in sys.argv[1:] or PAGES:
        redraw(page)
