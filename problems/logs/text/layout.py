"""Finds the table in a text file or sheet: its header, its units row, and where the data start and end."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import mode

import numpy as np
import pyarrow.compute as pc

from ....filters.arrays import Array
from ....filters.errors import InputError
from ...spec.logs import FileSpec
from ..grid import Grid, mask, matching
from .delimiters import SINGLE_COLUMN, WHITESPACE
from .fields import Fields
from .spelling import is_text, is_value, positions_of, quoted

_HEAD_ROWS = 400
_FOOT_ROWS = 20
_UNIT_ROWS = 3
_COMMENT = r'^\s*"?(#|%|//|```|sep=)|^[\s|+:]*[-=_*]{4,}[-=_*\s|+:,;]*$|^\|[-|: ]*--[-|: ]*\s*$'
_SPREADSHEET_ERROR = r'(?i)^\s*"?#(n/?a|nv|div/0!|value!|num!|ref!|null!|name\?)"?\s*([,;|\t ]|$)'
_STAMP = re.compile(r"\d+[-/.]\d+[-/.]\d+ \d+:\d\d\S*")
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|mean|average|avg|median|std|count):?", re.IGNORECASE)
_UNIT = re.compile(
    r"[(\[].*[)\]]|.*[/°%^²³].*|[kmcnuµμh]?(s|m|g|v|a|w|n|k|c|l|pa|hz|bar|rad)|h|min|rpm|units?"
    r"|deg.*|.*sec.*|years?|days?|hours?|minutes?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class _Row:
    index: int
    cells: list[str]
    """Without a comment mark before them, or empty fields after them."""
    is_comment: bool

    @property
    def is_labels(self) -> bool:
        return any(map(is_text, self.cells)) and not any(map(is_value, self.cells))


@dataclass(frozen=True)
class _Shape:
    """What the data rows are like."""

    width: int
    value_columns: frozenset[int]
    missing: frozenset[str]
    """The study's own words for a missing value."""

    def is_text(self, cell: str) -> bool:
        return is_text(cell) and cell.casefold() not in self.missing

    def is_labels(self, row: _Row) -> bool:
        return row.is_labels and any(map(self.is_text, row.cells))

    def fits(self, row: _Row) -> bool:
        if row.is_comment or self.is_labels(row):
            return False
        # A damaged first row is data too: its bad cell is then reported, not skipped.
        if len(row.cells) == self.width and is_value(row.cells[0]):
            return True
        return not any(self.is_text(cell) for at, cell in enumerate(row.cells) if at in self.value_columns)


