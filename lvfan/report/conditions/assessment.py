"""The report of `lvfan check`."""

import math
import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from lvfan.conditions import Assessment
from lvfan.inputs import listing
from lvfan.penalties import L1, SICA, Penalty
from lvfan.report import plots
from lvfan.report.conditions.checks import eps_name, local_sentence, ranges_sentence
from lvfan.report.conditions.oracle import shape_blocks, shape_sentence, weak_blocks, weak_sentences
from lvfan.report.conditions.verdicts import formulas, provided, verdict_table
from lvfan.report.render.digits import in_full, rounded_down, rounded_up
from lvfan.report.render.document import Block, Document, Heading, Plot, count, number


def _name(penalty: Penalty) -> str:
    """With every digit of its parameters, since the last can decide a verdict."""
    return re.sub(r"(?<=\d)\.0\b", "", repr(penalty))


def _recovery_sentence(result: Assessment) -> str:
    sufficient = result.conditions["22"]
    sharp = result.conditions.get("sharp")
    at = f" at λ = {in_full(result.lam)}" if result.penalty.needs_lam else ""
    subject = f"With {_name(result.penalty)}{at}, β₀ is"
    if sufficient.holds or result.largest_eps:
        covered = math.isfinite(result.penalty.max_concavity(result.lam))
        reason = "Theorem 2" if covered else "the sharp test, which (22) implies (Theorem 2 assumes a finite κ)"
        smaller = "" if sufficient.holds else " at a smaller ε"
        return (
            f"{subject} guaranteed to be a local minimiser of (3), by {reason}{smaller}{provided(sufficient)}; a "
            "solver may still miss it."
        )
    start = f"(22) {'fails' if sufficient.status == 'fails' else 'is borderline'}, so recovery is not guaranteed by it."
    if sharp is None:
        return start
    if not (sharp.holds or sharp.exceeded):
        tie = f"{subject} not a strict local minimiser of (3): the sharp test is on its bound{provided(sharp)}."
        return f"{start} {tie if sharp.status == 'fails' else 'The sharp test is borderline.'}"
    outcome = "nevertheless a strict" if sharp else "in fact not a"
    return f"{start} {subject} {outcome} local minimiser of (3), by the sharp test{provided(sharp)}."


def _advice(result: Assessment) -> str:
    sharp = result.conditions.get("sharp_l1")
    gaps = " Avoid the gaps between the ranges of a that meet (26)." if len(result.optimal.certain) > 1 else ""
    if result.conditions["23"].holds:
        return f"Basis pursuit is guaranteed to recover β₀, by (23): use L1 (a = ∞).{gaps}"
    if sharp is not None and sharp.holds:
        l1 = "(23) does not guarantee that basis pursuit recovers β₀, but the sharp test does, so L1 will do"
    elif sharp is not None and sharp.exceeded:
        l1 = "Basis pursuit does not recover β₀, by the sharp test"
    elif sharp is not None and sharp.status == "fails":
        l1 = "Another solution has an L1 norm no larger than β₀'s, so basis pursuit need not recover β₀"
    elif result.conditions["27"].holds:
        l1 = "(27) is an equality, so β₀ has the least L1 norm, but is not guaranteed to be alone in that"
    else:
        l1 = "Recovery by L1 is not guaranteed"
    return f"{l1}; (26) covers SICA with, say, a = {in_full(result.suggested_a)}.{gaps}"


def _setting(result: Assessment) -> str:
    at = f"λ = {in_full(result.lam)} and Λ = {in_full(result.scale)}"
    if not result._geometry.invertible:
        return "Q is too nearly singular for (18) to be solved in floating point, so Theorem 1 is not checked."
    if result.local is None:
        return (
            f"No solution of (18) on this support was found at {at}, so (19) and (20) are not reported. The penalty "
            "may be driving a coefficient to zero; if so, try a smaller λ."
        )
    response = "the given y" if result.proof_limit is None else "y = Xβ₀"
    flipped = result.estimate is not None and (result.estimate * result._geometry.beta < 0).any()
    signs = " Its signs differ from those of β₀." if flipped else ""
    return f"The first four lines are about the penalised fit to {response} on the support of β₀, at {at}.{signs}"


