"""lvfan fit: its options, and the tuning. `reporting` goes on from the chosen model."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option

from lvfan.cli import options as o

if TYPE_CHECKING:
    from lvfan.conditions.certificate import Progress
    from lvfan.losses import Loss

_PATIENCE = 3.0  # seconds of tuning before its progress is shown


def _loss(context: Context) -> "Loss":
    """That of --family, with the parameters that other flags give it. A flag that does not suit it is refused."""
    from dataclasses import replace

    from lvfan.inputs import InputError
    from lvfan.losses import FAMILIES, as_loss, parameters_of
    from lvfan.losses.base import ResponseKind

    def flags(kind: "type[Loss]") -> set[str]:
        of_response = {
            ResponseKind.CLASSES: {"event"},
            ResponseKind.TIMES: {"event"},
            ResponseKind.COUNTS: {"exposure"},
        }
        return parameters_of(kind) | of_response.get(kind.response, set())

    given = {flag: value for flag, value in context.params.items() if value is not None}
    loss = as_loss(given["family"])
    for flag in given:
        suited = sorted(name for name, kind in FAMILIES.items() if flag in flags(kind))
        if suited and flag not in flags(type(loss)):
            raise InputError(f"--{flag} is for --family {' or '.join(suited)}, not {loss.name}")
    if "example" in given and loss.response is not ResponseKind.NUMBERS:
        raise InputError("the example has a numeric response; give this --family with data of your own")
    return replace(loss, **{name: given[name] for name in parameters_of(type(loss)) & set(given)})


def _if_slow(progress: "Progress") -> "Progress":
    """The same, but silent at first."""
    start = time.monotonic()
    return lambda *state: progress(*state) if time.monotonic() - start > _PATIENCE else None


def fit(
    context: Context,
    x: Annotated[str | None, Argument(metavar="DATA|X", help="FILE, or FILE:NAME for one array in it.")] = None,
    y: Annotated[str | None, Argument(metavar="[Y]", help="The response, unless --response names it.")] = None,
    response: Annotated[str | None, Option(metavar="NAME", help="The column of DATA to predict.")] = None,
    family: Annotated[
        str,
        Option(
            metavar="gaussian|huber|logistic|poisson|cox",
            help="For numbers, numbers with outliers, two classes, counts or survival times.",
        ),
    ] = "gaussian",
    event: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Cox: the column that marks events (1/0, TRUE/FALSE or 2/1), or NAME=VALUE. Logistic: the class "
            "whose probability is modelled.  [default: the second]",
        ),
    ] = None,
    offset: Annotated[
        str | None, Option(metavar="NAME", help="The column, or file, to add to the linear predictor.")
    ] = None,
    exposure: Annotated[
        str | None, Option(metavar="NAME", help="Poisson: the column, or file, whose logarithm is the offset.")
    ] = None,
    ties: Annotated[str | None, Option(metavar="efron|breslow", help="Cox: for tied times.  [default: efron]")] = None,
    sigma: Annotated[
        float | None, Option(help="Huber: the scale of the ordinary errors.  [default: estimated]")
    ] = None,
    weights: Annotated[str | None, Option(metavar="NAME", help="The column, or file, of the rows' weights.")] = None,
    groups: Annotated[
        str | None, Option(metavar="NAME", help="The column, or file, of groups: each stays in one fold.")
    ] = None,
    penalty: o.PenaltyName = "sica",
    a: Annotated[list[float] | None, Option("--a", help="Fix a; repeat it to give a grid.  [default: tuned]")] = None,
    param: o.Parameters = None,
    lam: Annotated[
        list[float] | None, Option(help="Fix λ, with Λ = n; repeat it to give a grid.  [default: tuned]")
    ] = None,
    n_lambdas: Annotated[int, Option(metavar="N", help="How many λ the default grid has.")] = 100,
    lambda_min_ratio: Annotated[
        float | None, Option(metavar="R", help="The grid's last λ over its first.  [default: as deep as needed]")
    ] = None,
    full_grid: Annotated[
        bool, Option("--full-grid", help="Score every λ, even after the score has clearly turned.")
    ] = False,
    penalty_factor: Annotated[
        list[str] | None,
        Option(metavar="NAME=F", help="Multiply a column's penalty: 0 keeps it in, inf leaves it out. Repeatable."),
    ] = None,
    ridge: Annotated[float, Option(help="Add this times ‖β‖²/2, as the elastic net does.")] = 0.0,
    tune: Annotated[str, Option(metavar="cv|bic|ebic", help="How λ and a are chosen.")] = "cv",
    folds: Annotated[int, Option(metavar="K", help="Of cross-validation.")] = 5,
    rule: Annotated[
        str, Option(metavar="min|1se", help="Least error, or the largest λ within one standard error.")
    ] = "min",
    weight_type: Annotated[
        str,
        Option(
            metavar="auto|frequency|precision", help="Whether the effects, and BIC, count weights as repeated rows."
        ),
    ] = "auto",
    refit: Annotated[bool, Option("--refit", help="End with an unpenalised fit on the chosen columns.")] = False,
    intercept: Annotated[bool, Option(help="Fit an intercept.")] = True,
    standardize: Annotated[bool, Option(help="Penalise the coefficients of standardised columns.")] = True,
    positive: Annotated[bool, Option("--positive", help="Allow no negative coefficient.")] = False,
    solver: Annotated[
        str,
        Option(
            metavar="auto|search|lla|lla-lasso|lla-ols", help="search looks for a lower objective; LLA is Section 5.2."
        ),
    ] = "auto",
    infer: Annotated[bool, Option(help="Test which columns are real, and report them as effects.")] = True,
    level: Annotated[float, Option(metavar="L", help="Of the effects and their intervals; at most 0.99.")] = 0.95,
    certify: Annotated[bool, Option(help="End by asking whether the fit is the global minimiser.")] = True,
    seed: o.Seed = 0,
    jobs: o.Jobs = -1,
    example: o.Example = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            callback=o.table_file,
            help="Write the coefficients as CSV or .npy, or as .json the model for `lvfan predict`.",
        ),
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the effects, the score and the path as .png, .pdf or .svg.")
    ] = None,
    html: o.Html = None,
    as_json: o.Json = False,
    verbose: Annotated[
        bool, Option("--verbose", help="Also print each set in full, the table of verdicts and any better point.")
    ] = False,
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
    """Find which columns are real, and fit a sparse linear, robust, logistic, Poisson or Cox model."""
    from dataclasses import replace

    from lvfan.cli import steps
    from lvfan.files.io.output import require_writable
    from lvfan.inputs import InputError, as_choice
    from lvfan.penalties import L1
    from lvfan.report.render import terminal
    from lvfan.selection.choice import choose_penalty
    from lvfan.tables.arguments import penalty_factors
    from lvfan.tables.encoding import Encoding

    if level != 0.95 and not infer:
        raise InputError("--level is that of the effects, which --no-infer leaves out")
    if plot:
        as_choice(plot.suffix[1:].lower(), "picture format", ("png", "pdf", "svg"))
    named = choose_penalty(penalty, a[0] if a else None, **steps.parameters(param))
    loss = _loss(context)
    factors = steps.named_numbers(penalty_factor, "--penalty-factor", "age=0")
    if lam and (lambda_min_ratio is not None or n_lambdas != 100):
        raise InputError("--n-lambdas and --lambda-min-ratio shape the default grid, which --lam replaces")
    if example is not None:
        problem = steps.example(context, x, y, response)
    elif x is None or (y is None) == (response is None):
        raise InputError("give DATA with --response NAME, or the two files X and Y, or try --example diabetes")
    else:
        roles = {"weights": weights, "groups": groups, "event": event, "offset": offset, "exposure": exposure}
        problem = steps.read(context, x, y=y, response=response, family=loss, **roles)
    if response in factors:
        raise InputError(f"--penalty-factor names the response {response!r}, which has no coefficient")
    require_writable([out, plot, html], problem.paths)
    if tune == "bic" and problem.X.shape[1] >= problem.X.shape[0]:
        terminal.tell("BIC chooses too many columns when p ≥ n; --tune ebic or cv is safer")

    from lvfan.cli import pieces  # Numba loads only once the input is known to be sound
    from lvfan.cli.fit import reporting
    from lvfan.selection.design import weight_meaning
    from lvfan.selection.fitter import Fitter
    from lvfan.selection.inferring import as_level
    from lvfan.selection.settings import Settings
    from lvfan.selection.tuning import Tuning, select

    as_level(level)  # these two are refused now, and not taken for data that cannot bear inference
    weight_meaning(problem.weights, weight_type)
    tuning = Tuning(
        named if param else penalty,
        method=tune,
        a=a or None,
        lambdas=lam or None,
        cv=folds,
        rule=rule,
        seed=seed,
        n_jobs=steps.cores(jobs),
        refit=refit,
        n_lambdas=n_lambdas,
        full_grid=full_grid,
        lambda_min_ratio=lambda_min_ratio,
    )
    settings = Settings(
        fit_intercept=intercept,
        standardize=standardize,
        solver=solver,
        penalty_factor=penalty_factors(factors or None, problem.encoding or Encoding(problem.names)),
        positive=positive,
        ridge=ridge,
        family=loss,
        weight_type="auto" if infer and tune == "cv" else weight_type,  # the folds have no use for it
    )
    judged = certify and "global" in loss.verdicts
    if not isinstance(named, L1):  # the lasso needs nothing but the path solver
        context.with_resource(pieces.beside_the_path_solver(problem.X.shape[1], solver, judged, jobs))
    fitter = Fitter(problem, settings)
    for note in fitter.baseline_notes:
        terminal.tell(note)
    result = select(fitter, replace(tuning, progress=_if_slow(terminal.progress_bar())))
    reporting.report(context, problem, fitter, result, factors, out, plot)
