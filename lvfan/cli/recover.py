"""lvfan recover"""

from typing import Annotated, Literal

from typer import Argument, Context, Exit, Option

from lvfan.cli import options as o


def recover(
    context: Context,
    x: Annotated[str | None, Argument(metavar="X", help="FILE, or FILE:NAME for one array in it.")] = None,
    y: Annotated[
        str | None, Argument(metavar="Y", help="The measurements: a vector, or a column for each signal.")
    ] = None,
    method: Annotated[
        str,
        Option(
            metavar="NAME",
            help="auto, search, sirs, lla, l1, l2, products (never writes X out), or shrinkage (for a nearly "
            "sparse signal). auto tries the cheapest first.",
        ),
    ] = "auto",
    penalty: Annotated[
        str | None, Option(help="For SIRS and LLA: a name or a formula.  [default: SICA, a tuned]")
    ] = None,
    a: o.Shape = None,
    param: o.Parameters = None,
    tol: Annotated[
        str,
        Option(
            metavar="NUMBER|auto", help="The residual to accept, as a share of the length of y; auto for unknown noise."
        ),
    ] = "5e-5",
    positive: Annotated[bool, Option("--positive", help="Allow no negative coefficient.")] = False,
    effort: Annotated[float, Option(help="Multiplies the work allowed.")] = 1.0,
    real: Annotated[bool, Option("--real", help="β is real, so each complex measurement gives two equations.")] = False,
    row_noise: Annotated[
        str | None,
        Option(
            metavar="equal|proportional|FILE",
            help="The noise's size in each row: the same, in proportion to the row of X, or as a file or column gives "
            "it.  [default: equal, with exact data in any units]",
        ),
    ] = None,
    keep_copies: Annotated[
        bool, Option("--keep-copies", help="Count rows that repeat others, in y too, as measurements of their own.")
    ] = False,
    example: o.RecoverExample = None,
    out: o.Out = None,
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
    """Find the sparsest solution of y = Xβ."""
    from dataclasses import replace

    import lvfan
    from lvfan.cli import steps
    from lvfan.files.io.output import require_writable
    from lvfan.inputs import InputError
    from lvfan.recovery import scales
    from lvfan.report import display
    from lvfan.report.recovery import known_answer, several
    from lvfan.report.render import terminal
    from lvfan.selection.choice import choose_penalty

    try:
        tolerance: float | Literal["auto"] = "auto" if tol == "auto" else float(tol)
    except ValueError:
        raise InputError(f"--tol must be a number or auto, not {tol!r}") from None
    tuned = penalty in (None, "sica") and a is None and not param
    rule = None if tuned else choose_penalty(penalty or "sica", a, **steps.parameters(param))
    noise_source = None if row_noise in scales.WORDS else row_noise
    if example is not None:
        if noise_source is not None:
            raise InputError(f"with --example, --row-noise takes equal or proportional, not {row_noise!r}")
        problem = steps.example(context, x, y)
    elif x is None or y is None:
        raise InputError("give the files X and Y, or try --example simulation-1")
    else:
        problem = steps.read(context, x, y=y, row_noise=noise_source, recovery=True)
    require_writable([out, html], problem.paths)
    result = lvfan.recover(
        problem.X,
        problem.y,
        method=method,
        penalty=rule,
        tol=tolerance,
        positive=positive,
        effort=effort,
        real=real,
        row_noise=problem.companions.get("row_noise", row_noise),
        keep_copies=keep_copies,
        progress=terminal.progress_bar(),
    )
    if isinstance(result, lvfan.Recoveries):
        result = lvfan.Recoveries(tuple(replace(one, names=problem.names) for one in result), problem.y_names)
    else:
        result = replace(result, names=problem.names)
    document = display.describe(result)
    content = display.content(result)
    if problem.beta0 is not None:
        document = replace(document, verdict=[*document.verdict, known_answer.sentence(result.coef, problem.beta0)])
        content["equals_beta0"] = known_answer.equals(result.coef, problem.beta0)
    titles, rows = several.coefficient_table(result.coef, problem.names, problem.y_names)
    files = steps.out_file(out, titles, rows, result.coef, lambda: content)
    steps.deliver(context, document, lambda: content, problem, files)
    raise Exit(0 if result.found else 1)
