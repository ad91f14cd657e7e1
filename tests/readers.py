"""A file as its reader delivers it, before anything is encoded."""

from scipy import sparse

from lvfan.files.problem import sources
from lvfan.files.table import Options


def read(spec):
    source = sources.Source.of(str(spec))
    table, column = sources.select(source, sources.candidates(source.path, Options()))
    return table if column is None else table.columns([column])


def dense(matrix):
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def cells(table):
    """Each column as a list of numbers or words, with None for what is missing."""
    return {
        name: [(*table.words[j].levels, None)[code] for code in table.words[j].codes]
        if j in table.words
        else [None if value != value else value for value in dense(table.values)[:, j].tolist()]
        for j, name in enumerate(table.all_names())
    }
