"""The rows and named columns of a log, whatever format they came from."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Self

import pyarrow as pa
import pyarrow.compute as pc

from ...filters.arrays import Array
from ...filters.errors import InputError, suggestion
from .text.spelling import positions_of, quoted

BLANKS = " \t\n\u00a0\u202f\u3000"
_LISTED = 200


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
        cell = as_text(self.cells.slice(row, 1))[0].as_py() or ""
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
    time: str | None = None
    """The column of the stamps that a topic brings with it."""
    possible_time: str | None = None
    """A column that looks like time, and that the user may not know of: an index of pandas."""
    date_and_clock: int | None = None
    """The position of a date whose name also covers the clock time after it."""
    is_ordered: bool = True
    """False where the columns have no positions that a user could know."""
    has_given_names: bool = False
    elsewhere: str = ""
    """A sentence on what else the file holds, for a user who asks for a column that is not here."""
    warnings: list[str] = field(default_factory=list)

    def named(self, names: Sequence[str]) -> Self:
        """With the study's `names` for its first columns."""
        if not names:
            return self
        self.position(len(names), "`names`")
        return replace(self, names=(*names, *[""] * (self.width - len(names))), has_given_names=True)

    def position(self, column: str | int, key: str = "the position") -> int:
        """The position from 0 of a column as a study names it."""
        place = self.origin.name
        if isinstance(column, int):
            if not self.is_ordered:
                raise InputError(
                    f"{place}: it holds several variables, so a position means nothing. Set `topic` to one of them, "
                    f"or give columns by name. {self._contents('')}"
                )
            if column > self.width:
                raise InputError(
                    f"{place}: there is no column {column}, only {self.width} ({self.origin.description}). "
                    f"Correct {key}{'' if self.field_counts is None else ', or set `delimiter`'}."
                )
            return column - 1
        found = positions_of(column, self.names)
        if len(found) > 1 and self.names[found[0]].endswith("[0]"):
            raise InputError(f"{place}: {column!r} has {len(found)} entries. Name one, as {self.names[found[0]]!r}.")
        if len(found) > 1:
            choices = " and ".join(str(index + 1) for index in found[:10])
            raise InputError(f"{place}: columns {choices} are both named {column!r}. Give the position.")
        if found:
            return found[0]
        if not self.names:
            raise InputError(
                f"{place}: there is no header to find {column!r} in. "
                "Give the column's position from 1, or `names`, or set `header` to the line of the names."
            )
        raise InputError(
            f"{place}: no column is named {column!r} ({self.origin.description}). {self._contents(column)}"
        )

    def _contents(self, word: str) -> str:
        word = "" if f" {word.partition('[')[0]} (" in self.elsewhere else word
        return f"{listing(word, [name[:100] for name in self.names if name])} {self.elsewhere}".strip()

    def column(self, position: int, rows: Array) -> Column:
        name, unit = (cells[position] if position < len(cells) else "" for cells in (self.names, self.units))
        return Column(self.origin, position, name, unit, self.fetch(position, rows), self.lines[rows])


def listing(word: str, known: Sequence[str]) -> str:
    """The remedy for an unknown name: the nearest known one, and all that are there."""
    if not known:
        return "It has none."
    shown = []
    for stem, group in groupby(known, lambda name: re.sub(r"\[\d+\]$", "[", name)):
        first, *others = group
        shown += [f"{first} to {others[-1][len(stem) - 1 :]}"] if others and stem != first else [first]
    nearest = suggestion(word, known)
    more = ", … (`paretune inspect` shows all)" if len(shown) > _LISTED else ""
    return f"{nearest + ' ' if nearest.startswith('Did') else ''}It has: {', '.join(shown[:_LISTED])}{more}."


def as_text(cells: pa.Array) -> pa.Array:
    if pa.types.is_timestamp(cells.type):  # Arrow needs a database of zones to write one, and Windows has none
        cells = cells.cast(pa.timestamp(cells.type.unit))
    return cells.cast(pa.string())


def mask(flags: pa.Array) -> Array:
    """Arrow booleans for NumPy; null is false."""
    result: Array = pc.fill_null(flags, False).to_numpy(zero_copy_only=False)
    return result


def matching(cells: pa.Array, pattern: str) -> Array:
    return mask(pc.match_substring_regex(cells, pattern))
