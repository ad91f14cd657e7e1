"""Descriptions of single verdicts: their names, formulas and table."""

import math
from collections.abc import Iterable

from lvfan.conditions import Verdict
from lvfan.report.render.digits import known, rounded_down, rounded_up
from lvfan.report.render.document import Block, Document, Formula, TableBlock

_BOX = r"\max_{j \notin M_0}\ \max_{u \in U_\epsilon} |\langle x_j, u\rangle|"
_POINT = r"\max_{j \notin M_0} |\langle x_j, u_0\rangle|"
_SHARP = r"\min\{\|X_{M_0^c}^T u\|_\infty : X_{M_0}^T u = %s(\beta_{0,M_0})\} < %s"
_CONDITIONS = {
    "18": ("(18) stationary", r"\hat\beta_M = Q^{-1}X_M^T y - \Lambda\lambda\,Q^{-1}\bar\rho(\hat\beta_M)"),
    "19": ("(19) inactive", r"\|X_{M^c}^T(y - X\hat\beta)\|_\infty/(\Lambda\lambda) < \rho'(0+)"),
    "20": ("(20) curvature", r"\lambda_{\min}(Q) > \Lambda\lambda\,\kappa(\rho;\hat\beta_M)"),
    "second_order": ("second order", r"\lambda_{\min}(Q + \Lambda\lambda\,\mathrm{diag}\,\rho''(|\hat\beta_M|)) > 0"),
    "22": ("(22) recovery", _BOX + r" < \rho'(0+)"),
    "23": ("(23) L1, strict", _POINT + " < 1"),
    "26": ("(26) admissible a", _BOX + r" \leq 1 + a^{-1}"),
    "27": ("(27) L1", _POINT + r" \leq 1"),
    "sharp": ("sharp", _SHARP % (r"\bar\rho", r"\rho'(0+)")),
    "sharp_l1": ("sharp, L1", _SHARP % (r"\mathrm{sgn}", "1")),
    "35": ("(35) C₂ₙ", r"C_{2n} \leq C\,\rho'(0+)/\rho'(c_0 b_0)"),
    "37": ("(37) uₙ", r"u_n \leq \lambda_{\min}(Q)(1-C)\rho'(0+)\,/\,[\sigma\kappa_0(C_{2n}D_{1n} + D_{2n})]"),
    "38": ("(38) λ", r"\lambda_{\mathrm{lower}} \leq \lambda_{\mathrm{upper}}"),
}
# With L for the loss, and any ridge term
_HESSIAN = r"\nabla^2_M L(\hat\beta)"
_FOR_ANY_LOSS = {
    "18": r"\nabla_M L(\hat\beta) + \Lambda\lambda\,\bar\rho(\hat\beta_M) = 0",
    "19": r"\|\nabla_{M^c} L(\hat\beta)\|_\infty/(\Lambda\lambda) < \rho'(0+)",
    "20": rf"\lambda_{{\min}}({_HESSIAN}) > \Lambda\lambda\,\kappa(\rho;\hat\beta_M)",
    "second_order": rf"\lambda_{{\min}}({_HESSIAN} + \Lambda\lambda\,\mathrm{{diag}}\,\rho''(|\hat\beta_M|)) > 0",
}


def _formula(verdict: Verdict) -> Formula:
    key = verdict.condition
    if verdict.loss.quadratic:
        return Formula(_CONDITIONS[key][1])
    return Formula(_FOR_ANY_LOSS[key] + (rf",\quad L = {verdict.loss.words.latex}" if key == "18" else ""))


def label(verdict: Verdict) -> str:
    return _CONDITIONS[verdict.condition][0]


def _numbers(verdict: Verdict) -> tuple[str, str, str]:
    """The value, the bound and the margin, each with the digits that are known."""
    of_value, of_bound = verdict.side_rounding or (verdict.rounding, 0.0)
    if verdict.enclosure:
        low, high = verdict.enclosure
        of_value = 0.0 if low == high else max(high - verdict.value, verdict.value - low)
    if verdict.holds and verdict.relation != ">" and of_bound > verdict.bound / 10:  # the least that it can be
        least = verdict.margin - of_value
        return known(verdict.value, of_value), f"≥ {rounded_down(verdict.bound, 2)}", f"≥ {rounded_down(least, 2)}"
    last_place = math.ulp(verdict.bound) if verdict.margin and verdict.bound else 0.0  # the bound is rounded too
    margin = known(verdict.margin, of_value + of_bound + last_place, 4)
    return known(verdict.value, of_value), known(verdict.bound, of_bound), margin


def _ends(enclosure: tuple[float, float]) -> tuple[str, str]:
    return rounded_down(enclosure[0], 15), rounded_up(enclosure[1], 15)


def provided(*verdicts: Verdict) -> str:
    """The end of a sentence that rests on these verdicts: what they take on trust, if anything."""
    assumed = " and ".join(dict.fromkeys(verdict.assumes for verdict in verdicts if verdict.assumes))
    return f", provided that {assumed}, which is not proven" if assumed else ""


def verdict_table(verdicts: Iterable[Verdict], coloured: bool = True) -> list[Block]:
    verdicts = list(verdicts)
    rows = []
    for v in verdicts:
        value, *rest = _numbers(v)
        status = f"{v.status}, proven" if v.proven else v.status
        rows.append((label(v), status, value, v.relation.replace("<=", "≤"), *rest, v.witness.name or "–"))
    headers = ("condition", "status", "value", "needs", "bound", "margin", "worst column")
    blocks: list[Block] = [TableBlock(headers, rows, "lsrrrrl" if coloured else "llrrrrl")]
    if enclosed := [(label(v), *_ends(v.enclosure)) for v in verdicts if v.enclosure]:
        blocks.append(TableBlock(("enclosure of", "at least", "at most"), enclosed, "lrr"))
    return blocks + [f"{label(v)}: {v.note}." for v in verdicts if v.note]


def formulas(verdicts: Iterable[Verdict]) -> list[Block]:
    return [block for v in verdicts for block in (f"{label(v)}:", _formula(v))]


def verdict(result: Verdict) -> Document:
    summary = f"{label(result)}: {result.status}{provided(result)}."
    if result.status == "fails" and result.condition in ("20", "22", "23", "26", "27"):
        summary += " It is only sufficient, so its conclusion is not guaranteed, but may still be true."
    if result.status == "borderline" and not result.note:
        summary += " Rounding could change the answer."
    return Document("Condition", [summary], verdict_table([result]), [_formula(result)])
