"""What a log file holds, so that a user can write its mapping."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ...filters.errors import InputError
from ..spec.logs import FileSpec, LogSpec
from .columns.entries import read_entry
from .columns.geodetic import LocalFrame
from .columns.values import read_values
from .grid import Column, Grid, as_text
from .sources import Sources
from .text.spelling import positions_of, quoted

_TIME_NAMES = ("time", "t", "timestamp", "stamp", "datetime", "date")
_SHOWN_TEXTS = 4
_LEAST_STEPS = 10


class ColumnContents(NamedTuple):
    position: int
    """From 1."""
    name: str
    contents: str


class TableContents(NamedTuple):
    keys: dict[str, str]
    """Those that select it in an entry, such as its `topic`."""
    about: list[str]
    columns: list[ColumnContents]
    warnings: list[str]


def tables_in(path: Path, topic: str | None = None) -> Iterator[TableContents]:
    """Each table of a file, or the one of `topic`. One that cannot be read does not hide the others."""
    sources = Sources(Path(), {})
    parts = sources.reader(str(path)).parts() if topic is None else [{"topic": topic}]
    for keys in parts or [{}]:
        try:
            grid = sources.grid(FileSpec.model_validate({"file": str(path), **keys}), ())
        except InputError as error:
            if len(parts) < 2:
                raise
            yield TableContents(keys, [], [], list(error.problems))
        else:
            columns = [_described(grid, position) for position in range(grid.width)]
            yield TableContents(keys, [grid.origin.description, _rows(grid)], columns, grid.warnings)


def _rows(grid: Grid) -> str:
    """Their number; and their span and rate, if a column looks like time."""
    endings = [name.rpartition(".")[2] for name in grid.names]
    likely = [grid.names[at] for name in _TIME_NAMES for at in positions_of(name, endings)]
    split = [] if grid.date_and_clock is None else [grid.names[grid.date_and_clock]]
    prefixed = [name for name in grid.names if name.casefold().startswith(("time", "t_"))]
    for time in filter(None, [grid.time, *split, *likely, *prefixed]):
        summary: list[str] = []
        try:
            read_entry(LogSpec(file="", time=time), grid, LocalFrame([]), summary, [])
        except InputError:
            continue
        return summary[1].strip()
    return f"{len(grid.lines):,} row{'s' * (len(grid.lines) > 1)}, no column is named like time"


def _described(grid: Grid, position: int) -> ColumnContents:
    name = grid.names[position] if position < len(grid.names) else ""
    try:
        column = grid.column(position, np.arange(len(grid.lines)))
    except InputError as error:
        return ColumnContents(position + 1, name, str(error).partition(": ")[2])
    try:
        return ColumnContents(position + 1, name, _numbers(column))
    except InputError:
        return ColumnContents(position + 1, name, _texts(column.cells))


def _numbers(column: Column) -> str:
    values = read_values(column, ["inf", "-inf"], None, [])
    known = values[~np.isnan(values)]
    if not known.size:
        return "no values"
    digits = 6 if np.ptp(known) == 0 else int(np.clip(np.log10(np.abs(known).max() / np.ptp(known)) + 4, 6, 17))
    low, high = (
        f"{int(each)}" if each % 1 == 0 and abs(each) < 1e19 else f"{each:.{digits}g}"
        for each in (known.min(), known.max())
    )
    text = f"{low} to {high}" if low != high else f"always {low}" if len(values) > 1 else low
    parts, steps = [f"{text} {column.unit}".strip()], np.diff(known)
    if len(steps) >= _LEAST_STEPS and (steps > 0).all():  # it may be a clock without a name
        parts.append(f"rising, usually by {np.median(steps):.6g}")
    if missing := len(values) - len(known):
        parts.append(f"{missing:,} missing")
    return ", ".join(parts)


def _texts(cells: pa.Array) -> str:
    distinct = as_text(cells).drop_null().unique()
    if len(distinct) <= _SHOWN_TEXTS:
        return f"text: {', '.join(map(quoted, distinct.to_pylist()))}"
    return f"{len(distinct):,} different texts, from {quoted(distinct[0].as_py())} to {quoted(distinct[-1].as_py())}"
