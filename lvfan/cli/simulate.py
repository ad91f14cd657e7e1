"""lvfan simulate"""

import re
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from lvfan.cli import options as o
from lvfan.inputs import InputError

_RANGE = re.compile(r"(\d{1,6})(?::|-|\.\.)(\d{1,6})(?::([1-9]\d{0,5}))?")
_PATIENCE = 60.0  # seconds, after which a run that is far from its end says how to shorten it


def _words(items: list[str] | None) -> list[str]:
    """A flag may be repeated, or list its values with commas. Those within brackets belong to a formula."""
    return [word.strip() for item in items or () for word in re.split(r",(?![^(]*\))", item)]


def _numbers(items: list[str] | None, flag: str, example: str, names: tuple[str, ...] = ()) -> list[float] | str | None:
    """Numbers and ranges of whole numbers, or else one of the `names`."""
    words = _words(items)
    if len(words) == 1 and words[0] in names:
        return words[0]
    values: list[float] = []
    for word in words:
        span = _RANGE.fullmatch(word)
        try:
            found = range(int(span[1]), int(span[2]) + 1, int(span[3] or 1)) if span else [float(word)]
        except ValueError:
            found = []
        if not found:
            raise InputError(f"{flag} takes {', or '.join([f'numbers such as {example}', *names])}, not {word!r}")
        values += found
    return values or None


def _progress() -> Callable[[int, int, str], None]:
    from lvfan.report.render import terminal

    bar = terminal.progress_bar()
    start = time.monotonic()
    advised = False

    def update(done: int, total: int, label: str) -> None:
        nonlocal advised
        if not advised and 3 * done < total and time.monotonic() - start > _PATIENCE:
            advised = True
            if sys.stderr.isatty():
                bar(total, total, "")  # clears the line
            terminal.tell("for a quicker run give fewer --trials or --methods, or for sirs and recover --effort 0.01")
        bar(done, total, label)

    return update


def simulate(
    context: Context,
    x: Annotated[str, Argument(metavar="X", help="FILE, or FILE:NAME for one array in it.")],
    beta0: Annotated[
        str | None, Argument(metavar="[BETA0]", help="A vector, or name–value pairs.  [default: random signals]")
    ] = None,
    sparsity: Annotated[
        list[str] | None,
        Option(metavar="S,…", help="Nonzeros of a random β₀: 5, or 2,4,8, or 5:25:5.  [default: a quick survey]"),
    ] = None,
    sigma: Annotated[
        list[str] | None,
        Option(metavar="σ,…|auto", help="The noise level. Several, or auto, ask how much you can bear.  [default: 0]"),
    ] = None,
    rows: Annotated[
        list[str] | None,
        Option(metavar="N,…|auto", help="Keep this many rows, at random. Several, or auto, ask how many you need."),
    ] = None,
    methods: Annotated[
        list[str] | None,
        Option(
            "--methods",
            "--method",
            "--penalty",
            metavar="NAME,…",
            help="l1, sirs, recover, or any penalty.  [default: those three, or with noise l1, scad, mcp and sica]",
        ),
    ] = None,
    trials: Annotated[int, Option("--trials", "--replicates", min=1, metavar="N", help="At each value.")] = 100,
    target: Annotated[float, Option(metavar="RATE", help="The rate of success that is enough.")] = 0.9,
    sizes: Annotated[
        list[str] | None,
        Option(
            metavar="NAME|B,…",
            help="Of a random β₀: normal, equal, decaying, or numbers.  [default: normal, or with noise equal]",
        ),
    ] = None,
    signs: Annotated[str, Option(metavar="random|positive", help="Of a random β₀.")] = "random",
    effort: Annotated[
        float | None, Option(help="Multiplies the work of sirs and recover.  [default: 1, but less in a survey]")
    ] = None,
    tune: Annotated[str, Option(metavar="cv|bic|ebic", help="How a penalty's λ and a are chosen.")] = "cv",
    rule: Annotated[
        str, Option(metavar="min|1se", help="Least error, or the largest λ within one standard error.")
    ] = "min",
    intercept: Annotated[bool, Option(help="Fit an intercept beside a penalty.")] = True,
    standardize: Annotated[bool, Option(help="Penalise the coefficients of standardised columns.")] = True,
    seed: o.Seed = 0,
    jobs: o.Jobs = -1,
    scheduler: o.Scheduler = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw the rates as .png, .pdf or .svg.")] = None,
    html: o.Html = None,
    as_json: o.Json = False,
    categorical: o.Categorical = None,
    codes: o.Codes = None,
    drop: o.Drop = None,
    drop_incomplete: o.DropIncomplete = False,
    delimiter: o.Delimiter = None,
    decimal: o.Decimal = None,
    encoding: o.Encoding = None,
    header: o.Header = None,
    row_names: o.RowNames = None,
    skip: o.Skip = 0,
    transpose: o.Transpose = None,
) -> None:
    """Estimate how often each method succeeds on your X, by sparsity, noise or number of rows."""
    from functools import partial

    from lvfan.cli import steps
    from lvfan.files.io.output import require_writable
    from lvfan.inputs import as_choice
    from lvfan.report.render import images
    from lvfan.simulation.signals import SIZES

    kind = as_choice(plot.suffix[1:].lower(), "picture format", ("png", "pdf", "svg")) if plot else ""
    if beta0 is not None and re.fullmatch(r"[\d.]+", beta0) and not Path(beta0).exists():
        raise InputError(f"there is no file {beta0!r} for β₀; if it is a further value of a flag, join them by commas")
    counts = _numbers(sparsity, "--sparsity", "2,4,8 or 5:25:5")
    sigmas = _numbers(sigma, "--sigma", "0.1,0.5", ("auto",))
    heights = _numbers(rows, "--rows", "20,40 or 10:50:10", ("auto",))
    magnitudes = _numbers(sizes, "--sizes", "1,0.5", SIZES)
    n_jobs = steps.cores(jobs)
    problem = steps.read(context, x, beta0=beta0, recovery=True)
    require_writable([plot, html], problem.paths)

    from lvfan.report.simulation import content, curves, rates
    from lvfan.simulation import power

    result = power.simulate(
        problem.X,
        problem.beta0,
        sparsity=counts,
        sigma=sigmas or 0.0,
        rows=heights,
        methods=_words(methods) or None,
        trials=trials,
        seed=seed,
        target=target,
        sizes=magnitudes,
        signs=signs,
        effort=effort,
        tuning=tune,
        rule=rule,
        fit_intercept=intercept,
        standardize=standardize,
        names=problem.names,
        n_jobs=n_jobs,
        scheduler=scheduler,
        progress=_progress(),
    )
    files = {plot: images.render(partial(curves.picture, result), kind)} if plot else {}
    steps.deliver(context, rates.simulation(result), lambda: content.simulation(result), problem, files)
