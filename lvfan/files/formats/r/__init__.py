"""R's .rda, .RData and .rds: which of their objects are tables, and what their classes mean."""

from collections import Counter
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

import numpy as np

from lvfan import inputs
from lvfan.files.formats.columns import Column, dates, durations, typed_table
from lvfan.files.formats.parts import Aside, Part, or_unreadable, unreadable
from lvfan.files.formats.r import stream as rstream
from lvfan.files.formats.r.matrix import is_symmetric, matrix_shape, matrix_values
from lvfan.files.formats.r.stream import LIST, NA_INTEGER, REAL, STRINGS, RObject
from lvfan.files.io.streams import open_unpacked
from lvfan.files.table import Candidate, Names, Table, array_table, require_size
from lvfan.inputs import Array
from lvfan.tables.coded import with_labels
from lvfan.tables.words import Words

_REAL = (rstream.LOGICAL, rstream.INTEGER, REAL)
_NOT_NUMBERS = {"factor", "Date", "POSIXct", "difftime", "yearmon", "yearqtr", "ITime"}
_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86400, "weeks": 604800}
_DEEPEST = 50  # lists within lists; a dendrogram goes deeper, and holds no data


def _classes(node: RObject) -> set[str]:
    return set(node.attribute("class").strings())


def _numbers(node: RObject) -> Array:
    values = np.asarray(node.value)
    if "integer64" in _classes(node):  # bit64 keeps its integers in the bits of doubles
        bits = values.view(np.int64)
        missing = np.array([-0.0, np.nan]).view(np.int64)  # its NA; lost by ascii = TRUE
        return np.where(np.isin(bits, missing), np.nan, bits)
    if node.type == REAL:
        values[np.isnan(values)] = np.nan  # R's NA is a signalling NaN, which makes NumPy warn at every sum
    if node.type in _REAL and node.attributes.keys() & {"na_values", "na_range"}:
        return np.where((values == NA_INTEGER) | _declared_missing(node, values), np.nan, values)
    return values if node.type in (REAL, rstream.COMPLEX) else np.where(values == NA_INTEGER, np.nan, values)


def _declared_missing(node: RObject, values: Array) -> Array:
    """SPSS's own codes for a missing value, as haven keeps them."""
    listed, span = node.attribute("na_values"), node.attribute("na_range")
    missing = np.isin(values, _numbers(listed) if listed.type in _REAL else [])
    if span.type in _REAL:
        low, high = _numbers(span)
        missing |= (low <= values) & (values <= high)
    return missing


def _value_labels(node: RObject) -> dict[float | str, str]:
    """From Stata or SPSS, through haven."""
    labels = node.attribute("labels")
    codes = _numbers(labels).tolist() if labels.type in _REAL else labels.strings()
    return {} if "factor" in _classes(node) else dict(zip(codes, labels.attribute("names").strings(), strict=False))


def _shape(node: RObject) -> tuple[int, ...]:
    if "dim" in node.attributes:
        return tuple(int(side) for side in _numbers(node.attribute("dim")))
    return (len(node.value[0].value if "POSIXlt" in _classes(node) else node.value),)


def _members(node: RObject) -> list[tuple[str, RObject]]:
    names = node.attribute("names").strings() or [""] * len(node.value)
    return [(key or str(k + 1), value) for k, (key, value) in enumerate(zip(names, node.value, strict=True))]


def _labels(node: RObject) -> tuple[Names, Names]:
    """Of the rows and of the columns."""
    sides = node.attribute("Dimnames" if "Dimnames" in node.attributes else "dimnames")
    if sides.type != LIST or len(sides.value) > 2:
        return node.attribute("names").strings() or None, None
    rows, columns = (*(side.strings() or None for side in sides.value), None)[:2]
    if is_symmetric(node):
        rows = columns = columns or rows
    return rows, columns


