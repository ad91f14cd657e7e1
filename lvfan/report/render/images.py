"""Figures and formulas as image bytes. Nothing here touches pyplot or a display."""

import io
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from lvfan._internal.silence import silenced

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SETTINGS_LOCK = threading.RLock()  # Matplotlib's settings belong to the whole process
_NO_TIMESTAMP = {"png": {"Software": None}, "pdf": {"CreationDate": None}, "svg": {"Date": None, "Creator": None}}


def _saved(figure: "Figure", kind: str, **options: Any) -> bytes:
    import matplotlib

    buffer = io.BytesIO()
    with (
        _SETTINGS_LOCK,
        silenced("Glyph .* missing"),  # a column's name can be in any script
        matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "lvfan"}),
    ):
        figure.savefig(buffer, format=kind, metadata=_NO_TIMESTAMP[kind], **options)
    return buffer.getvalue()


def render(
    draw: Callable[["Figure"], object], kind: str, size: tuple[float, float] = (6.4, 4.0), dpi: int = 300
) -> bytes:
    """`draw` receives an empty figure."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=size, layout="constrained")
    draw(figure)
    return _saved(figure, kind, dpi=dpi)


def typeset(latex: str) -> bytes | None:
    """SVG with the glyphs as outlines, so that it needs no font; None if Matplotlib cannot typeset it."""
    from matplotlib.figure import Figure

    figure = Figure()
    figure.text(0, 0, "$" + latex.replace("0+)", "0{+})") + "$", fontsize=13, math_fontfamily="cm")
    try:
        return _saved(figure, "svg", bbox_inches="tight", pad_inches=0.03, transparent=True)
    except ValueError:
        return None
