"""lvfan check"""

from typing import Annotated

from typer import Argument, Context, Exit, Option

from lvfan.cli import options as o

_REQUIRABLE = ("18", "19", "20", "second_order", "22", "23", "26", "27", "sharp", "sharp_l1", "35", "37", "38")
# The options that are about a β₀, with their flags
_NEED_BETA0 = {
    **{name: f"--{name}" for name in ("y", "penalty", "a", "param", "eps", "lam", "scale", "sigma", "c0", "u")},
    **{"c": "--C", "sharp": "--sharp or --no-sharp", "require": "--require"},
}


def _check_design(context: Context, x: str, effort: float, rigorous: bool, seed: int) -> None:
    from lvfan import inputs
    from lvfan.cli import steps
    from lvfan.files.io.output import require_writable
    from lvfan.report.conditions import recoverable
    from lvfan.simulation.typical import check_design

    for name, flag in _NEED_BETA0.items():
        if (source := context.get_parameter_source(name)) is not None and source.name != "DEFAULT":
            reasons = {
                "sigma": "for noise without it, use `lvfan simulate X --sigma`",
                "penalty": "without it, the guarantee covers every penalty at once",
            }
            raise inputs.InputError(f"{flag} needs BETA0; {reasons.get(name, 'give it, or leave the flag out')}")
    inputs.as_number(effort, "--effort", positive=True)
    problem = steps.read(context, x)
    require_writable([context.params["html"]], problem.paths)
    result = check_design(problem.X, effort=effort, rigorous=rigorous, seed=seed, names=problem.names)
    context.params["seed"] = seed
    steps.deliver(context, recoverable.recoverable_sparsity(result), lambda: recoverable.content(result), problem)


def check(
    context: Context,
    x: Annotated[str | None, Argument(metavar="X", help="FILE, or FILE:NAME for one array in it.")] = None,
    beta0: Annotated[
        str | None,
        Argument(
            metavar="BETA0", help="A vector, or name–value pairs for the nonzeros. Without it: what X can recover."
        ),
    ] = None,
    y: Annotated[str | None, Option("--y", metavar="Y", help="The response.  [default: Xβ₀]")] = None,
    penalty: o.PenaltyName = "sica",
    a: o.Shape = None,
    param: o.Parameters = None,
    eps: Annotated[float, Option(help="The radius of V_ε; 0 is the limit 0+.")] = 0.0,
    lam: Annotated[float | None, Option(help="λ in (4).  [default: chosen, and stated]")] = None,
    scale: Annotated[float | None, Option(help="Λ in (4); n for a λ from `lvfan fit`.  [default: 1]")] = None,
    sigma: Annotated[float | None, Option(help="The noise level: adds Theorem 4.")] = None,
    c0: Annotated[float | None, Option("--c0", help="Fix Theorem 4's c₀.")] = None,
    c: Annotated[float | None, Option("--C", help="Fix Theorem 4's C.")] = None,
    u: Annotated[float | None, Option("--u", help="Fix Theorem 4's uₙ.")] = None,
    sharp: Annotated[
        bool | None, Option("--sharp/--no-sharp", help="The linear program.  [default: if needed and quick]")
    ] = None,
    rigorous: Annotated[bool, Option("--rigorous", help="Prove each verdict, taking the floats as exact.")] = False,
    require: Annotated[str | None, Option(metavar="22,27", help="Exit with status 1 unless these hold.")] = None,
    effort: Annotated[float | None, Option(help="Without BETA0: multiplies the work allowed.  [default: 1]")] = None,
    seed: Annotated[
        int | None, Option(min=0, metavar="N", help="Without BETA0: seed of the random signals.  [default: 0]")
    ] = None,
    example: o.CheckExample = None,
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
    """Find what your X can recover, or check the paper's conditions on X and β₀."""
    from dataclasses import replace

    from lvfan import conditions, inputs
    from lvfan.cli import steps
    from lvfan.files.io.output import require_writable
    from lvfan.penalties import SICA
    from lvfan.report import data
    from lvfan.report.conditions import assessment
    from lvfan.report.render import terminal
    from lvfan.selection.choice import choose_penalty

    if x is not None and beta0 is None and example is None:
        _check_design(context, x, 1.0 if effort is None else effort, rigorous, seed or 0)
        return
    if effort is not None or seed is not None:
        flag = "--seed" if effort is None else "--effort"
        raise inputs.InputError(f"{flag} is for `lvfan check X` alone, with no BETA0 and no --example")
    keys = require.split(",") if require else []
    required = [inputs.as_choice(key.strip(" ()"), "condition", _REQUIRABLE) for key in keys]
    rule = choose_penalty(penalty, a, **steps.parameters(param))
    if ("26" in required and not isinstance(rule, SICA)) or ({"35", "37", "38"} & {*required} and sigma is None):
        raise inputs.InputError(
            "--require names a condition that is not checked: (26) needs SICA, and (35) to (38) need --sigma"
        )
    if example is not None:
        problem = replace(steps.example(context, x, beta0, y), companions={})
    elif x is None or beta0 is None:
        raise inputs.InputError("give the file X, and BETA0 if you have one, or try --example simulation-1")
    else:
        problem = steps.read(context, x, beta0=beta0, y=y)
    require_writable([html], problem.paths)
    assert problem.beta0 is not None
    result = conditions.assess(
        problem.X,
        problem.beta0,
        rule,
        y=problem.companions.get("y"),
        eps=eps,
        lam=lam,
        scale=scale,
        sigma=sigma,
        c0=c0,
        C=c,
        u=u,
        sharp=True if {"sharp", "sharp_l1"} & {*required} else sharp,
        compare_a=a is None and "a" not in steps.parameters(param) and isinstance(rule, SICA),
        rigorous=rigorous,
        names=problem.names,
    )
    del context.params["seed"]  # so that the page says that nothing is random
    steps.deliver(context, assessment.assessment(result), lambda: data.assessment(result), problem)
    verdicts = result.conditions | (result.weak_oracle.conditions if result.weak_oracle else {})
    if unmet := [key for key in required if not verdicts.get(key)]:
        terminal.tell(f"required but not shown to hold: {', '.join(unmet)}")
        raise Exit(1)
