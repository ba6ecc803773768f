"""An analysis's table as text."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .formatting import MISSING, number

if TYPE_CHECKING:
    import pandas as pd


_MOST_ROWS = 300


@dataclass(frozen=True)
class Table:
    columns: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    omitted: int


def tabulate(frame: "pd.DataFrame") -> Table:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    shown = frame.head(_MOST_ROWS).astype(object)
    shown = shown.where(shown.notna(), None)
    return Table(
        columns=[str(column) for column in frame.columns],
        numeric=[dtype.kind in "iuf" for dtype in frame.dtypes],
        rows=[[_cell(value) for value in row] for row in shown.itertuples(index=False)],
        omitted=max(0, len(frame) - _MOST_ROWS),
    )


def _cell(value: object) -> str:
    if value is None:
        return MISSING
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return number(float(value), 5) if isinstance(value, float | np.floating) else str(value)
