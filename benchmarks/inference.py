"""How often the effects of `infer` are false, how many true columns they find, and how long it takes.

    python benchmarks/inference.py [peer] [likelihoods] [strained] [--problems 60] [--seed 1] [--only WORD ...]

`peer` runs susieR beside it, and needs Rscript with that package. Both sides get their defaults and one thread, and a
time is the mean CPU time of a call. A set is false if it has no true column; a true column is found if it is in a set
of at most 30. Intervals are judged for the sets of one column, true or false.
"""

import argparse
import os
import subprocess
import tempfile
import time
import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np
from inference_problems import LIKELIHOODS, REAL, SIMULATED, STRAINED, Problem
from timing import header, row

import lvfan

LARGEST = 30
Sets = list[tuple[int, ...]]


def problems(name: str, draw: Callable, count: int, seed: int) -> list[Problem]:
    return [draw(np.random.default_rng([seed, zlib.crc32(name.encode()), k])) for k in range(count)]


def susie(cases: list[Problem], most: int = 10) -> tuple[list[Sets], float]:
    with tempfile.TemporaryDirectory() as folder:
        for k, case in enumerate(cases):
            np.vstack([case.y, case.X.T]).astype(float).tofile(Path(folder, f"{k:05}"))
        script = Path(__file__).with_name("inference_susie.R")
        command = ["Rscript", str(script), folder, str(len(cases[0].y)), str(most)]
        one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        output = subprocess.run(command, check=True, capture_output=True, text=True, env=one_thread).stdout
    lines = [line.split() for line in output.splitlines()]
    sets = [[tuple(map(int, word.split(","))) for word in line[1:]] for line in lines]
    return sets, float(np.mean([float(line[0]) for line in lines[1:]]))  # the first call loads code


def ours(cases: list[Problem]) -> tuple[list[Sets], float, str]:
    """The sets, the time, and how many intervals cover."""
    lvfan.infer(cases[0].X, cases[0].y, **cases[0].options)
    start = time.process_time()
    results = [lvfan.infer(case.X, case.y, **case.options).effects for case in cases]
    seconds = (time.process_time() - start) / len(cases)
    covers = [
        effect.interval[0] <= case.beta[effect.columns[0]] <= effect.interval[1]
        for case, effects in zip(cases, results, strict=True)
        for effect in effects
        if len(effect.columns) == 1
    ]
    return [[effect.columns for effect in effects] for effects in results], seconds, f"{sum(covers)} of {len(covers)}"


def tally(cases: list[Problem], answers: list[Sets]) -> tuple[str, str, str]:
    """False sets, true columns found, and the median and mean size. On noise, the problems that have any set."""
    if not cases[0].beta.any():
        return f"in {sum(map(bool, answers))} of {len(cases)} problems", "", ""
    sizes = [len(columns) for sets in answers for columns in sets]
    false = found = 0
    for case, sets in zip(cases, answers, strict=True):
        false += sum(not case.beta[list(columns)].any() for columns in sets)
        found += np.count_nonzero(case.beta[list({j for columns in sets if len(columns) <= LARGEST for j in columns})])
    return f"{false} of {len(sizes)}", str(found), f"{np.median(sizes):g}, {np.mean(sizes):.1f}" if sizes else ""


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", default=["peer", "likelihoods", "strained"])
    parser.add_argument("--problems", type=int, default=60)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", nargs="+", default=[""], help="the designs whose names have one of these words")
    given = parser.parse_args()
    columns = "False sets", "Found", "Size: median, mean", "ms"
    for part in given.parts:
        designs = {"peer": SIMULATED | REAL, "likelihoods": LIKELIHOODS, "strained": STRAINED}[part]
        header("Design, true effects", *columns, "Intervals that cover", *columns * (part == "peer"))
        for name, draw in designs.items():
            if not any(word in name for word in given.only):
                continue
            try:
                cases = problems(name, draw, given.problems, given.seed)
            except KeyError:  # no LVFAN_TEST_DATA
                continue
            sets, seconds, covered = ours(cases)
            cells = [name, *tally(cases, sets), round(1e3 * seconds), covered]
            if part == "peer":
                sets, seconds = susie(cases)
                cells += [*tally(cases, sets), round(1e3 * seconds)]
            row(*cells)
            if "crowded" in name:
                sets, seconds = susie(cases, most=20)
                row("the same, with susieR's L = 20", *[""] * 5, *tally(cases, sets), round(1e3 * seconds))


if __name__ == "__main__":
    main()
