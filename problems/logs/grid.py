"""The rows and named columns of a log, whatever format they came from."""

from collections.abc import Callable
from dataclasses import dataclass, field

import pyarrow as pa
import pyarrow.compute as pc

from ...filters.arrays import Array
from ...filters.errors import InputError, suggestion
from .text.spelling import positions_of, quoted

BLANKS = " \t\n\u00a0\u202f\u3000"


@dataclass(frozen=True)
class Origin:
    """Where cells came from, for messages and for reading their numbers."""

    name: str
    description: str
    row_word: str = "row"
    delimiter: str = ","
    sample: tuple[str, ...] = ()
    """Cells of all columns, which may show the decimal mark where one column does not."""

    def place(self, line: int) -> str:
        return f"{self.name}, {self.row_word} {line}"


@dataclass(frozen=True)
class Column:
    """The cells of one column: trimmed text, or the typed values of a frame."""

    origin: Origin
    position: int
    name: str
    unit: str
    """Its cell in the units row, if there is one."""
    cells: pa.Array
    lines: Array

    @property
    def title(self) -> str:
        return f"column {quoted(self.name) if self.name else self.position + 1}"

    @property
    def place(self) -> str:
        return f"{self.origin.name}, {self.title}"

    def about(self, row: int, remark: str) -> str:
        """A message about one cell; `remark` continues a sentence that starts with its text."""
        cell = self.cells.slice(row, 1).cast(pa.string())[0].as_py() or ""
        return f"{self.origin.place(self.lines[row])}, {self.title}: {quoted(cell)} {remark}"

    def refuse(self, faulty: Array, remark: str) -> None:
        """Raise for the first of the `faulty` rows, if any."""
        if count := int(faulty.sum()):
            others = f" ({count - 1:,} more like it.)" if count > 1 else ""
            raise InputError(self.about(int(faulty.argmax()), remark) + others)


@dataclass(frozen=True)
class Grid:
    """The data rows of a file or frame. Columns are fetched only when asked for."""

    origin: Origin
    names: tuple[str, ...]
    width: int
    lines: Array
    """The line or row number of each data row."""
    fetch: Callable[[int, Array], pa.Array]
    """The cells at a position from 0, for the given data rows."""
    units: tuple[str, ...] = ()
    field_counts: Array | None = None
    """The fields in each row, for text, whose rows may be ragged."""
    empty_lines: tuple[int, ...] = ()
    """Those that were left out between data rows."""
    warnings: list[str] = field(default_factory=list)

    def position(self, column: str | int) -> int:
        """The position from 0 of a column as a study names it."""
        place = self.origin.name
        if isinstance(column, int):
            if column > self.width:
                raise InputError(
                    f"{place}: there is no column {column}, only {self.width} ({self.origin.description}). "
                    "Correct the position, or set `delimiter`."
                )
            return column - 1
        found = positions_of(column, self.names)
        if len(found) > 1:
            choices = " and ".join(str(index + 1) for index in found[:10])
            raise InputError(f"{place}: columns {choices} are both named {column!r}. Give the position.")
        if found:
            return found[0]
        if not self.names:
            raise InputError(
                f"{place}: there is no header to find {column!r} in. "
                "Give the column's position from 1, or set `header` to the line of the names."
            )
        remedy = suggestion(column, (name[:60] for name in self.names if name))
        raise InputError(f"{place}: no column is named {column!r} ({self.origin.description}). {remedy}")

    def column(self, position: int, rows: Array) -> Column:
        name, unit = (cells[position] if position < len(cells) else "" for cells in (self.names, self.units))
        return Column(self.origin, position, name, unit, self.fetch(position, rows), self.lines[rows])


def mask(flags: pa.Array) -> Array:
    """Arrow booleans for NumPy; null is false."""
    result: Array = pc.fill_null(flags, False).to_numpy(zero_copy_only=False)
    return result


def matching(cells: pa.Array, pattern: str) -> Array:
    return mask(pc.match_substring_regex(cells, pattern))
