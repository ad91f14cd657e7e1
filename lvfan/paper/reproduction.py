"""The paper's tables, cell by cell: the printed value against ours."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lvfan import inputs
from lvfan.files.problem.examples import NAMES
from lvfan.inputs import Array
from lvfan.paper import printed, protocols, simulations
from lvfan.paper.agreement import Cell, compare_medians, compare_rates
from lvfan.paper.printed import METHODS
from lvfan.results import Result
from lvfan.simulation.replicates import Runner, Task, generator

TABLES = ("table1", "table2", "table3", "table4")
QUICK = {"table1": 6, "table2": 20, "table3": 10, "table4": 20}


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Some cells again, under a setting that was found by looking for agreement. They reproduce nothing."""

    label: str
    change: str  # from the default protocol
    cells: list[Cell]


@dataclass(frozen=True, eq=False)
class PaperTable:
    name: str
    replicates: int
    cells: list[Cell]
    protocol: protocols.Protocol
    facts: dict[str, float]  # further measurements that help to read the table
    samples: dict[float, Array] = field(default_factory=dict)  # for Figures 3 and 4: σ → replicate × method × measure
    sensitivities: tuple[Sensitivity, ...] = ()


@dataclass(frozen=True, eq=False)
class Reproduction(Result):
    tables: tuple[PaperTable, ...]
    seed: int


def _median_error(sample: Array, seed: int) -> float:
    """By the bootstrap. The printed median is taken to vary as ours would with the paper's 100 replicates."""
    resamples = generator(seed, "bootstrap", 0).choice(sample, (2000, len(sample)))
    return float(np.median(resamples, axis=1).std() * math.sqrt(1 + len(sample) / printed.REPLICATES))


def _recovery_table(name: str, results: list[Any], seed: int) -> PaperTable:
    successes = {key: np.array([result[key] for result in results]) for key in results[0]}

    def cells(method: str, variant: str, rows: dict[float | None, tuple[int, int, int]]) -> list[Cell]:
        found = []
        for a, values in rows.items():
            if (variant, a) not in successes:  # with λ fixed, nothing tunes a
                continue
            row = "L1" if a == math.inf else f"{method}, optimal SICA" if a is None else f"{method}, a = {a:g}"
            samples = np.split(successes[variant, a], len(values))
            for r, sample, value in zip(printed.CORRELATIONS, samples, values, strict=True):
                found.append(Cell(name, row, f"r = {r:g}", value, *compare_rates(sample, value, protocols.POINTS)))
        return found

    facts = {
        f"LLA, a = {a:g}: % with β₀ at some λ of the path, over all three r": 100 * successes["on the path", a].mean()
        for a in printed.SHAPES
    }
    facts[f"LLA, a = 1: % in which cross-validation picks λ > {protocols.LARGE} λmax"] = (
        100 * successes["large λ", 1].mean()
    )
    return PaperTable(
        name,
        len(results) // len(printed.CORRELATIONS),
        cells("SIRS", "SIRS", printed.TABLE_1_SIRS) + cells("LLA", "LLA", printed.TABLE_1_LLA),
        protocols.PROTOCOLS[name],
        facts,
        sensitivities=tuple(
            Sensitivity(*protocols.SENSITIVITIES[variant], cells("LLA", variant, printed.TABLE_1_LLA))
            for variant in ("capped", "fixed")
        ),
    )


def _median_cells(name: str, samples: dict[float, Array], seed: int) -> list[Cell]:
    values, cells = printed.TABLE_2 if name == "table2" else printed.TABLE_3, []
    for sigma, sample in samples.items():
        for k, (measure, share) in enumerate(protocols.SHARES.items()):
            for m, method in enumerate(METHODS):
                column, value = sample[:, m, k], values[sigma][k][m]
                comparison = compare_medians(column, _median_error(column, seed), share * value)
                cells.append(Cell(name, f"σ = {sigma}, {measure}", method, value, *comparison))
    return cells


def _mean_deviation_of_pe(cells: list[Cell]) -> float:
    return 100 * float(np.mean([abs(cell.value / cell.printed - 1) for cell in cells if cell.row.endswith("PE")]))


def _selection_table(name: str, results: list[Any], seed: int) -> PaperTable:
    sigmas = printed.TABLE_2 if name == "table2" else printed.TABLE_3
    default, other_bic = np.split(np.array(results), [len(METHODS) + 1], axis=1)

    def by_sigma(values: Array) -> dict[float, Array]:
        return dict(zip(sigmas, np.split(values, len(sigmas)), strict=True))

    samples, facts, sensitivities = by_sigma(default), {}, []
    for sigma, sample in samples.items():
        facts[f"σ = {sigma}: median PE of least squares on the true support"] = float(np.median(sample[:, -1, 0]))
        facts[f"σ = {sigma}: largest median FN (printed: 0)"] = float(np.median(sample[:, :, 2], axis=0).max())
    cells = _median_cells(name, samples, seed)
    facts["mean % by which PE deviates from the printed"] = _mean_deviation_of_pe(cells)
    if other_bic.size:
        other = Sensitivity(*protocols.SENSITIVITIES["bic"], _median_cells(name, by_sigma(other_bic), seed))
        facts[f"mean % by which PE deviates, in the sensitivity {other.label}"] = _mean_deviation_of_pe(other.cells)
        sensitivities.append(other)
    return PaperTable(
        name, len(results) // len(sigmas), cells, protocols.PROTOCOLS[name], facts, samples, tuple(sensitivities)
    )


def _diabetes_table(name: str, results: list[Any], seed: int) -> PaperTable:
    draws, cells, facts = np.array(results), [], {}
    differences = [protocols.IN_COEFFICIENT] * len(NAMES) + [protocols.IN_R_SQUARED, protocols.IN_APE]
    for m, (row, (method, _)) in enumerate(simulations.DIABETES_ROWS.items()):
        values = printed.TABLE_4[method]
        for k, column in enumerate((*NAMES, "R² (adj)", "APE")):
            rounding = (0.01 if k == 10 else 0.1) / math.sqrt(12)  # of the printed value, which is one draw of folds
            error = math.hypot(draws[:, m, k].std(ddof=1) * math.sqrt(1 + 1 / len(results)), rounding)
            cells.append(Cell(name, row, column, values[k], *compare_medians(draws[:, m, k], error, differences[k])))
        same = ((draws[:, m, :10] != 0) == (np.array(values[:10]) != 0)).all(axis=1)
        facts[f"{row}: % of fold assignments that choose the paper's {np.count_nonzero(values[:10])} variables"] = (
            100 * same.mean()
        )
    return PaperTable(name, len(results), cells, protocols.PROTOCOLS[name], facts)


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
    by_table = {name: [r for task, r in zip(tasks, results, strict=True) if task[0] == name] for name in chosen}
    return Reproduction(tuple(_BUILDERS[name](name, by_table[name], seed) for name in chosen), seed)
