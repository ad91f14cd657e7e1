"""Descriptions of derivations, and of a penalty's audit."""

from collections.abc import Sequence

import sympy as sp

from lvfan.report.render.digits import rounded_down, rounded_up
from lvfan.report.render.document import Block, Document, Formula, TableBlock, number
from lvfan.symbolic import Audit, Derivation, Finding


def derivation(result: Derivation) -> Document:
    blocks: list[Block] = []
    for step in result.steps:
        blocks.append(Formula(f"{step.latex} = {sp.latex(step.value)}", f"{step.cites:<5} {step.name} = {step.value}"))
        if step.argument:
            blocks.append(f"        {step.argument}")
    return Document(f"Derived by SymPy from ρ(t) = {result.rho}", [], blocks)


def latex(result: Derivation) -> str:
    lines = [rf"  {s.latex} &= {sp.latex(s.value)} && \text{{{s.cites}}}".replace("§", r"\S ") for s in result.steps]
    return "\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}"


def _status(finding: Finding) -> str:
    return "unknown" if not finding.proven else "holds" if finding.holds else "fails"


def _summary(findings: Sequence[Finding]) -> str:
    if broken := [finding.clause for finding in findings if finding.proven and not finding.holds]:
        return f"Condition 1 is broken: it asks that {'; and that '.join(broken)}."
    if refused := [finding.clause for finding in findings if not finding.holds]:
        return f"Condition 1 is unknown, and the formula is refused: it was not shown that {' or that '.join(refused)}."
    if assumed := [f"{f.clause} {f.where or f'({f.detail})'}" for f in findings if not f.proven]:
        return f"Condition 1 holds, provided that {' and '.join(assumed)}; the rest is proven."
    return "Condition 1 holds (proven)."


def _kappa(low: float, high: float) -> str:
    if low < high * (1 - 1e-12):
        return f"lies between {rounded_down(low)} and {rounded_up(high)}"
    return f"{'=' if low == float(f'{high:g}') == high else '≈'} {number(high)}"


def audit(result: Audit, values: Sequence[tuple[str, float]] = ()) -> Document:
    rows = [(f.clause, _status(f), f.detail) for f in (*result.condition_1, *result.properties)]
    blocks: list[Block] = [TableBlock(("clause", "status", "detail"), rows, "lsl")]
    if result.kappa:
        blocks.append(f"The maximum concavity κ {_kappa(*result.kappa)}.")
    at = "".join(f", at {name} = {value!r}".removesuffix(".0") for name, value in values)
    return Document(f"Condition 1 and the three properties of Section 2.1{at}", [_summary(result.condition_1)], blocks)
