"""lvfan figures"""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option


def figures(
    numbers: Annotated[
        list[int] | None, Argument(metavar="[N]...", min=1, max=2, help="Which figures.  [default: all]")
    ] = None,
    out: Annotated[Path, Option(metavar="DIR", help="The folder to write to.")] = Path("figures"),
) -> None:
    """Regenerate the paper's figures, as PNG and PDF."""
    from lvfan.files.output import require_writable, write_whole
    from lvfan.paper import figures as curves
    from lvfan.report import images, paper_figures

    targets = {n: [out / f"figure_{n}.{kind}" for kind in ("png", "pdf")] for n in numbers or (1, 2)}
    require_writable(path for paths in targets.values() for path in paths)
    for n, paths in targets.items():
        draw: Any = (
            partial(paper_figures.figure_1, curves.figure_1())
            if n == 1
            else partial(paper_figures.figure_2, curves.figure_2())
        )
        write_whole({path: images.render(draw, path.suffix[1:]) for path in paths})
        print(*paths, sep="\n")