def find_table(fields: Fields, log: FileSpec, wanted: Sequence[str]) -> Grid:
    """The table in `fields`. The names `wanted` by the study point to its header."""
    origin, lines = fields.origin, fields.lines
    edge = re.escape(origin.delimiter).replace("\\ ", " ").replace("\\\t", "\t").replace("\\\n", "\n")
    empty = matching(fields.texts, rf'^[\s\x{{a0}}{edge}]*$|^""([{edge}]"")+\s*$')
    comment = matching(fields.texts, _COMMENT)
    comment[comment] = ~matching(fields.texts.filter(comment), _SPREADSHEET_ERROR)
    is_data = ~empty & ~comment
    head = _head(fields, log, empty, comment)
    shape = _shape([row for row in head if not row.is_comment], log)
    if origin.delimiter == WHITESPACE:
        head = [_rejoined(row, fields, shape.width) for row in head]

    warnings = list(fields.warnings)
    header = _header(head, shape, fields, log, wanted)
    units = _unit_rows(head, header, shape) if header else []
    if header:
        start = (units[-1] if units else header).index + 1
        is_data &= ~mask(pc.equal(fields.texts, fields.texts[header.index]))
    elif log.where or log.header == 0:
        start = 0
    else:
        start = next((row.index for row in head if shape.fits(row)), 0)
    doubtful = [row for row in units if not any(map(_UNIT.fullmatch, row.cells))]
    if not header:
        doubtful += [row for row in head if row.index < start and not (row.is_comment or row.is_labels)]
    is_data[:start] = False
    if not log.where:
        doubtful += (footer := _footer(fields, np.flatnonzero(is_data), shape))
        is_data[[row.index for row in footer]] = False
    for row in doubtful[:_FOOT_ROWS]:
        text = quoted(fields.texts[row.index].as_py().strip())
        warnings.append(f"{origin.place(lines[row.index])}: {text} does not look like data and is skipped.")
    if not is_data.any():
        raise InputError(f"{origin.name}: there are no rows of data. Check that the log was saved in full.")

    empty[:start] = False
    empty[np.flatnonzero(is_data)[-1] :] = False
    if "" in log.missing:
        is_data |= empty
    rows = np.flatnonzero(is_data)
    names = tuple(header.cells) if header else ()
    if header and not header.is_comment and origin.delimiter != WHITESPACE:
        names += ("",) * (fields.counts[header.index] - len(names))
    date_and_clock = _date_and_clock(names, fields.row(rows[0])) if origin.delimiter == WHITESPACE else None
    if date_and_clock is not None:
        names = (*names[: date_and_clock + 1], "", *names[date_and_clock + 1 :])
    if not header and log.header is None and fields.row(rows[0]) == [str(n) for n in range(max(shape.width, 2))]:
        warnings.append(
            f"{origin.place(lines[rows[0]])}: 0, 1, … is read as data. "
            f"Set `header = {lines[rows[0]]}` if these are column names, or `header = 0` if not."
        )
    parts = [
        origin.description,
        f"header in {origin.row_word} {lines[header.index]}" if header else "no header",
    ]
    parts += [f"units in {origin.row_word} {lines[row.index]}" for row in units[:1]]
    if skipped := len(lines) - len(rows) - bool(header) - bool(units):
        parts.append(f"{skipped:,} other {origin.row_word}{'s' * (skipped > 1)} skipped")
    sample = tuple(cell for row in head if is_data[row.index] for cell in row.cells)
    return Grid(
        origin=replace(origin, description=", ".join(parts), sample=sample),
        names=names,
        width=max(int(fields.counts[rows].max()), len(names)),
        lines=lines[rows],
        fetch=lambda position, chosen: fields.column(position, rows[chosen]),
        units=tuple(units[0].cells) if units else (),
        field_counts=fields.counts[rows],
        empty_lines=tuple(lines[empty & ~is_data].tolist()),
        date_and_clock=date_and_clock,
        warnings=warnings,
    )


def _date_and_clock(names: Sequence[str], cells: list[str]) -> int | None:
    """Where the blank within a stamp gives the rows one field more than the header has names."""
    if len(names) + 1 != len([cell for cell in cells if cell]):
        return None
    return next((at for at, pair in enumerate(pairwise(cells)) if _STAMP.fullmatch(" ".join(pair))), None)


def _head(fields: Fields, log: FileSpec, empty: Array, comment: Array) -> list[_Row]:
    """The first rows, from the header on if the study names its line, and the comments just above them."""
    below = fields.lines >= min(log.header or 0, fields.lines[-1] + 1)
    plain = np.flatnonzero(below & ~empty & ~comment)[:_HEAD_ROWS]
    comments = np.flatnonzero(below & comment)
    comments = comments[comments < plain.max(initial=0)][-_HEAD_ROWS:]
    rows = (_row(fields, index, comment[index]) for index in np.union1d(plain, comments))
    return [row for row in rows if row.cells]


def _row(fields: Fields, index: int, is_comment: bool = False) -> _Row:
    cells = fields.row(index)
    if is_comment:
        cells[0] = cells[0].lstrip("#%/ ") or ("" if fields.origin.delimiter == WHITESPACE else cells[0])
        if not cells[0]:
            del cells[0]
    while cells and not cells[-1]:
        cells.pop()
    return _Row(int(index), cells, bool(is_comment))


