"""Coefficients that `lvfan fit` or `lvfan recover` wrote: in JSON, or complex ones in pairs of columns."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from lvfan.files.io.streams import open_unpacked
from lvfan.files.table import Table
from lvfan.inputs import InputError

WRITTEN_BY_LVFAN = re.compile(rb'\s*\{\s*"schema"\s*:')


def read_coefficients(path: Path) -> Table:
    with open_unpacked(path) as stream:
        content = json.load(stream)
    results = content.get("results") or [content]
    coef = results[0].get("coef")
    if not coef:
        raise InputError(f"{path} holds no coefficients; lvfan fit and lvfan recover write them with --out")
    if isinstance(coef, dict):
        return Table(np.array(list(coef.values()), float)[:, None], str(path), row_names=tuple(coef))
    values = np.array([result["coef"] for result in results], float)
    return Table((values @ [1, 1j] if values.ndim == 3 else values).T, str(path))


def with_labels_aside(table: Table) -> Table:
    """A first column of words, before several others, holds the names of the rows."""
    width = table.values.shape[1]
    if width < 3 or not (table.words_in(0) and table.first_column):
        return table
    return replace(table.columns(range(1, width)), row_names=tuple(table.first_column))


def joined(table: Table) -> Table:
    """Complex columns, if there are only pairs named real and imag, or NAME.real and NAME.imag, after any labels."""
    parts = with_labels_aside(table)
    stems = [name.removesuffix("real") for name in (parts.names or ())[::2]]
    if parts.text or parts.names != tuple(stem + part for stem in stems for part in ("real", "imag")):
        return table
    values = np.ascontiguousarray(parts.values, float).view(complex)
    return replace(parts, values=values, names=tuple(stem.removesuffix(".") or "y" for stem in stems))
