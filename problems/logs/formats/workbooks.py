"""The sheets of an xlsx workbook, which are read as tab-separated text."""

import datetime
import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, cached_property
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ....filters.arrays import Array
from ....filters.errors import ErrorCollector, InputError
from ...spec.logs import FileSpec
from ..grid import Grid, Origin, listing
from ..text.fields import Fields
from ..text.layout import find_table
from ..text.spelling import is_value, positions_of
from .reader import Reader

_MAX_BYTES = 1 << 30
_MAX_ROWS = 1 << 20
_SEPARATORS = str.maketrans('\t\n\r"', "    ")
_DAY = 86400 * 10**6
# Excel writes a date as 15 digits of a count of days, which may be 4.3 µs off.
_ROUND_MICROSECONDS, _WRITTEN_ERROR = 100, 5


class _Serial(NamedTuple):
    """A date, a clock time or a duration as it is stored: a count of days, here in microseconds."""

    microseconds: int
    is_duration: bool


class _Sheet(NamedTuple):
    fields: Fields
    uncalculated: dict[int, list[int]]
    """For a position from 0, the rows with a formula whose value is not stored."""


class WorkbookReader(Reader):
    title = "xlsx"

    def __init__(self, path: Path, name: str) -> None:
        super().__init__(path, name)
        self._sheets: dict[str, _Sheet] = {}
        with self._opening():
            too_large = path.stat().st_size > _MAX_BYTES
            self._data = b"" if too_large else path.read_bytes()
            if too_large or sum(part.file_size for part in self._archive.infolist()) > _MAX_BYTES:
                raise InputError(f"{name}: the workbook unpacks to more than 1 GiB. Save it as CSV or Parquet.")
            self._book = self._loaded(values=True)

    @staticmethod
    def recognizes(path: Path, head: bytes) -> bool:
        return head.startswith(b"PK\x03\x04")

    def parts(self) -> list[dict[str, str]]:
        return [{"sheet": title} for title in self._titles(None)]

    def table(self, spec: FileSpec, wanted: Sequence[str]) -> Grid:
        """The sheet with the most of the wanted names; among equals the first, with a warning."""
        errors = ErrorCollector()
        grids: dict[str, Grid] = {}
        for title in self._titles(spec.sheet):
            with errors.gathering():
                grids[title] = self._grid(title, spec, wanted)
        if not grids:
            raise InputError(*errors.found or [f"{self.name}: no sheet is visible. Set `sheet`."])
        scores = {
            title: (
                sum(bool(positions_of(name, grid.names)) for name in wanted),
                any(map(is_value, grid.origin.sample)),
            )
            for title, grid in grids.items()
        }
        first, *rivals = (title for title, score in scores.items() if score == max(scores.values()))
        if rivals:
            grids[first].warnings.append(
                f"{self.name}: sheet {first!r} is read, but {rivals[0]!r} would fit too. Set `sheet` to choose."
            )
        return grids[first]

    def _titles(self, sheet: str | int | None) -> list[str]:
        """The sheet that the study names, or else all that are visible."""
        sheets = self._book.worksheets
        if sheet is None:
            return [each.title for each in sheets if each.sheet_state == "visible"]
        for position, each in enumerate(sheets, 1):
            if sheet == position or str(sheet).strip().casefold() == each.title.strip().casefold():
                return [each.title]
        remedy = listing(str(sheet), [each.title for each in sheets])
        raise InputError(f"{self.name}: there is no sheet {sheet!r}. {remedy}")

    def _grid(self, title: str, spec: FileSpec, wanted: Sequence[str]) -> Grid:
        if title not in self._sheets:
            with self._opening():
                self._sheets[title] = self._read(title)
        fields, uncalculated = self._sheets[title]
        grid = find_table(fields, spec, wanted)

        def fetch(position: int, rows: Array) -> pa.Array:
            if (lines := np.intersect1d(grid.lines[rows], uncalculated.get(position, []))).size:
                raise InputError(
                    f"{grid.origin.place(int(lines[0]))}, column {position + 1}: a formula has no stored value "
                    f"({lines.size:,} such cells). Calculate the workbook in a spreadsheet program, and save it."
                )
            return grid.fetch(position, rows)

        return replace(grid, origin=replace(grid.origin, delimiter=","), field_counts=None, fetch=fetch)

    def _read(self, title: str) -> _Sheet:
        rows: list[list[Any]] = []
        empty: set[tuple[int, int]] = set()
        for cells in _rows(self._book[title]):
            empty |= {(len(rows), at) for at, cell in enumerate(cells) if cell.value is None and cell.data_type == "n"}
            rows.append([_stored(cell) for cell in cells])
        uncalculated = defaultdict(list)
        for row, position in self._uncalculated(title, rows, empty):
            uncalculated[position].append(row + 1)
            rows[row][position] = 0  # so that the row still looks like data
        step = _resolution([cell for row in rows for cell in row if isinstance(cell, _Serial)])
        lines = ("\t".join(_text(cell, step, self._book.epoch) for cell in row) for row in rows)
        text = "\n".join([*lines, ""]).encode() or b"\n"
        return _Sheet(Fields(text, Origin(self.name, f"xlsx, sheet {title!r}", "row", "\t")), uncalculated)

    def _uncalculated(self, title: str, rows: list[list[Any]], empty: set[tuple[int, int]]) -> list[tuple[int, int]]:
        """Libraries that write formulas store no value for them, or zeros and a request to calculate."""
        parts = (name for name in self._archive.namelist() if "worksheets/" in name)
        if not any(re.search(rb"<(\w+:)?f[ >/]", self._archive.read(name)) for name in parts):
            return []
        formulas = [
            (row, position)
            for row, cells in enumerate(_rows(self._loaded(values=False)[title]))
            for position, cell in enumerate(cells)
            if cell.data_type == "f"
        ]
        values = (rows[row][position] for row, position in formulas)
        all_zero = not any(value.microseconds if isinstance(value, _Serial) else value for value in values)
        settings = (self._archive.read(name) for name in self._archive.namelist() if name.endswith("workbook.xml"))
        if all_zero and any(b'fullCalcOnLoad="1"' in each for each in settings):
            return formulas
        return [place for place in formulas if place in empty]

    @cached_property
    def _archive(self) -> zipfile.ZipFile:
        return zipfile.ZipFile(io.BytesIO(self._data))

    def _loaded(self, *, values: bool) -> Any:
        import openpyxl

        book = openpyxl.load_workbook(io.BytesIO(self._data), read_only=True, data_only=values)
        book._date_formats = set()  # openpyxl would round dates to a millisecond, and has no public way not to
        return book

    @contextmanager
    def _opening(self) -> Iterator[None]:
        with self.reading(), warnings.catch_warnings(action="ignore"):  # about styles and extensions
            yield


