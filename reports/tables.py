"""An analysis's table as text."""

import math
from dataclasses import dataclass
from typing import Any

from .content import Columns
from .formatting import MISSING, number

_MOST_ROWS = 300


@dataclass(frozen=True)
class Table:
    columns: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    omitted: int


def tabulate(table: Columns) -> Table:
    rows = list(zip(*table.values(), strict=True))
    return Table(
        columns=list(table),
        numeric=list(map(are_numbers, table.values())),
        rows=[list(map(_cell, row)) for row in rows[:_MOST_ROWS]],
        omitted=max(0, len(rows) - _MOST_ROWS),
    )


def are_numbers(cells: list[Any]) -> bool:
    return all(isinstance(cell, int | float) and not isinstance(cell, bool) for cell in cells)


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return MISSING if math.isnan(value) else number(value, 5)
    return str(value)
