"""Typed tables: a pandas DataFrame, or a Parquet file."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....filters.arrays import Array
from ....filters.errors import InputError
from ..grid import BLANKS, Grid, Origin

if TYPE_CHECKING:
    import pandas as pd

_MAX_PARQUET_ROWS = 100_000_000


def frame_grid(frame: "pd.DataFrame", name: str) -> Grid:
    """A named or time index comes after the columns, so that it does not move their positions."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name}: a {type(frame).__name__} is not a log. Pass a pandas DataFrame.")
    names = [" ".join(map(str, label)) if isinstance(label, tuple) else str(label) for label in frame.columns]
    columns: list[pd.Series | pd.Index] = [frame.iloc[:, position] for position in range(len(names))]
    for level, label in enumerate(frame.index.names):
        index = frame.index.get_level_values(level)
        title = str(label) if label is not None else "index" if "time" in names else "time"
        if title not in names and (label is not None or index.dtype.kind in "mM"):
            names.append(title)
            columns.append(index)

    def read(position: int) -> pa.Array:
        column = columns[position]
        if not isinstance(column.dtype, pd.PeriodDtype | pd.SparseDtype):
            try:
                return pa.array(column, from_pandas=True)
            except (pa.ArrowException, TypeError, ValueError, OverflowError):
                pass  # mixed objects are read as their text is
        return pa.array([str(cell) for cell in column], pa.string())

    return _grid(Origin(name, "DataFrame"), names, len(frame), read)


def parquet_grid(data: bytes, name: str) -> Grid:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        stored, length = file.schema_arrow.names, file.metadata.num_rows
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{name}: not a readable Parquet file ({error}). Save it again.") from error
    if length > _MAX_PARQUET_ROWS:
        raise InputError(f"{name}: {length:,} rows are more than {_MAX_PARQUET_ROWS:,}. Use a part of the log.")
    unnamed_index = "index" if "time" in stored else "time"
    names = [
        unnamed_index if field.name == "__index_level_0__" and pa.types.is_temporal(field.type) else field.name
        for field in file.schema_arrow
    ]

    def read(position: int) -> pa.Array:
        label = stored[position]
        return file.read([label], use_threads=False).column(stored[:position].count(label))

    return _grid(Origin(name, "Parquet"), names, length, read)


def _grid(origin: Origin, names: list[str], length: int, read: Callable[[int], pa.Array]) -> Grid:
    if length <= 0:
        raise InputError(f"{origin.name}: there are no rows of data. Check that the log was saved in full.")

    def fetch(position: int, rows: Array) -> pa.Array:
        try:
            cells = read(position)
            cells.validate(full=True)
            return _plain(cells).take(rows)
        except (pa.ArrowException, OSError, ValueError, IndexError) as error:
            raise InputError(
                f"{origin.name}, column {names[position]!r}: cannot be read ({error}). "
                "Store one number, date or text in each cell."
            ) from error

    return Grid(origin, tuple(name.strip() for name in names), len(names), np.arange(1, length + 1), fetch)


def _plain(cells: pa.Array) -> pa.Array:
    """Numbers and times as they are, and everything else as trimmed text."""
    if isinstance(cells, pa.ChunkedArray):
        cells = cells.combine_chunks()
    if pa.types.is_dictionary(cells.type):
        cells = cells.dictionary_decode()
    kind = cells.type
    if pa.types.is_float16(kind):
        return cells.cast(pa.float32())
    if pa.types.is_timestamp(kind):
        return cells.cast(pa.timestamp(kind.unit))  # the numbers count from 1970 in UTC in any zone
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_duration(kind):
        return cells
    return pc.utf8_trim(cells.cast(pa.string()), BLANKS)
