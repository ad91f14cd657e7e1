"""How the columns of a table became the columns of X, so that new data can be treated alike."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np

from lvfan import inputs
from lvfan.inputs import Array, InputError, Matrix
from lvfan.tables.table import distinct

_LARGEST_DENSE = 250_000  # entries; a larger X that is nearly all indicators is kept sparse


@dataclass(frozen=True)
class Encoding:
    """Which columns of a table a fit used, and the levels of those that are categories.

    A category becomes one indicator column, named ``column=level``, for each level but its first, the baseline.

    Attributes
    ----------
    columns : tuple of str
        The predictors, as the table named them.
    levels : dict
        For each category, the levels that the fitted rows had, with the baseline first.
    table : tuple of str
        Every column of the table, also those that were left out.
    named : bool
        False if the table had no names of its own, so that its columns were called x1, x2, ….
    labels : dict
        For each column that had value labels, as in an SPSS or Stata file, the label of each code.
    unused : dict
        For each factor, the levels that it declared but no fitted row had.
    verbatim : tuple of str
        The categories whose levels are text, so that 250.1 and 250.10 differ.
    names : tuple of str
        The columns of X: one for each coefficient.

    Examples
    --------
    >>> import lvfan, pandas as pd
    >>> X = pd.DataFrame({"dose": [1, 2, 4, 3], "diet": ["low", "high", "high", "low"]})
    >>> encoding = lvfan.fit_path(X, [1, 4, 6, 3], lvfan.L1()).encoding
    >>> encoding.names, encoding.levels
    (('dose', 'diet=low'), {'diet': ('high', 'low')})
    """

    columns: tuple[str, ...]
    levels: dict[str, tuple[str, ...]] = field(default_factory=dict)
    table: tuple[str, ...] = ()
    named: bool = True
    labels: dict[str, dict[str, str]] = field(default_factory=dict)
    unused: dict[str, tuple[str, ...]] = field(default_factory=dict)
    verbatim: tuple[str, ...] = ()

    def __getstate__(self) -> dict:
        return {part.name: getattr(self, part.name) for part in fields(self)}  # and not what is cached

    def __setstate__(self, state: dict) -> None:
        """Release 0.2.0 stored no `labels` and no `unused`."""
        vars(self).update({"labels": {}, "unused": {}} | state)

    @cached_property
    def sources(self) -> tuple[str, ...]:
        """For each column of X, the column of the table that it comes from."""
        return tuple(name for name in self.columns for _ in self.levels.get(name, ("", ""))[1:])

    @cached_property
    def names(self) -> tuple[str, ...]:
        if not self.levels:
            return self.columns
        wanted = [f"{name}={level}" for name in self.columns for level in self.levels.get(name, ())[1:]]
        indicators = iter(distinct(wanted, self.columns))  # a column that is really called a=b keeps its name
        return tuple(next(indicators) if name in self.levels else name for name in self.sources)

    def as_dict(self) -> dict[str, object]:
        """For JSON; `from_dict` reads it back.

        Returns
        -------
        dict
            The attributes, as plain values.

        Examples
        --------
        >>> from lvfan import Encoding
        >>> encoding = Encoding(("diet",), {"diet": ("high", "low")})
        >>> sorted(encoding.as_dict())
        ['columns', 'labels', 'levels', 'named', 'table', 'unused', 'verbatim']
        """
        return {
            "columns": list(self.columns),
            "levels": {name: list(levels) for name, levels in self.levels.items()},
            "table": list(self.table),
            "named": self.named,
            "labels": {name: dict(labels) for name, labels in self.labels.items()},
            "unused": {name: list(levels) for name, levels in self.unused.items()},
            "verbatim": list(self.verbatim),
        }

    @classmethod
    def from_dict(cls, content: dict) -> "Encoding":
        """The encoding that `as_dict` described.

        Parameters
        ----------
        content : dict
            From `as_dict`, or under "encoding" in the JSON of `lvfan fit`.

        Returns
        -------
        Encoding

        Examples
        --------
        >>> from lvfan import Encoding
        >>> encoding = Encoding(("diet",), {"diet": ("high", "low")})
        >>> Encoding.from_dict(encoding.as_dict()).names
        ('diet=low',)
        """
        try:
            encoding = cls(
                tuple(content["columns"]),
                {name: tuple(levels) for name, levels in content["levels"].items()},
                tuple(content["table"]),
                bool(content["named"]),
                {name: dict(labels.items()) for name, labels in content.get("labels", {}).items()},
                {name: tuple(levels) for name, levels in content.get("unused", {}).items()},
                tuple(content.get("verbatim", ())),
            )
        except (KeyError, TypeError, AttributeError) as error:
            raise InputError(f"an encoding needs its columns, levels, table and named ({error!r})") from error
        labels = [found.values() for found in encoding.labels.values()]
        groups = [encoding.columns, encoding.table, *encoding.levels.values(), *encoding.unused.values(), *labels]
        if not all(isinstance(word, str) for group in groups for word in group):
            raise InputError("an encoding's columns and levels must be text")
        return encoding


def _is_cheaper_sparse(n: int, p: int, predictors: int) -> bool:
    """A row has at most one nonzero for each predictor. A narrow X needs more zeros, as its dense XᵀX is so cheap."""
    return n * p > _LARGEST_DENSE and p > predictors * (5 if p > 500 else 10)


def encoded(encoding: Encoding, values: Matrix, codes: Mapping[str, Array]) -> Matrix:
    """X, from the predictors' `values` and, for each category, every row's place in the encoding's levels."""
    if not encoding.levels:
        return values
    widths = np.array([len(encoding.levels.get(name, ("", ""))) - 1 for name in encoding.columns])
    starts = np.cumsum(widths) - widths
    shape = (values.shape[0], int(widths.sum()))
    numeric = [j for j, name in enumerate(encoding.columns) if name not in encoding.levels]
    ones = []
    for j, name in enumerate(encoding.columns):
        if name in encoding.levels:
            rows = np.flatnonzero(codes[name])
            ones.append((rows, starts[j] + codes[name][rows] - 1))
    if inputs.is_sparse(values) or _is_cheaper_sparse(*shape, len(widths)):
        from scipy.sparse import coo_array, csc_array

        kept = coo_array(values[:, numeric].astype(float))
        rows, columns = map(np.concatenate, zip((kept.row, starts[numeric][kept.col]), *ones, strict=True))
        return csc_array((np.append(kept.data, np.ones(len(rows) - kept.nnz)), (rows, columns)), shape=shape)
    X = np.zeros(shape, order="F")
    for j in numeric:
        X[:, starts[j]] = values[:, j]
    for places in ones:
        X[places] = 1.0
    return X
