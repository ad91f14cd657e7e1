"""The products that a recovery may take."""

from lvfan.conditions.certificate import Progress


class Budget:
    """Counts products with X or its adjoint. Nothing is raised at the limit: each iteration asks if it is `spent`.

    `progress(done, limit, label)` is called at every tenth product, with whatever `label` has been set to.
    """

    def __init__(self, limit: float, progress: Progress | None = None) -> None:
        self.limit = max(int(limit), 1)
        self.used = 0
        self.label = ""
        self._progress = progress

    @property
    def spent(self) -> bool:
        return self.used >= self.limit

    def count(self) -> None:
        self.used += 1
        if self._progress and self.used % 10 == 0 and not self.spent:
            self._progress(self.used, self.limit, self.label)

    def close(self) -> None:
        """Report that the work is over: what was done is then the total."""
        if self._progress:
            self._progress(max(self.used, 1), max(self.used, 1), "")
