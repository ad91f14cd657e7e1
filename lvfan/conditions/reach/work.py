"""Effort is counted in work, never in time, so that no answer depends on the machine. A unit is about a nanosecond."""

from dataclasses import dataclass

OVERHEAD = 3e4  # of one step on a batch, however small
BATCH_ENTRIES = 1 << 16  # so that a batch stays in the processor's cache


@dataclass
class WorkBudget:
    """`short` records that something was left undone for want of work."""

    left: float
    short: bool = False

    def allows(self, work: float) -> bool:
        allowed = bool(work <= self.left)
        self.short |= not allowed
        return allowed

    def spend(self, work: float) -> bool:
        """Whether the work could be paid for."""
        allowed = self.allows(work)
        if allowed:
            self.left -= work
        return allowed


def batches(count: int, p: int) -> list[slice]:
    size = max(64, BATCH_ENTRIES // p)
    return [slice(start, min(count, start + size)) for start in range(0, count, size)]
