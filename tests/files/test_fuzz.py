"""Seeded mutations of good files. Each must give a table or an InputError, and never a warning or another error."""

import io
import lzma
import random
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import io as scipy_io

from lvfan import InputError
from lvfan.files.formats import arff, market
from lvfan.files.problem import sources
from lvfan.files.table import Options
from lvfan.files.text import delimited as text

R = Path(__file__).parent / "r"
PIECES = [
    *(bytes([byte]) for byte in b"\0\xff\x80\n\r\t ,;.'\"{}%#?-+eD019\\"),
    *(number.to_bytes(4, "big", signed=True) for number in (0, 1, 2, 13, 14, 16, 19, 254, -1, 2**31 - 1, -(2**31))),
    *(b"nan", b"inf", b"1e999", b"99999999999999999999", "é²".encode()),
]
TEXTS = {
    "commas": b'# remark\n"",a,b,y\nr1,1.5,u,2\nr2,NA,v,3\nr3,-2e3,"u, v",5\nr4,7,u,TRUE\nr5,0,v,1\nr6,2,u,4\n',
    "semicolons": "Title\n\na;b;ü\nkg;m;s\n1,5;2.000,1;3\n2,5;1;2020-01-02\n3;4;5\n".encode("cp1252"),
    "spaces": b"1 2 3\n4.5 5 6\n7 8.5 9\n1 0 2\n3 3 1\n0 1 7\n",
    "wide": "a\tb\n1\t2\n3\t4\n".encode("utf-16"),
}
ARFF = (
    b"@relation r\n@attribute 'a b' real\n@attribute f {u,'v w'}\n@attribute s string\n"
    b"@attribute d date yyyy-MM-dd\n@data\n1.5,u,'x\\'y',2020-01-02\n?,'v w',z,?\n{0 2, 1 u}\n"
)
MARKET = [
    b"%%MatrixMarket matrix coordinate real symmetric\n% remark\n3 3 3\n1 1 1.5\n3 2 2D+01\n3 1 -1\n",
    b"%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n2\n3\n",
    b"%%MatrixMarket vector coordinate pattern general\n3 2\n1\n3\n",
]

pytestmark = pytest.mark.filterwarnings("error")


def mutated(content, chance):
    content = bytearray(content)
    for _ in range(chance.choice([1, 1, 2, 4])):
        place, piece = chance.randrange(len(content) + 1), chance.choice(PIECES)
        match chance.randrange(6):
            case 0:
                content[place:place] = piece
            case 1:
                del content[place : place + chance.choice([1, 4, 16, len(content)])]
            case 2:
                content[place:place] = content[chance.randrange(len(content) + 1) :][:24]
            case 3:
                content[place : place + 1] = chance.randbytes(1)
            case _:
                content[place : place + len(piece)] = piece
    return bytes(content)


def survives(path, content, read, rounds):
    chance, outcomes = random.Random(0), []
    for _ in range(rounds):
        path.write_bytes(mutant := mutated(content, chance))
        try:
            tables = read(path)
        except InputError:
            outcomes.append(False)
            continue
        except Exception as error:
            pytest.fail(f"{error!r} from {mutant!r}")
        for table in tables:
            n, p = table.values.shape
            assert len(table.all_names()) == p and len(table.row_names or range(n)) == n, mutant
            for words in table.words.values():
                assert len(words.codes) == n and -1 <= words.codes.min() <= words.codes.max() < len(words.levels)
        outcomes.append(True)
    assert any(outcomes) and not all(outcomes)


def everything(path):
    tables = []
    for candidate in sources.candidates(path, Options()).values():
        try:
            tables += [sources.load(path, candidate)] if max(candidate.shape, default=0) < 1000 else []
        except InputError as error:
            assert not isinstance(error.__cause__, Warning | MemoryError), error
    return tables


@pytest.mark.parametrize("name", TEXTS)
def test_text(tmp_path, name):
    """Called bare, since an error of ours must not pass for damage."""
    survives(tmp_path / "f", TEXTS[name], lambda path: [text.read_text(path, Options())], 200)


def test_arff(tmp_path):
    survives(tmp_path / "f", ARFF, lambda path: [arff.read_arff(path, Options())], 600)


@pytest.mark.parametrize("content", MARKET)
def test_matrix_market(tmp_path, content):
    def read(path):
        try:
            return [market.read_matrix_market(path)]
        except ValueError as error:  # which the caller words as damage
            raise InputError(error) from error

    survives(tmp_path / "f", content, read, 300)


@pytest.mark.parametrize(("name", "rounds"), [("tables.RData", 300), ("model.RData", 40), ("tables-ascii.RData", 150)])
def test_r(tmp_path, name, rounds):
    survives(tmp_path / "f.rda", lzma.decompress((R / name).read_bytes()), everything, rounds)


def test_matlab(tmp_path):
    scipy_io.savemat(stream := io.BytesIO(), {"X": np.eye(2), "s": {"y": [1.0, 2], "t": "word"}})
    content = re.sub(rb"Created on: .{24}", bytes(36), stream.getvalue())
    survives(tmp_path / "f.mat", content, everything, 30)