def _eps_sentence(result: Assessment) -> str:
    low, high = result.eps_enclosure or (result.largest_eps or 0.0,) * 2
    proven = "Proven: " if result.optimal.proven else ""
    given = provided(result.conditions["22"])
    if low:
        below = f" below {rounded_down(low)}" if low < math.inf else ""
        return f"{'' if given else proven}(22) holds for every ε{below}{given}."
    if high:
        return f"Whether (22) holds for any ε is borderline; it holds for none above {rounded_up(high, 2)}."
    return f"{proven}(22) holds for no ε."


def _directions(result: Assessment) -> Iterator[str]:
    """The sharp test's evidence against β₀."""
    for key, objective in (("sharp", "the objective of (3)"), ("sharp_l1", "the L1 norm")):
        verdict = result.conditions.get(key)
        repeated = key == "sharp" and result.penalty.formulas is L1().formulas
        if verdict is not None and verdict.exceeded and verdict.witness.direction is not None and not repeated:
            direction = verdict.witness.direction
            order = np.argsort(-np.abs(direction), kind="stable")[: np.count_nonzero(direction)]
            terms = [f"{result._geometry.name(j)}: {number(direction[j], 3)}" for j in order]
            yield f"From β₀, {objective} falls along the null vector {listing(terms, 4)}."


def _plots(result: Assessment) -> Iterator[Plot]:
    captions = {"22": "(22): each column outside the support, against the bound.", "27": "(27): the same for L1."}
    for key, caption in captions.items():
        yield Plot(partial(plots.column_values, result.conditions[key], result._geometry), caption)
    if result._geometry.invertible:
        a = result.penalty.a if isinstance(result.penalty, SICA) else None
        caption = "(26) against a. It holds in the shaded ranges."
        yield Plot(lambda ax: plots.admissibility(*result._curve(), result.optimal, a, ax), caption)


def assessment(result: Assessment) -> Document:
    geometry = result._geometry
    verdicts = list(result.conditions.values())
    blocks: list[Block] = [_setting(result), *verdict_table(verdicts)]
    if result.independent:
        sentences = [
            "X has independent columns, so β₀ is the only solution of y = Xβ. Any exact solver returns it, whatever "
            "(22) to (27) say."
        ]
    else:
        sentences = [_recovery_sentence(result), _advice(result)]
    blocks += [_eps_sentence(result), ranges_sentence(result.optimal), *_directions(result)]
    if result.sharp_skipped and not result.independent:
        blocks.append(
            "The sharp test would settle what is left open, but is slow at this size: ask for it with --sharp."
        )
    if any(v.status == "borderline" for v in verdicts) and not result.optimal.proven:
        blocks.append("Borderline means that rounding could change the answer; --rigorous takes the floats as exact.")
    if result.local is not None and result.proof_limit is None:
        sentences.insert(0, local_sentence(result.local, "the penalised fit on the support of β₀"))
    if result.weak_oracle is not None:
        blocks += [Heading("Theorem 4"), *weak_blocks(result.weak_oracle)]
        sentences += weak_sentences(result.weak_oracle)
        verdicts += result.weak_oracle.conditions.values()
    if result.by_a:
        blocks += [Heading("SICA with other values of a"), *shape_blocks(result)]
        sentences.append(shape_sentence(result))
    details: list[Block] = [Heading("Plots"), *_plots(result), Heading("The conditions"), *formulas(verdicts)]
    design = f"X ({geometry.n} × {geometry.p}) and β₀ ({count(len(geometry.support), 'nonzero')})"
    title = f"{_name(result.penalty)} on {design}, at {eps_name(result.optimal.eps)}"
    return Document(title, sentences, blocks, details)
