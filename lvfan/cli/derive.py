"""lvfan derive"""

from typing import Annotated

from typer import Argument, Option

from lvfan.cli import options as o

_BY_NAME = {"sica": None, "log": "(a+1)*log(1+t/a)", "l1": "t", "lasso": "t"}


def derive(
    formula: Annotated[str | None, Argument(help="ρ as a function of t, such as 'atan(t/a)'.  [default: SICA]")] = None,
    latex: Annotated[bool, Option("--latex", help="Print LaTeX.")] = False,
    a: Annotated[float | None, Option("--a", help="The a at which Condition 1 is checked.  [default: 1]")] = None,
    param: o.Parameters = None,
    as_json: o.Json = False,
) -> None:
    """Derive ρ′, ρ′(0+), κ and the ratio (40); for a formula, check Condition 1 too."""
    from lvfan import symbolic
    from lvfan.cli import steps
    from lvfan.inputs import InputError
    from lvfan.report import data
    from lvfan.report.paper import theory
    from lvfan.report.render import terminal
    from lvfan.symbolic.custom import as_parameters

    formula = _BY_NAME.get(formula.lower(), formula) if formula else None
    if formula and formula.lower() in ("scad", "mcp", "l0"):
        raise InputError(
            f"{formula} has no single formula to derive from; `lvfan verify condition-1` covers SCAD and MCP"
        )
    result = symbolic.derive_sica() if formula is None else symbolic.derive(formula)
    if latex and not as_json:
        print(theory.latex(result))
        return
    content: dict[str, object] = {"steps": {step.id: str(step.value) for step in result.steps}}
    documents = [theory.derivation(result)]
    if formula is not None:
        values = {symbol.name: 1.0 for symbol in result.rho.free_symbols if symbol.name != "t"}
        chosen = as_parameters(values | steps.parameters(param) | ({} if a is None else {"a": a}))
        audit = symbolic.FormulaPenalty(formula, chosen).audit
        content |= {"parameters": dict(chosen), **data.audit(audit)}
        documents.append(theory.audit(audit, chosen))
    if as_json:
        print(data.as_json(content))
        return
    for document in documents:
        terminal.show(document)
