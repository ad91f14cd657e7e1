"""A table that has its variables in rows, as genes often are: how it is noticed, and how it is turned."""

from collections.abc import Sequence
from dataclasses import replace

from lvfan import inputs
from lvfan.files.table import Table, matches
from lvfan.inputs import InputError
from lvfan.tables.columns import settled
from lvfan.tables.faults import TableError, refusal
from lvfan.tables.labels import is_counter


def transposed(table: Table, column: int | None) -> Table:
    """Text and sheets come turned already. In any other table, a first column of words names the variables."""
    if table.dialect.transposed:
        return table
    if column is not None:
        raise InputError(f"--transpose is for a whole table, but one column of {table.source} is named")
    table = settled(table)
    variables = None if is_counter(table.row_names or ()) else table.row_names
    samples = table.names
    if table.words_in(0) and 0 in table.words and table.values.shape[1] > 1:
        words = table.words[0]
        variables = tuple(words.levels[k] if k >= 0 else inputs.default_name(i) for i, k in enumerate(words.codes))
        table = table.columns(range(1, table.values.shape[1]))
        samples = samples and samples[1:]
    if table.text:
        names = inputs.listing([repr(table.name(j)) for j in table.text])
        raise InputError(
            f"{table.source} cannot be transposed, as it has text in {names}; save it as CSV, or without them"
        )
    values = table.values.T.tocsc() if inputs.is_sparse(table.values) else table.values.T
    notes = (*table.notes, "transposed: its columns are the rows")
    return Table(values, table.source, variables, samples, notes=notes, dialect=replace(table.dialect, transposed=True))


def hint(table: Table, evidence: str) -> TableError:
    if table.dialect.transposed:
        return refusal(f"{table.source} was transposed, and now {evidence}; leave out --transpose")
    advice = "is X transposed? If it has a column for each observation, pass --transpose"
    return refusal(f"{table.source}: {evidence}; {advice}", "--transpose")


def require_response_in_column(table: Table, response: str) -> None:
    """A row of classes right below the header may have been taken for a row of units."""
    rows = (*(table.row_names or ()), *(table.first_column or ()), (table.dialect.units or "").partition("\t")[0])
    if not matches(response, table.all_names()) and matches(response, rows):
        raise hint(table, f"{response!r} names a row and no column")


def require_rows_for(design: Table, source: str, length: int, labels: Sequence[str] | None) -> None:
    """Refuses a vector, such as y, that has an entry for each column of X, by its labels or by its length."""
    n, p = design.values.shape
    named = set() if is_counter(labels or ()) else set(labels or ())
    name_columns = 2 * len(named.intersection(design.names or ())) > len(named) > 1
    if name_columns and named.isdisjoint({*(design.row_names or ()), *(design.first_column or ())}):
        raise hint(design, f"its columns have the names of the rows of {source}")
    if n != length > 1 and length == p - design.words_in(0) and n + 1 != length:
        raise hint(design, f"it has {n} rows and {length} columns of numbers, and {source} has {length} entries")
