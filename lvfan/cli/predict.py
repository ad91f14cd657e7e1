"""lvfan predict"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from lvfan.cli import options as o


def predict(
    context: Context,
    model: Annotated[str, Argument(metavar="MODEL.json", help="What `lvfan fit --out MODEL.json` wrote.")],
    x: Annotated[str, Argument(metavar="DATA", help="FILE, or FILE:NAME for one array in it.")],
    offset: Annotated[
        str | None, Option(metavar="NAME", help="The column, or file, of offsets.  [default: named as in the fit]")
    ] = None,
    exposure: Annotated[
        str | None, Option(metavar="NAME", help="The column, or file, of exposures.  [default: named as in the fit]")
    ] = None,
    linear: Annotated[bool, Option("--linear", help="Give the linear predictor, such as the log odds.")] = False,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", callback=o.table_file, help="Write the predictions as CSV, or as .json or .npy."),
    ] = None,
    as_json: o.Json = False,
    codes: o.Codes = None,
    drop: o.Drop = None,
    drop_incomplete: Annotated[
        bool,
        Option("--drop-incomplete", help="Leave out rows with a missing value or a new level that the model needs."),
    ] = False,
    delimiter: o.Delimiter = None,
    decimal: o.Decimal = None,
    encoding: o.Encoding = None,
    header: o.Header = None,
    row_names: o.RowNames = None,
    skip: o.Skip = 0,
    transpose: o.Transpose = None,
) -> None:
    """Apply a fitted model to new data, matching columns by name.

    The model says how the file is read: what is not given by a flag is as it was for the fit.

    A logistic model gives probabilities, a Poisson model expected counts, and a Cox model relative risks.
    """
    from lvfan import inputs
    from lvfan.cli import steps
    from lvfan.files.io.output import require_writable
    from lvfan.files.problem.model import read_model
    from lvfan.files.problem.new_data import load_new_data
    from lvfan.losses import as_loss
    from lvfan.report import data, fits

    fitted = read_model(model, data.SCHEMA)
    loss = as_loss(fitted.family)
    offsets = {role: name for role, name in (("offset", offset), ("exposure", exposure)) if name is not None}
    problem, rows = load_new_data(x, fitted, offsets=offsets, **steps.file_options(context))
    require_writable([out], [fitted.path, *problem.paths])
    inputs.column_norms(problem.X, problem.names)
    eta = problem.X @ fitted.coef + fitted.intercept + (0.0 if problem.offset is None else problem.offset)
    predictions = eta if linear else loss.predict(eta)
    kind = "linear predictor" if linear else loss.words.prediction
    content = {"predictions": predictions, "rows": rows, "family": loss.name, "kind": kind}
    content["classes"] = fitted.classes or None
    pairs = list(zip(rows, predictions, strict=True))
    heading = kind
    if fitted.classes and not linear:
        heading += f" of {fitted.classes[-1]}"
    files = steps.out_file(out, ("row", "prediction"), pairs, predictions, lambda: content)
    steps.deliver(context, fits.predictions(pairs, heading, listed=out is None), lambda: content, problem, files)
