"""The base of every result object. It holds no formatting: it hands itself to `lvfan.report` when asked."""

from types import ModuleType
from typing import Any


def _display() -> ModuleType:
    import lvfan.report.display as display

    return display


class Result:
    """Prints as a report, and displays as HTML in Jupyter."""

    def __str__(self) -> str:
        return _display().as_text(self)

    def _repr_html_(self) -> str:
        return _display().as_html(self)


class PlottableResult(Result):
    def plot(self, ax: Any = None) -> Any:
        """Draw on Matplotlib axes (new ones by default) and return them."""
        return _display().as_plot(self, ax)
