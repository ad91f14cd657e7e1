"""The steps that commands share: reading a problem and its options, and delivering a result."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from typer import Context

from lvfan._internal.shell import command_line
from lvfan.cli.options import EXAMPLES
from lvfan.files.io.output import write_whole
from lvfan.files.problem import Problem, load_problem
from lvfan.files.problem.examples import diabetes
from lvfan.files.table import Options
from lvfan.inputs import Array, InputError, as_choice
from lvfan.losses import Loss
from lvfan.paper import illustration
from lvfan.paper.printed import TABLE_4
from lvfan.report import data
from lvfan.report.render import terminal
from lvfan.report.render.document import Document
from lvfan.simulation.replicates import Runner


def file_options(context: Context) -> dict[str, Any]:
    """How the command's flags say to read a table."""
    given = context.params
    delimiter = {"tab": "\t", r"\t": "\t", "space": " "}.get(given["delimiter"], given["delimiter"])
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise InputError(f"--delimiter takes one character, 'tab' or 'space', not {delimiter!r}")
    if given["decimal"] not in (None, ".", ","):
        raise InputError(f"--decimal takes a point or a comma, not {given['decimal']!r}")
    flags = ("decimal", "encoding", "header", "row_names", "skip", "transpose")
    options = Options(delimiter, **{name: given[name] for name in flags})
    return {
        "codes": given["codes"] or (),
        "drop": given["drop"] or (),
        "drop_incomplete": given["drop_incomplete"],
        "options": options,
        "tell": terminal.tell,
    }


def read(context: Context, x: str, **roles: str | bool | Loss | None) -> Problem:
    """Load the files with the command's file options."""
    arguments: dict[str, Any] = file_options(context) | roles
    return load_problem(x, categorical=context.params["categorical"] or (), **arguments)


def example(context: Context, *files: str | None) -> Problem:
    """The built-in data set that --example names, with its β₀. That of the diabetes data is Table 4's SICA fit."""
    name = context.params["example"]
    command = str(context.command.name)
    others = [other for other, offered in EXAMPLES.items() if name in offered]
    if others and command not in others:
        offers = " and ".join(EXAMPLES[command])
        raise InputError(f"the example {name} is for {' and '.join(others)}; {command} offers {offers}")
    as_choice(name, "example", EXAMPLES[command])
    column_flags = ("drop", "categorical", "codes", "transpose", "weights", "groups", "event", "offset", "exposure")
    given = [flag for flag in column_flags if context.params.get(flag)]
    if any(files) or given:
        flag = given[0] if given else "drop"
        raise InputError(f"--example stands in for the files and takes no --{flag}; give one or the other")
    if name == "diabetes":
        return replace(diabetes(), beta0=np.array(TABLE_4["SICA"][:10]))
    terminal.tell(illustration.HOW_CHOSEN)
    return illustration.simulation_1()


def named_numbers(items: list[str] | None, flag: str, example: str) -> dict[str, float]:
    try:
        return {name.strip(): float(value) for name, _, value in (item.rpartition("=") for item in items or ())}
    except ValueError as error:
        raise InputError(f"{flag} takes NAME=VALUE, such as {example} ({error})") from error


def parameters(items: list[str] | None) -> dict[str, float]:
    return named_numbers(items, "--param", "b=2")


def cores(jobs: int) -> int:
    if jobs < 1 and jobs != -1:
        raise InputError(f"--jobs takes a positive number, or -1 for all cores, not {jobs}")
    return jobs


def runner(jobs: int, scheduler: str | None) -> Runner:
    return Runner(cores(jobs), scheduler, terminal.progress_bar())


def out_file(
    out: Path | None,
    header: tuple[str, ...],
    pairs: Iterable[tuple[str | float, ...]],
    vector: Array,
    content: Callable[[], Mapping[str, object]],
) -> dict[Path, bytes]:
    """What --out writes, by its ending: the `content` as JSON, the `vector` as .npy, or else the `pairs`."""
    if out is None:
        return {}
    if out.suffix.lower() == ".json":
        return {out: data.as_json(content()).encode()}
    if out.suffix.lower() == ".npy":
        return {out: data.coefficients_npy(vector.tolist())}
    return {out: data.coefficients_csv(pairs, "\t" if out.suffix.lower() == ".tsv" else ",", header)}


def show_early(document: Document) -> Document | None:
    """Show the title and the blocks. A failure is left for `deliver` to meet, once the files are written."""
    try:
        terminal.show(replace(document, verdict=()))
        print(end="", flush=True)
    except (BrokenPipeError, InputError):
        return None
    return document


def deliver(
    context: Context,
    document: Document,
    content: Callable[[], Mapping[str, object]],
    problem: Problem | None = None,
    files: dict[Path, bytes] | None = None,
    on_terminal: Document | None = None,
) -> None:
    """Write the files and the HTML page that were asked for, then print the report or the JSON."""
    given = context.params
    files = dict(files or {})
    if given.get("html"):
        from lvfan.report.render.page import page

        provenance = {
            "Command": command_line(["lvfan", *context.obj]),
            "Seed": given.get("seed", "none: nothing is random"),
        }
        provenance |= {f"SHA-256 of {name}": digest for name, digest in (problem.hashes() if problem else {}).items()}
        files[Path(given["html"])] = page(document, provenance)
    write_whole(files)
    for path in files:
        terminal.tell(f"wrote {path}")
    if given["as_json"]:
        print(data.as_json(content()))
    else:
        terminal.show(on_terminal or document)
