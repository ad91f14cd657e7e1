"""A grid of cells that has a variable in each row, turned before anything else is inferred."""

from statistics import mode

from lvfan.files.table import Options
from lvfan.files.text.header import are_labels
from lvfan.files.text.layout import Row, used
from lvfan.inputs import InputError
from lvfan.tables import cells


def turned(rows: list[Row], source: str, options: Options, decimal: str) -> tuple[list[Row], list[str]]:
    """The columns as rows, each numbered as a line would be; and notes."""
    if not rows:
        raise InputError(f"{source} is empty")
    width = mode(len(row) for _, row in reversed(rows))
    filled = max(used(row) for _, row in rows)
    titles = next(
        (k for k, (_, row) in enumerate(rows) if len(row) >= width - 1 and used(row) >= min(2, filled - 1)), 0
    )
    grid = [row for _, row in rows[titles:]]
    if len(grid[0]) == width - 1:  # R leaves out the cell above the row names
        grid[0] = ["", *grid[0]]
    for (line, _), row in zip(rows[titles:], grid, strict=True):
        if len(row) != width:
            raise InputError(
                f"{source}: line {line} has {len(row)} cell(s) where the table has {width}; complete or remove it"
            )
    corner, *samples = (cells.clean(cell) for cell in grid[0][: used(grid[0])])
    is_variable = options.expected is not None and corner in options.expected.encoding.table
    is_heading = cells.number(corner, decimal) is None and not is_variable and are_labels(samples, decimal)
    if is_heading and options.row_names is None:  # such as "gene", which heads the names below it
        grid[0] = ["", *grid[0][1:]]
    notes = ["transposed: its columns are the rows, and a line in a message is a column of the file"]
    if titles:
        notes.append(f"skipped {titles} title line(s) above the table (--skip overrides)")
    return [(k, column) for k, column in enumerate(map(list, zip(*grid, strict=True)), 1) if used(column)], notes