def _calendar_seconds(node: RObject) -> Array:
    """Of a POSIXlt, by its own clock."""
    second, minute, hour, day, month, year = (_numbers(field) for field in node.value[:6])
    months = np.nan_to_num(12 * (year - 70) + month).astype(np.int64).astype("datetime64[M]")
    days = months.astype("datetime64[D]").astype(np.int64) + day - 1
    return 86400 * days + 3600 * hour + 60 * minute + second


def _column(node: RObject) -> Column:
    classes = _classes(node)
    if node.type == STRINGS:
        missing = node.attribute("na_values").strings()
        return Words.of(None if cell in missing else cell for cell in node.value)
    if "POSIXlt" in classes:
        return dates(_calendar_seconds(node))
    values = _numbers(node)
    if "factor" in classes:
        levels = node.attribute("levels").strings()
        codes = np.nan_to_num(values).astype(np.int64) - 1
        if ((codes < -1) | (codes >= len(levels))).any():
            raise ValueError("a factor has a code without a level")
        places = {level: k for k, level in enumerate(dict.fromkeys(levels))}
        return Words(tuple(places), np.array([*map(places.get, levels), -1])[codes], "factor")
    if classes & {"Date", "POSIXct"}:
        return dates(values * (86400 if "Date" in classes else 1))
    if "difftime" in classes:
        return durations(values * _SECONDS[node.attribute("units").strings()[0]])
    if classes & {"yearmon", "yearqtr"}:  # zoo's years with a fraction
        months = np.nan_to_num(np.round(12 * (values - 1970))).astype(np.int64).astype("datetime64[M]")
        return dates(np.where(np.isnan(values), np.nan, months.astype("datetime64[s]").astype(np.int64)))
    if "ITime" in classes:
        return durations(values)
    return values


def _array(node: RObject, shape: tuple[int, ...], source: str) -> Table:
    values = matrix_values(node, shape, source) if matrix_shape(node) else _numbers(node).reshape(shape, order="F")
    rows, columns = _labels(node)
    if any(side and len(side) != length for side, length in zip((rows, columns), shape, strict=False)):
        raise ValueError("an array and its names differ in length")
    return array_table(values, source, columns, rows)


def _vector(name: str, node: RObject, source: str) -> Table:
    table = typed_table([(name, _column(node))], source, row_names=_labels(node)[0])
    return with_labels(table, {0: _value_labels(node)})


def _row_names(frame: RObject) -> Names:
    """As write.csv would write them. R abbreviates 1, …, n to (NA, ±n)."""
    node = frame.attribute("row.names")
    if node.type not in _REAL:
        return node.strings() or None
    numbers = _numbers(node)
    if len(numbers) == 2 and np.isnan(numbers[0]):
        return tuple(map(str, range(1, _height(frame) + 1)))
    return tuple(f"{number:.15g}" for number in numbers.tolist())


def _variables(frame: RObject, prefix: str = "") -> Iterator[tuple[str, RObject]]:
    for name, node in _members(frame):
        if node.type == LIST and "data.frame" in _classes(node):
            yield from _variables(node, f"{prefix}{name}.")
        else:
            yield prefix + name, node


def _width(node: RObject) -> int:
    """How many columns a variable gives: none if it is a list, say, or complex."""
    if shape := matrix_shape(node):
        return shape[-1] if len(shape) == 2 else 1
    if node.type not in (*_REAL, STRINGS) and "POSIXlt" not in _classes(node):
        return 0
    shape = _shape(node)
    return 0 if len(shape) > 2 or not shape[0] else shape[1] if len(shape) == 2 else 1


def _height(frame: RObject) -> int:
    return next(((matrix_shape(node) or _shape(node))[0] for _, node in _variables(frame) if _width(node)), 0)


