"""What the formats that store numbers, and not their text, have in common."""

from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....filters.arrays import Array
from ....filters.errors import InputError
from ..grid import BLANKS, Grid, Origin


def typed_grid(origin: Origin, names: Sequence[str], length: int, read: Callable[[int], pa.Array | Array]) -> Grid:
    """`read` gives the whole column at a position from 0."""
    if length <= 0:
        raise InputError(f"{origin.name}: there are no rows of data. Check that the log was saved in full.")

    def fetch(position: int, rows: Array) -> pa.Array:
        try:
            cells = read(position)
            cells = _from_numpy(cells) if isinstance(cells, np.ndarray) else cells
            cells.validate(full=True)
            return _plain(cells).take(rows)
        except InputError:
            raise
        except (pa.ArrowException, OSError, ValueError, IndexError) as error:
            raise InputError(
                f"{origin.name}, column {names[position]!r}: cannot be read ({error}). "
                "Store one number, date or text in each cell."
            ) from error

    return Grid(origin, tuple(name.strip() for name in names), len(names), np.arange(1, length + 1), fetch)


def _from_numpy(values: Array) -> pa.Array:
    kind = values.dtype.kind
    if kind == "c":
        raise ValueError("it holds complex numbers")
    if kind in "SO":
        return pa.array([cell.decode(errors="replace") if isinstance(cell, bytes) else cell for cell in values])
    if kind in "mM":
        return pa.array(values.astype(f"{kind}8[ns]"), from_pandas=True)
    native = np.uint8 if kind == "b" else np.float64 if values.itemsize > 8 and kind == "f" else values.dtype
    return pa.array(values.astype(np.dtype(native).newbyteorder("="), copy=False))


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
        return cells.cast(pa.timestamp(kind.unit, "UTC" if kind.tz else None))
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_duration(kind):
        return cells
    return pc.utf8_trim(cells.cast(pa.string()), BLANKS)
