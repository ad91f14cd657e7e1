"""The description of the guarantees under noise: Theorem 4's, and lvfan's sharper one."""

from lvfan.conditions import Assessment, WeakOracle
from lvfan.conditions.weak.shapes import AS_GOOD, COIN_TOSS, LEVEL
from lvfan.report.conditions.verdicts import formulas, verdict_table
from lvfan.report.render.digits import in_full, known_between, rounded_down, rounded_up
from lvfan.report.render.document import Block, Document, TableBlock, joined, number

_NAMES = {"c0": "c₀", "C": "C", "u": "uₙ"}
_BEYOND = {  # by whether c₀ and C are free
    (True, True): "cannot be met by any c₀ and C",
    (True, False): "cannot be met by any c₀ with the given C",
    (False, True): "cannot be met by any C with the given c₀",
    (False, False): "fails for the given c₀ and C",
}


def _computed(result: WeakOracle, name: str) -> str:
    enclosure = (result.enclosures or {}).get(name)
    return known_between(*enclosure) if enclosure else number(getattr(result, name))


def _probability(value: float) -> str:
    return rounded_down(min(value, 1 - 1e-8), 8 if value > 0.99 else 3)


def _listed(result: WeakOracle, status: str) -> list[str]:
    return [f"({key})" for key, verdict in result.conditions.items() if verdict.status == status]


def theorem_sentence(result: WeakOracle) -> str:
    at = f"At σ = {in_full(result.sigma)}"
    assumes = next((verdict.assumes for verdict in result.conditions.values() if verdict.assumes), "")
    provided = f", provided that {assumes}" if assumes else ""
    free = [_NAMES[name] for name in result.chosen]
    searched = f"; a search over {joined(free)} found none that give a guarantee" if free else ""
    remedy = " A penalty that flattens sooner, such as SICA with a smaller a, loosens (35)."
    if result.impossible:
        reason = _BEYOND["c0" in result.chosen, "C" in result.chosen]
        return f"{at}, Theorem 4 guarantees nothing: (35) {reason}{provided}.{remedy}"
    if failed := _listed(result, "fails"):
        verb = "fails" if len(failed) == 1 else "fail"
        reason = f"{joined(failed)} {verb} for the constants shown{provided}{searched}"
        advice = remedy if result.conditions["35"].status == "fails" else ""
        return f"{at}, Theorem 4 guarantees nothing: {reason}.{advice}"
    if result.raw_probability is not None and result.raw_probability <= 0:
        reason = f"its probability bound is empty ({_probability(result.raw_probability)}) for the constants shown"
        return f"{at}, Theorem 4 guarantees nothing: {reason}{searched if 'u' in result.chosen else ''}."
    if unsure := _listed(result, "borderline"):
        verb = "is" if len(unsure) == 1 else "are"
        return f"{at}, whether Theorem 4 applies with the constants shown is open: {joined(unsure)} {verb} borderline."
    assert result.h is not None
    return (
        f"{at}, Theorem 4 guarantees the true support and an error of at most {rounded_up(result.h, 4)} in each "
        f"coefficient, with probability at least {_probability(result.probability)}, for the solution of (31) at the "
        f"lower λ of (38) (rounded: {_computed(result, 'lam_lower')}) and Λ = {in_full(result.scale)}{provided}."
    )


def _sharper_sentence(result: WeakOracle) -> str:
    bound = result.sharper
    if bound is None:
        sought = "sharper" in vars(result)  # not by a release before the bound, whose pickles still open
        nor = "Nor was a guarantee found with lvfan's sharper bound. " if sought else ""
        return "" if result.holds else f"{nor}Selection may still succeed."
    provided = f", provided that {bound.assumes}" if bound.assumes else ""
    danger = "is estimated too poorly" if bound.riskiest_is_true else "enters the fit"
    blame = f" The largest single risk is that {bound.riskiest} {danger}." if bound.probability < 0.99 else ""
    return (
        f"lvfan's sharper bound (not in the paper{'; proven' if bound.proven else ''}): with probability at least "
        f"{_probability(bound.probability)}, a strict local minimiser exists at λ = {in_full(bound.lam)} and "
        f"Λ = {in_full(result.scale)} that has the true signs and an error of at most {rounded_up(bound.error, 4)} in "
        f"each coefficient{provided}.{blame} Whether a solver finds it is a question for `lvfan simulate`."
    )


def weak_sentences(result: WeakOracle) -> list[str]:
    return list(filter(None, [theorem_sentence(result), _sharper_sentence(result)]))


def shape_sentence(result: Assessment) -> str:
    best = next((row for row in result.by_a if row.a == result.best_a), None)
    if best is None:
        return f"None of the values of SICA's a that were tried has a probability above {COIN_TOSS} at this σ."
    chance = _probability(max(best.probability, best.sharp_probability))
    least = " It is the smallest tried, where a solver may well miss that minimiser." if best is result.by_a[0] else ""
    return (
        f"Of the values of SICA's a that were tried, a = {in_full(best.a)} has the best guarantee, to within "
        f"{AS_GOOD}: a probability of at least {chance}.{least}"
    )


def shape_blocks(result: Assessment) -> list[Block]:
    header = ("a", "lvfan's bound", "error at most", "Theorem 4", f"it gives {LEVEL} up to σ =")
    rows = [
        (
            in_full(row.a),
            _probability(row.sharp_probability),
            "–" if row.error is None else rounded_up(row.error, 3),
            _probability(row.probability),
            rounded_down(row.sigma_covered, 2) if row.sigma_covered else "–",
        )
        for row in result.by_a
    ]
    return [
        TableBlock(header, rows, "rrrrr"),
        "Both bounds are on the chance that a good solution with the true support exists; Theorem 4's constants are "
        "free here. With a small a nearly every support has a local minimiser, and the right one can be hard to find, "
        "so among values that are about as good the one in use, or else the largest, is preferred.",
    ]


def weak_blocks(r: WeakOracle) -> list[Block]:
    # Unless the conditions hold, the formulas for h and for the probability bound nothing.
    h1 = h2 = probability = "–"
    if all(r.conditions.values()) and r.h1 is not None and r.h2 is not None and r.raw_probability is not None:
        h1 = rounded_up(r.h1, 4)
        h2 = rounded_up(r.h2, 4)
        probability = _probability(r.raw_probability)
    left = {"C₁ₙ": "C1", "C₂ₙ": "C2", "D₁ₙ": "D1", "D₂ₙ": "D2", "κ₀": "kappa0"}
    left |= {"λ lower": "lam_lower", "λ upper": "lam_upper"}
    right = {"Λ": in_full(r.scale)} | {label: in_full(getattr(r, name)) for name, label in _NAMES.items()}
    right |= {"h₁ at most": h1, "h₂ at most": h2, "probability bound": probability}
    sides = zip(left.items(), right.items(), strict=True)
    rows = [(label, _computed(r, name), "", *cell) for (label, name), cell in sides]
    blocks: list[Block] = [TableBlock(("constant", "value", "", "constant", "value"), rows, "lrllr")]
    if r.conditions["35"].enclosure:
        blocks.append("(34) holds, proven: C₁ₙ is the norm of Q⁻¹ itself, computed exactly.")
    return [*blocks, *verdict_table(r.conditions.values())]


def weak_oracle(result: WeakOracle) -> Document:
    return Document("Theorem 4", weak_sentences(result), weak_blocks(result), formulas(result.conditions.values()))
