"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import BadParameter, Option

Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Html = Annotated[Path | None, Option(metavar="FILE", help="Also write a self-contained HTML report.")]


def table_file(path: Path | None) -> Path | None:
    if path is not None and path.suffix.lower() not in ("", ".csv", ".tsv", ".txt", ".json", ".npy"):
        raise BadParameter(f"lvfan writes .csv, .tsv, .json or .npy, not {path.suffix}")
    return path


Out = Annotated[
    Path | None,
    Option(metavar="FILE", callback=table_file, help="Write the coefficients as CSV, or as .json or .npy."),
]
Seed = Annotated[int, Option(min=0, metavar="N", help="Seed of the random numbers.")]
Jobs = Annotated[int, Option(metavar="N", help="Cores to use; -1 for all. The numbers do not depend on it.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run the replicates on this Dask scheduler.")]
Replicates = Annotated[int | None, Option(min=2, metavar="N", help="Data sets per setting.  [default: 100]")]
Quick = Annotated[bool, Option("--quick", help="Fewer replicates, so larger standard errors.")]

PenaltyName = Annotated[
    str, Option("--penalty", help="sica, scad, mcp, log, l1 (or lasso), or a formula such as '1 - exp(-t/a)'.")
]
Shape = Annotated[float | None, Option("--a", help="The penalty's a; inf makes SICA L1.")]
Parameters = Annotated[
    list[str] | None, Option("--param", metavar="NAME=VALUE", help="A further parameter of a formula.")
]

EXAMPLES = {"fit": ("diabetes",), "check": ("simulation-1", "diabetes"), "recover": ("simulation-1",)}
_BUILT_IN = "Use a built-in data set in place of files."
Example = Annotated[str | None, Option(metavar="|".join(EXAMPLES["fit"]), help=_BUILT_IN)]
CheckExample = Annotated[str | None, Option(metavar="NAME", help=f"{' or '.join(EXAMPLES['check'])}. {_BUILT_IN}")]
RecoverExample = Annotated[str | None, Option(metavar="|".join(EXAMPLES["recover"]), help=_BUILT_IN)]

Drop = Annotated[list[str] | None, Option(metavar="NAME,…", help="Columns of X to leave out.")]
Categorical = Annotated[
    list[str] | None, Option(metavar="NAME,…", help="Columns to turn into indicators, though they hold numbers.")
]
Codes = Annotated[
    list[str] | None, Option(metavar="NAME,…", help="Columns with value labels to read by their codes, as numbers.")
]
Transpose = Annotated[
    bool | None, Option("--transpose/--no-transpose", help="Whether the file has a column for each observation.")
]
DropIncomplete = Annotated[bool, Option("--drop-incomplete", help="Leave out rows that have a missing value.")]
Delimiter = Annotated[str | None, Option(help="One character, or 'tab' or 'space'.  [default: inferred]")]
Decimal = Annotated[str | None, Option(metavar=".|,", help="The decimal mark.  [default: inferred]")]
Encoding = Annotated[str | None, Option(help="Such as cp1252.  [default: inferred]")]
Header = Annotated[
    bool | None, Option("--header/--no-header", help="Whether the first row names the columns.  [default: inferred]")
]
RowNames = Annotated[
    bool | None,
    Option("--row-names/--no-row-names", help="Whether the first column names the rows.  [default: inferred]"),
]
Skip = Annotated[int, Option(min=0, metavar="N", help="Lines to skip above the table.")]