def _rows(sheet: Any) -> Iterator[Sequence[Any]]:
    sheet.reset_dimensions()  # some writers declare a wrong size, which would cut rows off
    return islice(sheet.iter_rows(), _MAX_ROWS)


@cache
def _time_format(number_format: str) -> tuple[bool, bool]:
    """Whether it shows a time at all, and whether a duration."""
    from openpyxl.styles.numbers import is_date_format, is_timedelta_format

    return is_date_format(number_format), is_timedelta_format(number_format)


def _stored(cell: Any) -> object:
    if cell.data_type == "n" and cell.value is not None and cell.has_style:
        is_time, is_duration = _time_format(cell.number_format)
        if is_time and abs(cell.value) < 2e6:
            days, fraction = divmod(cell.value, 1)
            return _Serial(int(days) * _DAY + round(fraction * _DAY), is_duration)
    return cell.value


def _resolution(serials: list[_Serial]) -> int:
    """Times that are all round but for the error of writing them are taken as round."""
    errors = ((serial.microseconds + _WRITTEN_ERROR) % _ROUND_MICROSECONDS for serial in serials)
    return _ROUND_MICROSECONDS if all(error <= 2 * _WRITTEN_ERROR for error in errors) else 1


def _text(value: object, step: int, epoch: datetime.datetime) -> str:
    if isinstance(value, _Serial):
        span = datetime.timedelta(microseconds=(value.microseconds + step // 2) // step * step)
        # Excel counts 29 February 1900, a day that never was.
        leap = datetime.timedelta(days=span.days < 60 and epoch.year < 1900)
        value = span if value.is_duration or span.days == 0 else epoch + span + leap
    if value is None:
        return ""
    if isinstance(value, float):
        # With an exponent, 1.125 cannot be taken for a number with a thousands point.
        return repr(value) if "e" in repr(value) else f"{value!r}e0"
    if isinstance(value, datetime.timedelta):
        minutes, rest = divmod(value, datetime.timedelta(minutes=1))
        return f"{minutes // 60}:{minutes % 60:02}:{rest.seconds:02}.{rest.microseconds:06}"
    return str(value).translate(_SEPARATORS)
