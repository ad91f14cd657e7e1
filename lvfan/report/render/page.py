"""A document as HTML: a self-contained page, or a fragment for Jupyter."""

import base64
import platform
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from importlib.resources import files

import jinja2

import lvfan
from lvfan.report.render import images
from lvfan.report.render.document import Document, Formula, Plot, printable, tone

_LIBRARIES = ("numpy", "scipy", "sympy", "cvxpy", "numba", "scikit-learn", "python-flint")


def _uri(content: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _formula(block: Formula) -> str | None:
    svg = images.typeset(block.latex)
    return None if svg is None else _uri(svg, "svg+xml")


def _plot(block: Plot) -> str:
    picture = images.render(lambda figure: block.draw(figure.add_subplot()), "png", (7.2, block.height), 150)
    return _uri(picture, "png")


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters.update(tone=tone, formula=_formula, plot=_plot, kind=lambda block: type(block).__name__)
    return environment.from_string(files("lvfan.report.render").joinpath("page.html").read_text(encoding="utf-8"))


def fragment(document: Document) -> str:
    return _template().render(document=document, provenance=None)


def page(document: Document, provenance: Mapping[str, object]) -> bytes:
    """`provenance` is what it takes to repeat the run; the versions are added here."""
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    versions = f"lvfan {lvfan.__version__}, Python {platform.python_version()}, {libraries}"
    return _template().render(document=document, provenance={**provenance, "Versions": versions}).encode()
