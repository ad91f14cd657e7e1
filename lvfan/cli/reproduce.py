"""lvfan reproduce"""

from typing import Annotated

from typer import Argument, Context

from lvfan.cli import options as o


def reproduce(
    context: Context,
    tables: Annotated[
        list[str] | None, Argument(metavar="[TABLE]...", help="table1 to table4.  [default: all]")
    ] = None,
    quick: o.Quick = False,
    replicates: o.Replicates = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = -1,
    scheduler: o.Scheduler = None,
    html: o.Html = None,
    as_json: o.Json = False,
) -> None:
    """Rerun the paper's tables, and compare with the printed values."""
    from lvfan.cli import steps
    from lvfan.files.io.output import require_writable
    from lvfan.paper import reproduction
    from lvfan.report import data
    from lvfan.report.display import describe

    require_writable([html])
    result = reproduction.reproduce(tables or (), replicates, quick, seed, steps.runner(jobs, scheduler))
    steps.deliver(context, describe(result), lambda: data.reproduction(result))
