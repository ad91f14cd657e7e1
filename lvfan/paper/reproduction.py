"""The paper's tables, cell by cell: the printed value against ours."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from lvfan import inputs
from lvfan.files.examples import NAMES
from lvfan.inputs import Array
from lvfan.paper import printed, protocols, simulations
from lvfan.paper.printed import METHODS
from lvfan.paper.replicates import Runner, Task, generator
from lvfan.results import Result

TABLES = ("table1", "table2", "table3", "table4")
QUICK = {"table1": 6, "table2": 20, "table3": 10, "table4": 20}


@dataclass(frozen=True)
class Cell:
    table: str
    row: str
    column: str
    printed: float
    value: float
    se: float  # of the difference between the two

    @property
    def agrees(self) -> bool:
        return bool(abs(self.value - self.printed) <= 3 * self.se)


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    replicates: int
    cells: list[Cell]
    protocol: protocols.Protocol
    facts: dict[str, float]  # further measurements that help to read the table
    samples: dict[float, Array] = field(default_factory=dict)  # for Figures 3 and 4: σ → replicate × method × measure


@dataclass(frozen=True, eq=False)
class Reproduction(Result):
    tables: tuple[Table, ...]
    seed: int


def _median_error(sample: Array, seed: int) -> float:
    """By the bootstrap. The printed median is taken to vary as ours would with the paper's 100 replicates."""
    resamples = generator(seed, "bootstrap", 0).choice(sample, (2000, len(sample)))
    return float(np.median(resamples, axis=1).std() * math.sqrt(1 + len(sample) / printed.REPLICATES))


def _recovery_table(name: str, results: Array, seed: int) -> Table:
    samples, cells = np.split(results, len(printed.CORRELATIONS)), []
    count = len(samples[0])
    rows = [("SIRS", *row) for row in printed.TABLE_1_SIRS.items()] + [
        ("LLA", *row) for row in printed.TABLE_1_LLA.items()
    ]
    for k, (method, a, values) in enumerate(rows):
        row = "L1" if a == math.inf else f"{method}, optimal SICA" if a is None else f"{method}, a = {a:g}"
        for correlation, sample, value in zip(printed.CORRELATIONS, samples, values, strict=True):
            pooled = (sample[:, k].sum() + value * printed.REPLICATES / 100) / (count + printed.REPLICATES)
            error = 100 * math.sqrt(pooled * (1 - pooled) * (1 / count + 1 / printed.REPLICATES))
            cells.append(Cell(name, row, f"r = {correlation:g}", value, 100 * float(sample[:, k].mean()), error))
    facts = {
        f"LLA, a = {a:g}: % with β₀ at some λ of the path, over all three r": 100 * results[:, len(rows) + k].mean()
        for k, a in enumerate(printed.SHAPES)
    }
    return Table(name, count, cells, protocols.PROTOCOLS[name], facts)


def _selection_table(name: str, results: Array, seed: int) -> Table:
    values = printed.TABLE_2 if name == "table2" else printed.TABLE_3
    samples, cells, facts = dict(zip(values, np.split(results, len(values)), strict=True)), [], {}
    for sigma, sample in samples.items():
        for k, measure in enumerate(("PE", "#S")):
            for m, method in enumerate(METHODS):
                column = sample[:, m, k]
                row = f"σ = {sigma}, {measure}"
                cells.append(
                    Cell(name, row, method, values[sigma][k][m], float(np.median(column)), _median_error(column, seed))
                )
        facts[f"σ = {sigma}: median PE of least squares on the true support"] = float(np.median(sample[:, -1, 0]))
        facts[f"σ = {sigma}: largest median FN (printed: 0)"] = float(np.median(sample[:, :, 2], axis=0).max())
    return Table(name, len(results) // len(values), cells, protocols.PROTOCOLS[name], facts, samples)


def _diabetes_table(name: str, results: Array, seed: int) -> Table:
    cells, facts = [], {}
    for m, (row, (method, _)) in enumerate(simulations.DIABETES_ROWS.items()):
        values = printed.TABLE_4[method]
        for k, column in enumerate((*NAMES, "R² (adj)", "APE")):
            rounding = (0.01 if k == 10 else 0.1) / math.sqrt(12)  # of the printed value, which is one draw of folds
            error = math.hypot(results[:, m, k].std(ddof=1) * math.sqrt(1 + 1 / len(results)), rounding)
            cells.append(Cell(name, row, column, values[k], float(np.median(results[:, m, k])), error))
        same = ((results[:, m, :10] != 0) == (np.array(values[:10]) != 0)).all(axis=1)
        facts[f"{row}: % of fold assignments that choose the paper's {np.count_nonzero(values[:10])} variables"] = (
            100 * same.mean()
        )
    return Table(name, len(results), cells, protocols.PROTOCOLS[name], facts)


def _tasks(name: str, count: int, seed: int) -> list[Task]:
    if name == "table1":
        return [
            (name, simulations.recovery_replicate, (r, seed, k)) for r in printed.CORRELATIONS for k in range(count)
        ]
    if name == "table4":
        return [(name, simulations.diabetes_replicate, (seed, k)) for k in range(count)]
    p, sigmas = (50, printed.TABLE_2) if name == "table2" else (600, printed.TABLE_3)
    return [(name, simulations.selection_replicate, (p, sigma, seed, k)) for sigma in sigmas for k in range(count)]


_BUILDERS = {
    "table1": _recovery_table,
    "table2": _selection_table,
    "table3": _selection_table,
    "table4": _diabetes_table,
}


def reproduce(names: Sequence[str], replicates: int | None, quick: bool, seed: int, runner: Runner) -> Reproduction:
    spelled = (f"table{name}" if name.isdigit() else name.lower().replace("-", "").replace("_", "") for name in names)
    chosen = sorted({inputs.as_choice(name, "table", TABLES) for name in spelled} or TABLES)
    tasks = [
        task
        for name in chosen
        for task in _tasks(name, replicates or (QUICK[name] if quick else printed.REPLICATES), seed)
    ]
    if runner.scheduler is None:
        simulations.tune(np.eye(2), [0, 1], method="bic")  # compiles here, once, and not in every worker
    results = runner.run(tasks)
    by_table = {
        name: np.array([r for task, r in zip(tasks, results, strict=True) if task[0] == name]) for name in chosen
    }
    return Reproduction(tuple(_BUILDERS[name](name, by_table[name], seed) for name in chosen), seed)
