"""A fitted model, from the JSON that `lvfan fit` writes."""

import json
import math
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from lvfan import inputs
from lvfan.files.io.streams import open_unpacked
from lvfan.files.problem.sources import Source
from lvfan.files.table import MAX_SIDE
from lvfan.inputs import Array, InputError
from lvfan.tables.encoding import Encoding
from lvfan.tables.table import Dialect

_SINCE_FAMILIES = {"classes", "ties", "ratios", "measures", "deviance"}  # keys that were never written without one


@dataclass(frozen=True, eq=False)
class SavedModel:
    path: Path
    encoding: Encoding
    coef: Array  # in the order of `encoding.names`
    intercept: float
    family: str
    classes: tuple[str, ...]  # of a logistic model, with the event last
    offsets: dict[str, str]  # what the fit's offset and exposure were called, by role
    dialect: Dialect  # of the fit's file


def _dialect(content: object, spec: str) -> Dialect:
    """Releases up to 0.2.0 wrote none. Keys of a later release are ignored."""
    given = content if isinstance(content, dict) else {}
    given = {field.name: given[field.name] for field in fields(Dialect) if given.get(field.name) is not None}
    kinds = {"header": bool, "short_header": bool, "transposed": bool, "skip": float}
    is_sound = isinstance(content, dict | None) and all(isinstance(given[key], kinds.get(key, str)) for key in given)
    if not (
        is_sound
        and given.get("decimal", ".") in (".", ",")
        and len(given.get("delimiter", ",").strip('"\r\n')) == 1
        and 0 <= given.get("skip", 0) < MAX_SIDE
    ):
        raise InputError(f"{spec}: its dialect is not one that lvfan wrote; write it again with lvfan fit")
    given["skip"] = int(given.get("skip", 0))
    return Dialect(**given)


def read_model(spec: str, schema: int) -> SavedModel:
    """`schema` is the newest that this release knows. Release 0.1.0 wrote no encoding: its columns are all numbers.

    Nor did it write a family: its models are least squares.
    """
    path = Source.of(spec).path
    refusal = f"{spec} is not a model; write one with lvfan fit … --out MODEL.json"
    try:
        with open_unpacked(path) as stream:
            content = json.loads(stream.read(), parse_int=float)
    except (ValueError, OSError, EOFError, RecursionError) as error:
        raise InputError(f"{refusal} (it cannot be read as JSON: {error})") from error
    if not (isinstance(content, dict) and isinstance(content.get("coef"), dict) and "intercept" in content):
        raise InputError(refusal)
    if content.get("schema", schema) not in range(schema + 1):
        raise InputError(f"{spec} was written by a later release of lvfan; upgrade to use it")
    coef = content["coef"]
    names = tuple(content["coef"])
    for name, value in [("the intercept", content["intercept"]), *coef.items()]:
        if not (isinstance(value, float) and math.isfinite(value)):
            raise InputError(f"{spec}: the value of {name} is {value!r}, not a finite number")
    if content.get("encoding") is None:
        encoding = Encoding(names, named=names != inputs.default_names(len(names)))
    else:
        encoding = Encoding.from_dict(content["encoding"])
    if not names or sorted(encoding.names) != sorted(names):
        raise InputError(f"{spec}: its coefficients are not those of its encoding; write it again with lvfan fit")
    if "family" not in content and content.keys() & _SINCE_FAMILIES:
        raise InputError(f"{spec} has lost its family, so what it predicts is unknown; write it again with lvfan fit")
    family = content.get("family", "gaussian")
    classes = content.get("classes") or []
    offsets = {role: content[role] for role in ("offset", "exposure") if content.get(role) is not None}
    if not (isinstance(classes, list) and all(isinstance(word, str) for word in (family, *classes, *offsets.values()))):
        raise InputError(
            f"{spec}: its family, classes, offset and exposure must be text; write it again with lvfan fit"
        )
    values = np.array([coef[name] for name in encoding.names])
    dialect = _dialect(content.get("dialect"), spec)
    return SavedModel(path, encoding, values, content["intercept"], family, tuple(classes), offsets, dialect)
