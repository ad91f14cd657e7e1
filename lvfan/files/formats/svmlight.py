"""The sparse format of svmlight and LIBSVM, through scikit-learn."""

import re
from codecs import BOM_UTF8
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from lvfan.files.io.streams import open_unpacked
from lvfan.files.table import Table, array_table, require_size
from lvfan.inputs import InputError
from lvfan.tables.table import Dialect


def read_svmlight(path: Path) -> Table:
    """Feature k is called xk whether the file counts from 0 or from 1, so that two files agree on their names."""
    from scipy import sparse
    from sklearn.datasets import load_svmlight_file

    with open_unpacked(path) as stream:
        if stream.peek(3).startswith(BOM_UTF8):
            stream.read(3)
        try:
            X, y = load_svmlight_file(stream, zero_based=True)
        except InputError:
            raise
        except (ValueError, OverflowError) as error:
            raise InputError(
                f"{path} cannot be read as svmlight ({str(error)[:200]}); each line needs one response, "
                "then index:value pairs in rising order"
            ) from error
    require_size(X.shape, str(path), X.nnz)
    first = 0 if (X.indices == 0).any() else 1
    names = (*(f"x{k}" for k in range(first, X.shape[1])), "y")
    table = array_table(sparse.hstack([X[:, first:], sparse.csr_array(y[:, None])]), str(path), names=names)
    return replace(
        table,
        omits_zero_columns=True,
        dialect=Dialect(format="svmlight"),
        notes=("read as svmlight: the response is called y, and feature k is called xk",),
    )


def with_features(table: Table, wanted: Sequence[str]) -> Table:
    """A file ends at its last nonzero feature, so one that a model wants and the file lacks is a column of zeros."""
    from scipy import sparse

    names = set(table.all_names())
    absent = [name for name in wanted if name not in names and re.fullmatch(r"x\d+", name)]
    values = sparse.hstack([table.values, sparse.csc_array((table.values.shape[0], len(absent)))], format="csc")
    return replace(table, values=values, names=(*table.all_names(), *absent))
