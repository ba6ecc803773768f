"""Tables as plain columns. pandas is slow to load, so only the API and `apply` use it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from ...filters.arrays import Array
from ...reports.content import Columns

Cells = TypeVar("Cells")


def side_by_side(*parts: Mapping[str, Cells]) -> dict[str, Cells]:
    """A name that an earlier column has taken gets a trailing underscore."""
    table: dict[str, Cells] = {}
    for part in parts:
        for name, cells in part.items():
            while name in table:
                name += "_"
            table[name] = cells
    return table


def of_rows(rows: Sequence[Mapping[str, Any]]) -> Columns:
    """NaN stands where a row lacks a name."""
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name, math.nan) for row in rows] for name in names}


def of_matrix(matrix: Array, names: Iterable[str]) -> Columns:
    return dict(zip(names, matrix.T.tolist(), strict=True))


def stacked(tables: Iterable[Columns]) -> Columns:
    rows = (dict(zip(table, row, strict=True)) for table in tables for row in zip(*table.values(), strict=True))
    return of_rows(list(rows))
