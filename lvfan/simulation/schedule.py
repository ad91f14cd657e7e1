"""Which trials are run, and in what tasks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from statistics import fmean

from lvfan.penalties import Penalty
from lvfan.simulation.grids import Varied
from lvfan.simulation.methods import Choices
from lvfan.simulation.problems import GridPoint, ProblemSource
from lvfan.simulation.replicates import Runner, Task
from lvfan.simulation.trial import TrialScores, run_trials

HOPELESS = 0.05  # a survey drops a method at this rate
_BATCH = 5  # trials in a task


@dataclass(frozen=True, eq=False)
class Schedule:
    source: ProblemSource
    varied: Varied
    choices: Choices
    trials: int
    runner: Runner

    def run(self, points: Sequence[GridPoint], methods: Mapping[str, str | Penalty]) -> list[list[TrialScores]]:
        """The trials at each point."""
        return self._run(points, methods, 0, 0)

    def survey(self, points: Sequence[GridPoint], methods: Mapping[str, str | Penalty]) -> list[list[TrialScores]]:
        """The same one point at a time, until every method has been dropped."""
        found: list[list[TrialScores]] = []
        total = len(points) * self.trials
        for k, point in enumerate(points):
            if not methods:
                self.runner.progress(total, total, "no method is left")
                break
            found += self._run([point], methods, k * self.trials, total - (k + 1) * self.trials)
            rates = {key: fmean(trial.scores[key].success for trial in found[-1]) for key in methods}
            methods = {key: method for key, method in methods.items() if rates[key] > HOPELESS}
        return found

    def _task(self, point: GridPoint, methods: Mapping[str, str | Penalty], indices: range) -> Task:
        label = f"{self.varied} {getattr(point, self.varied):g}"
        return label, run_trials, (self.source, point, methods, self.choices, indices)

    def _run(
        self, points: Sequence[GridPoint], methods: Mapping[str, str | Penalty], before: int, after: int
    ) -> list[list[TrialScores]]:
        """`before` and `after` count the other trials of the simulation, for its progress."""
        batches = []
        for k, point in enumerate(points):
            needed = range(1 if self.source.is_certain(point) else self.trials)
            batches += [(k, needed[start : start + _BATCH]) for start in needed[::_BATCH]]
        done = list(accumulate((len(indices) for _, indices in batches), initial=before))

        def progress(tasks: int, _: int, label: str) -> None:
            self.runner.progress(done[tasks], done[-1] + after, label)

        runner = replace(self.runner, progress=progress)
        if runner.scheduler is None and len(batches) == 1:
            runner = replace(runner, jobs=1)
        if runner.scheduler is None and runner.jobs != 1 and not before:  # compiles here, and not in every worker
            Runner().run([self._task(points[0], methods, range(1))])
        results = runner.run([self._task(points[k], methods, indices) for k, indices in batches])
        found: list[list[TrialScores]] = [[] for _ in points]
        for (k, _), trials in zip(batches, results, strict=True):
            found[k] += trials
        return found
