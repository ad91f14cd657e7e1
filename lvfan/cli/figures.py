"""lvfan figures"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from lvfan.cli import options as o


def figures(
    numbers: Annotated[
        list[int] | None,
        Argument(
            metavar="[N]...", min=1, max=4, help="3 and 4 rerun the simulations, which takes minutes.  [default: all]"
        ),
    ] = None,
    out: Annotated[Path, Option(metavar="DIR", help="The folder to write to.")] = Path("figures"),
    quick: o.Quick = False,
    replicates: o.Replicates = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = -1,
) -> None:
    """Regenerate the paper's figures, as PNG and PDF."""
    from lvfan.cli import steps
    from lvfan.files.io.output import require_writable, write_whole
    from lvfan.paper import figures as curves
    from lvfan.report.paper import figures as drawings
    from lvfan.report.render import images

    def drawing(n: int) -> Callable[..., object]:
        if n == 1:
            return partial(drawings.figure_1, curves.figure_1())
        if n == 2:
            return partial(drawings.figure_2, curves.figure_2())
        from lvfan.paper.reproduction import reproduce

        (table,) = reproduce([f"table{n - 1}"], replicates, quick, seed, steps.runner(jobs, None)).tables
        return partial(drawings.box_plots, table.samples)

    targets = {n: [out / f"figure_{n}.{kind}" for kind in ("png", "pdf")] for n in numbers or (1, 2, 3, 4)}
    require_writable(path for paths in targets.values() for path in paths)
    for n, paths in targets.items():
        draw = drawing(n)
        write_whole({path: images.render(draw, path.suffix[1:]) for path in paths})
        print(*paths, sep="\n", flush=True)
