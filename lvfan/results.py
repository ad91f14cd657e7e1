"""The base of every result object. It holds no formatting: it hands itself to `lvfan.report` when asked."""

from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw a path's coefficients against λ, a selection's scores, effects with their intervals, or a signal.

        Parameters
        ----------
        ax : Matplotlib axes, optional
            Where to draw; on a new figure by default.

        Returns
        -------
        Matplotlib axes
            Those drawn on.

        Examples
        --------
        >>> import lvfan
        >>> from matplotlib.figure import Figure
        >>> ax = lvfan.fit_path([[1], [2], [4]], [1, 2, 3], lvfan.L1()).plot(Figure().add_subplot())
        """
        return _display().as_plot(self, ax)
