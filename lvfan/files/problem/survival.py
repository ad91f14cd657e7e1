"""Where a Cox model's times and events are: two columns of X's table, or a table of their own, such as R's Surv."""

import os

import numpy as np

from lvfan import inputs
from lvfan.files.problem.sources import column_of
from lvfan.files.table import Table, matches
from lvfan.inputs import InputError
from lvfan.tables.labels import is_counter


def column_and_level(event: str, table: Table) -> tuple[str, str | None]:
    """--event is NAME, or NAME=VALUE to say which value is the event."""
    if "=" not in event or matches(event, table.all_names()) or os.path.isfile(event):
        return event, None
    name, _, level = event.partition("=")
    return name, level


def paired_columns(table: Table) -> list[int]:
    """The two columns of a table that has two besides any that names its rows; otherwise none."""
    labelled = table.words_in(0) or (table.row_names is None and is_counter(table.first_column or [""]))
    width = table.values.shape[1]
    return [1, 2] if width == 3 and labelled else [0, 1] if width == 2 and not table.words_in(0) else []


def times_and_events(table: Table, event: str | None) -> dict[str, Table]:
    """By role. The time comes first, unless `event` names the first column."""
    pair = paired_columns(table)
    if not pair:
        raise InputError(
            f"a Cox model needs the events as well as the times: name their column with --event, or give a response "
            f"of two columns, time and event ({table.source} has {table.values.shape[1]})"
        )
    time, status = pair[::-1] if event is not None and table.find(event) == pair[0] else pair
    return {"y": column_of(table, time), "event": column_of(table, status)}


def copies_in(whole: Table, part: Table) -> set[int]:
    """The columns of a data frame that are this column of its Surv, which reading has spread among the others."""
    names = whole.all_names()
    alike = [j for j, name in enumerate(names) if name.rpartition(".")[2] == part.name(0)]
    return {j for j in alike if np.array_equal(inputs.dense_columns(whole.values, [j]), part.values, equal_nan=True)}
