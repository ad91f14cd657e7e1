"""Descriptions of the spark, and of identifiability."""

import math
from collections.abc import Sequence

from lvfan.conditions import Identifiability, Spark
from lvfan.inputs import column_name, listing
from lvfan.report.render.document import Document, number


def spark(result: Spark) -> Document:
    def listed(columns: Sequence[int]) -> str:
        return listing([column_name(result.names, j) for j in columns])

    if not result.exact:
        lines = [f"The spark is between {number(result.lower)} and {number(result.upper)}; these are only bounds."]
    elif math.isinf(result.lower):
        lines = ["The spark is exactly ∞: the columns of X are independent."]
    else:
        lines = [f"The spark is exactly {number(result.lower)}."]
    if result.columns:
        lines.append(f"A smallest dependent set of columns: {listed(result.columns)}.")
    if result.nearly_dependent:
        lines.append(
            f"Rounding error could decide whether columns {listed(result.nearly_dependent)} are dependent; "
            "rigorous=True takes the entries as exact."
        )
    if result.proven:
        lines.append("This is proven, with the entries of X taken as exact.")
    return Document("Spark", lines)


def identifiability(result: Identifiability) -> Document:
    status = result.status.capitalize() + (", proven" if result.proven else "")
    return Document("Identifiability", [f"{status}: {result.reason}."])
