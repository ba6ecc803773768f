"""A pandas DataFrame, given from Python in place of a file."""

from collections.abc import Collection
from dataclasses import replace
from typing import TYPE_CHECKING

import pyarrow as pa

from ....filters.errors import InputError
from ..grid import Grid, Origin
from .typed import typed_grid

if TYPE_CHECKING:
    import pandas as pd


def frame_grid(frame: "pd.DataFrame", name: str) -> Grid:
    """The index comes after the columns, so that it does not move their positions."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name}: a {type(frame).__name__} is not a log. Pass a pandas DataFrame.")
    names = [" ".join(map(str, label)) if isinstance(label, tuple) else str(label) for label in frame.columns]
    columns: list[pd.Series | pd.Index] = [frame.iloc[:, position] for position in range(len(names))]
    possible_time = None
    for level, label in enumerate(frame.index.names):
        index = frame.index.get_level_values(level)
        title = index_title(label, index.dtype.kind in "mM", names)
        is_numeric = index.dtype.kind == "f" or (isinstance(index, pd.RangeIndex) and index.step != 1)
        if title not in names and (label is not None or index.dtype.kind in "mM" or is_numeric):
            names.append(title)
            columns.append(index)
            possible_time = title if is_numeric else possible_time

    def read(position: int) -> pa.Array:
        column = columns[position]
        if not isinstance(column.dtype, pd.PeriodDtype | pd.SparseDtype):
            try:
                return pa.array(column, from_pandas=True)
            except (pa.ArrowException, TypeError, ValueError, OverflowError):
                pass  # mixed objects are read as their text is
        return pa.array([str(cell) for cell in column], pa.string())

    return replace(typed_grid(Origin(name, "DataFrame"), names, len(frame), read), possible_time=possible_time)


def index_title(label: object, is_time: bool, taken: Collection[str]) -> str:
    """The name of the column that an index of pandas becomes."""
    if label is not None:
        return str(label)
    return "time" if is_time and "time" not in taken else "index"
