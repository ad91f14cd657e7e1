"""The report of `lvfan check X`, with no β₀, in words and as JSON."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from lvfan.conditions import RecoverableSparsity
from lvfan.inputs import Array, column_name, listing
from lvfan.report.render.document import Block, Document, TableBlock, count, number
from lvfan.simulation.typical import UNEVEN, DesignCheck, TypicalSparsity

_MORE = "--effort (effort= in Python)"


def _nonzeros(size: int) -> str:
    return count(size, "nonzero")


def _blamed(result: RecoverableSparsity) -> list[int]:
    """The columns of the failing signal, by their weight in the null vector."""
    if result.failing_signal is None or result.null_vector is None:
        return []
    support = np.flatnonzero(result.failing_signal)
    return support[np.argsort(-np.abs(result.null_vector[support]).round(12), kind="stable")].tolist()


def _title(result: RecoverableSparsity) -> str:
    design = "X ({} × {})".format(*result.shape)
    if result.guaranteed == result.shape[1] != result.rank:
        return f"Only in exact arithmetic does {design} recover every signal"
    if result.guaranteed == result.shape[1]:
        return f"Without noise, {design} recovers every signal"
    if result.guaranteed:
        return f"Without noise, {design} recovers every signal with at most {_nonzeros(result.guaranteed)}"
    return f"Even without noise, recovery from {design} is not guaranteed"


def _verdict(result: RecoverableSparsity) -> str:
    size = result.failing_size
    if result.guaranteed == result.shape[1] != result.rank:
        return (
            f"Taken as exact, the columns of X are independent, but only by their last digits: to within rounding the "
            f"rank is {result.rank}. No solver in floating point can use that; see the answer without --rigorous."
        )
    if result.guaranteed == result.shape[1]:
        return "X has independent columns, so every signal is recovered from exact data, sparse or not."
    if result.rank is None:
        return f"X is too large to be examined at this effort, so nothing is guaranteed; {_MORE} allows more work."
    missed = "can miss" if result.tie else "misses"
    if not result.guaranteed:
        if size == 1:
            return f"Nothing is guaranteed: basis pursuit (L1) {missed} a signal with a single nonzero."
        start = "No guarantee was found, even for a single nonzero"
    else:
        start = f"Recovery is guaranteed up to {_nonzeros(result.guaranteed)}"
    if size is None:
        return f"{start}."
    return f"{start}{', and' if result.guaranteed else ';'} basis pursuit (L1) {missed} a signal with {size}."


def _typical_sentence(result: DesignCheck) -> Iterator[str]:
    found = (("L1", result.typical_l1), ("lvfan recover", result.typical_recover))
    parts = [
        f"{name} got 9 in 10 up to {_nonzeros(typical.size)}"
        if typical.size
        else f"{name} got fewer than 9 in 10 even with one nonzero"
        for name, typical in found
        if typical
    ]
    if parts:
        yield f"Of random signals, {', and '.join(parts)}."


def _rows(result: RecoverableSparsity) -> Iterator[tuple[str, str, str]]:
    checked = "checked, allowing for rounding"
    status = "proven" if result.proven else checked
    yield "Guaranteed, up to", str(result.guaranteed), status if result.guaranteed else ""
    if result.failing_size:
        status = "proven" if result.failure_proven else checked
        yield "Known to fail (L1), at", str(result.failing_size), status
    if isinstance(result, DesignCheck):
        for name, typical in (("L1", result.typical_l1), ("recover", result.typical_recover)):
            if typical:
                rate = f"{typical.successes} of {typical.trials}" if typical.size else str(typical.trials)
                yield f"Typical ({name}), up to", str(typical.size), f"evidence: {rate} random signals"


def _guarantee(result: RecoverableSparsity) -> Iterator[str]:
    if 0 < result.guaranteed < result.shape[1]:
        basis = "a certificate"
        if result.certified < result.guaranteed:
            basis = "a bound for every support and choice of signs"
        yield (
            f"Guaranteed: a signal with at most {_nonzeros(result.guaranteed)} has a smaller penalty than any other "
            "exact fit, so it is the only global minimiser of the paper's problem (3). That holds for L1, SICA and "
            f"every other increasing, concave penalty (Condition 1), and rests on {basis}. Basis pursuit finds that "
            "minimiser; a solver for a concave penalty may still miss it."
        )
    if result.exact or result.rank is None:
        return
    low = result.guaranteed + 1
    high = (result.failing_size or 0) - 1
    sizes = f"{low} or more nonzeros" if high < low else _nonzeros(low) if high == low else f"{low} to {high} nonzeros"
    advice = f" The work allowed ran out; {_MORE} raises it." if result.limited else ""
    yield f"Whether every signal with {sizes} is recovered is left open.{advice}"


def _has_a_rival(signal: Array, null_vector: Array) -> bool:
    """Whether a step along the null vector leads to a signal with no more nonzeros."""
    support = np.flatnonzero(signal)
    rivals = signal - null_vector / np.abs(null_vector[support, None])
    return bool(((rivals != 0) & ((signal == 0) | (np.abs(rivals) > 1e-9))).sum(axis=1).min() <= len(support))


def _others(result: DesignCheck) -> str:
    assert result.failing_signal is not None and result.null_vector is not None
    if _has_a_rival(result.failing_signal, result.null_vector):
        return "With sizes of 1, a signal with no more nonzeros gives the same data, so no method can be relied on."
    if result.sica_recovers is None:
        return f"SICA was not tried on it at this effort; {_MORE} allows more."
    if result.sica_recovers == result.recover_recovers:
        outcome = "both recover it" if result.sica_recovers else "miss it too, in a brief search"
        return f"With sizes of 1, SICA (by the paper's solver) and lvfan recover {outcome}."
    if result.sica_recovers:
        return "With sizes of 1, SICA (by the paper's solver) finds it, and a brief search by lvfan recover does not."
    return "With sizes of 1, lvfan recover finds it, and a brief search with SICA (by the paper's solver) does not."


def _failure(result: RecoverableSparsity) -> Iterator[str]:
    if result.failing_signal is None:
        return
    terms = [f"{'+' if result.failing_signal[j] > 0 else '−'}{column_name(result.names, j)}" for j in _blamed(result)]
    outcome = "a smaller L1 norm"
    if result.tie:
        rounding = "" if result.failure_proven else ", to within rounding"
        outcome = f"the same L1 norm{rounding}, so basis pursuit may return either"
    others = f" {_others(result)}" if isinstance(result, DesignCheck) else ""
    yield (
        f"Known to fail: {listing(terms, 20)}. For any signal with these columns and signs, another exact fit has "
        f"{outcome}.{others}"
    )
    if result.proven and not result.failure_proven:
        yield "That failure was checked in floating point, but could not be proven with the entries taken as exact."


def _trials(result: DesignCheck) -> Iterator[str]:
    if not result.rank or result.shape[1] in (result.rank, result.guaranteed):
        return
    if result.typical_l1 or result.typical_recover:
        brief = ""
        if result.typical_recover:
            brief = (
                " For recover, a signal counts if basis pursuit or its support search, at an effort of "
                f"{number(result.recover_effort, 3)}, returned it; a full run may do better."
            )
        ties = " For L1, a tie with another exact fit counts as a miss." if result.tie else ""
        signals = f"the signals had random columns and signs, and Gaussian sizes (seed {result.seed})"
        yield f"Typical: {signals}.{ties}{brief}"
    found = (("L1", result.typical_l1), ("recover", result.typical_recover))
    if skipped := [name for name, typical in found if not typical]:
        yield f"Random signals were not tried with {' or '.join(skipped)} at this effort; {_MORE} allows more."


def _scaled(result: DesignCheck, scaled: DesignCheck) -> str:
    parts = [f"the guarantee is {scaled.guaranteed}"]
    if scaled.failing_size:
        parts.append(f"a failure is known at {scaled.failing_size}")
    helps = scaled.guaranteed >= (result.failing_size or np.inf)
    if scaled.typical_l1 and result.typical_l1:
        parts.append(f"L1 typically reaches {scaled.typical_l1.size}")
        helps |= scaled.typical_l1.size > 1.2 * result.typical_l1.size + 1
    advice = " So scale the columns before using L1." if helps else ""
    return f" With columns of equal length, {listing(parts)}.{advice}"


def _notes(result: RecoverableSparsity) -> Iterator[str]:
    if result.guaranteed == result.shape[1]:
        return
    if result.ambiguous:
        yield (
            f"From {_nonzeros(result.ambiguous)} on, no method can recover every signal: some columns are dependent "
            "(the spark), so that two such signals give the same data. That says nothing against typical ones."
        )
    if result.rank is not None and result.rank < min(result.shape):
        yield f"X has rank {result.rank}, to within rounding."
    if result.length_ratio >= UNEVEN:
        scaled = _scaled(result, result.scaled) if isinstance(result, DesignCheck) and result.scaled else ""
        yield (
            f"The longest column is {number(result.length_ratio, 3)} times the shortest, and L1 favours long ones."
            + scaled
        )


def recoverable_sparsity(result: RecoverableSparsity) -> Document:
    sentences = [_verdict(result)]
    blocks: list[Block] = [TableBlock(("", "Nonzeros", "Basis"), list(_rows(result)), "lrs")]
    blocks += [*_guarantee(result), *_failure(result)]
    if isinstance(result, DesignCheck):
        sentences += _typical_sentence(result)
        blocks += _trials(result)
    blocks += _notes(result)
    return Document(_title(result), sentences, blocks)


def _typical(typical: TypicalSparsity | None) -> dict[str, int] | None:
    return None if typical is None else asdict(typical)


def content(result: DesignCheck) -> dict[str, object]:
    """For --json. The certificate is as large as X, and is left to Python."""
    failure = None
    if result.failing_signal is not None:
        failure = {
            "size": result.failing_size,
            "columns": [column_name(result.names, j) for j in _blamed(result)],
            "indices": _blamed(result),
            "signal": result.failing_signal,
            "null_vector": result.null_vector,
            "tie": result.tie,
            "proven": result.failure_proven,
            "sica_recovers": result.sica_recovers,
            "recover_recovers": result.recover_recovers,
        }
    return {
        "n": result.shape[0],
        "p": result.shape[1],
        "rank": result.rank,
        "guaranteed": result.guaranteed,
        "certified": result.certified,
        "proven": result.proven,
        "exact": result.exact,
        "limited": result.limited,
        "failure": failure,
        "ambiguous": result.ambiguous,
        "typical": {"l1": _typical(result.typical_l1), "recover": _typical(result.typical_recover)},
        "recover_effort": result.recover_effort,
        "seed": result.seed,
        "length_ratio": result.length_ratio,
        "scaled": content(result.scaled) if result.scaled else None,
    }