def _frame(frame: RObject, shape: tuple[int, ...], source: str) -> Table:
    """The columns of a matrix keep their own names. If one of those is taken, all get the matrix's name in front."""
    require_size(shape, source)
    variables = list(_variables(frame))
    notes = list[str]()
    inner = [(_labels(node)[1] or ()) if _width(node) > 1 else () for _, node in variables]
    uses = Counter([name for name, _ in variables] + [name for names in inner for name in set(names)])
    columns: list[tuple[str, Column]] = []
    labels = {}
    for (name, node), names in zip(variables, inner, strict=True):
        width = _width(node)
        if not width:
            notes.append(f"column {name!r} holds neither real numbers nor words, and is left out")
            continue
        if sides := matrix_shape(node):
            require_size(sides, source)
            whole: Column = inputs.as_real(matrix_values(node, sides, source), source).ravel("F")
        else:
            whole = _column(node)
            labels[len(columns)] = _value_labels(node) if width == 1 else {}
        cells = (whole.codes if isinstance(whole, Words) else whole).reshape(width, shape[0])
        if any(uses[own] > 1 or not own for own in names):
            names = tuple(f"{name}.{own or k + 1}" for k, own in enumerate(names))
        names = names or ((name,) if width == 1 else tuple(f"{name}{k + 1}" for k in range(width)))
        for own, part in zip(names, cells, strict=True):
            columns.append((own, Words(whole.levels, part, whole.kind) if isinstance(whole, Words) else part))
    return with_labels(typed_table(columns, source, _row_names(frame), notes), labels)


def _frame_candidates(name: str, frame: RObject, path: Path, depth: int) -> Iterator[tuple[str, Candidate]]:
    variables = [(key, node, _width(node)) for key, node in _variables(frame)]
    shape = (_height(frame), sum(width for _, _, width in variables))
    j = 0
    load = cache(partial(_frame, frame, shape, f"{path}:{name}" if name else str(path)))
    yield name, Candidate(shape, load)
    if all(width == 1 and "dim" not in node.attributes for _, node, width in variables):
        return
    for key, node, width in variables:
        full = f"{name}.{key}" if name else key
        if width == 1:
            yield full, Part(shape[:1], load, j)
        else:
            yield from ((inner, Part(one.shape, one.load)) for inner, one in _walk(full, node, path, depth + 1))
        j += width


def _walk(name: str, node: RObject, path: Path, depth: int = 0) -> Iterator[tuple[str, Candidate]]:
    source = f"{path}:{name}" if name else str(path)
    classes = _classes(node)
    censoring = node.attribute("type").strings() if "Surv" in classes else ()
    if censoring not in ((), ("right",)):
        yield name, unreadable(f"{source} is a Surv of type {censoring[0]!r}; only right-censored times can be fitted")
    elif node.type == STRINGS or "POSIXlt" in classes or (node.type in _REAL and classes & _NOT_NUMBERS):
        if _width(node) == 1:
            yield name, Aside(_shape(node), partial(_vector, name, node, source))
    elif node.type in (*_REAL, rstream.COMPLEX):
        kind = Aside if name == ".Random.seed" else Candidate
        yield name, kind(_shape(node), partial(_array, node, _shape(node), source))
    elif shape := matrix_shape(node):
        yield name, Candidate(shape, partial(_array, node, shape, source))
    elif node.type == LIST and "data.frame" in classes:
        yield from _frame_candidates(name, node, path, depth)
    elif node.type == LIST and depth < _DEEPEST:
        is_model = depth == 0 and bool(name and classes) and "call" in node.attribute("names").strings()
        for key, member in _members(node):
            for full, one in _walk(f"{name}.{key}" if name else key, member, path, depth + 1):
                if not (is_model and isinstance(one, Part)):
                    yield full, Aside(one.shape, one.load) if is_model else one
    elif depth == 0:
        yield name, unreadable(f"{source} is a function, an environment or another R object that holds no table")


def r_candidates(path: Path) -> dict[str, Candidate]:
    with open_unpacked(path) as stream:
        objects = rstream.read_objects(stream, str(path))
    found: dict[str, Candidate] = {}
    for name, node in objects.items():
        with or_unreadable(found, name, path):
            within = dict(_walk(name, node, path))
            # d.x may be an object, as well as a member of d
            found |= {key: one for key, one in within.items() if key == name or key not in objects}
    return found