def _shape(rows: list[_Row], log: FileSpec) -> _Shape:
    body = [row.cells for row in rows if any(map(is_value, row.cells))]
    body = body[len(body) // 2 :] if len(body) > 2 * _FOOT_ROWS else body
    width = mode([len(cells) for cells in reversed(body)] or [0])
    balance = np.zeros(max(map(len, body), default=0))
    for cells in body:
        balance[: len(cells)] += [is_value(cell) - is_text(cell) / 2 for cell in cells]
    words = frozenset(word.strip().casefold() for word in log.missing if isinstance(word, str))
    return _Shape(width, frozenset(np.flatnonzero(balance > 0).tolist()), words)


def _rejoined(row: _Row, fields: Fields, width: int) -> _Row:
    """Names such as "Heater 1 (%)" in a whitespace-separated file, if they then match the columns."""
    if len(row.cells) <= width or not is_text(row.cells[0]):
        return row
    text = fields.texts[row.index].as_py().strip().lstrip("#%/ ")
    for gap in (r"\s{2,}|\t", r"\s*,\s*", r"\s+(?![\s(\[])", r"\s+(?![\s(\[]|\d+\b)"):
        cells = re.split(gap, text)
        if len(cells) == width and all(map(is_text, cells)):
            return replace(row, cells=cells)
    return row


def _header(head: list[_Row], shape: _Shape, fields: Fields, log: FileSpec, wanted: Sequence[str]) -> _Row | None:
    if log.header == 0:
        return None
    if log.header:
        if not head or fields.lines[head[0].index] != log.header:
            raise InputError(f"{fields.origin.place(log.header)}: there are no names here. Correct `header`.")
        return head[0]
    full_rows = (row for row in head if shape.fits(row) and len(row.cells) >= shape.width)
    first_data = next((row.index for row in full_rows), len(fields.lines))

    def score(row: _Row) -> tuple[int, bool, bool, bool, int]:
        found = sum(bool(positions_of(name, row.cells)) for name in wanted)
        return found, row.index <= first_data, row.is_labels, len(row.cells) >= shape.width, row.index

    named = [row for row in head if any(map(is_text, row.cells)) or row.index == first_data]
    if named and wanted and score(best := max(named, key=score))[0]:
        # A file may repeat its header, and the data start below the first.
        return next(row for row in named if row.cells == best.cells and row.is_comment == best.is_comment)
    single = fields.origin.delimiter == SINGLE_COLUMN
    stamped = any(_date_and_clock(row.cells[1:], row.cells) is not None for row in head if row.index == first_data)
    widths = (shape.width, shape.width - stamped)
    labels = [
        row
        for row in head
        if row.index < first_data
        and shape.is_labels(row)
        and (len(row.cells) in widths if row.is_comment else single or len(row.cells) > 1)
        and 2 * len(row.cells) >= shape.width
    ]
    if len(labels) > 1 and 2 * sum(map(bool, map(_UNIT.fullmatch, labels[-1].cells))) >= shape.width:
        labels.pop()
    return labels[-1] if labels else None


def _unit_rows(head: list[_Row], header: _Row, shape: _Shape) -> list[_Row]:
    """The rows of labels between the header and the data."""
    units: list[_Row] = []
    for row in head:
        if row.index <= header.index:
            continue
        # A plain 1 is the unit of a ratio.
        labels = replace(row, cells=[cell for cell in row.cells if cell != "1"])
        starts_with_unit = 0 in shape.value_columns and any(map(_UNIT.fullmatch, row.cells[:1]))
        is_units = shape.is_labels(labels) and (row.is_labels or starts_with_unit)
        if row.is_comment:
            if len(row.cells) == len(header.cells) and all(map(_UNIT.fullmatch, row.cells[:1])):
                units.append(row)
        elif (is_units or _is_dashes(row, header)) and shape.value_columns and len(units) < _UNIT_ROWS:
            units.append(row)
        else:
            break
    return units


def _is_dashes(row: _Row, header: _Row) -> bool:
    """A units row for columns without units. It is skipped with a warning, since it could be a missing sample."""
    return row.index == header.index + 1 and set(row.cells) <= {"", "-", "–", "—"}


def _footer(fields: Fields, rows: Array, shape: _Shape) -> list[_Row]:
    """Totals and closing remarks: last rows that start with a word where the data have values."""
    footer: list[_Row] = []
    for index in rows[1:][: -_FOOT_ROWS - 1 : -1]:
        row = _row(fields, index)
        at, cell = next(((at, cell) for at, cell in enumerate(row.cells) if cell), (0, ""))
        remark = at in shape.value_columns and shape.is_text(cell) and cell[0].isalpha()
        # A word before a full row of values may be a damaged cell, which must be reported.
        if not (_TOTAL.fullmatch(cell) or (remark and (len(row.cells) != shape.width or row.is_labels))):
            break
        footer.append(row)
    return footer[::-1]
