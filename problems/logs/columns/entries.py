"""Reads the columns that one `[[scenarios.logs]]` entry maps."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....filters.arrays import Array
from ....filters.errors import ErrorCollector, InputError
from ...spec.logs import ColumnSpec, LogSpec, TimeSpec
from ..clocks.ordering import in_order
from ..clocks.stamps import read_clock
from ..grid import Column, Grid, mask
from ..merging.holding import fixes_only
from ..stream import ROLES, Channel, Stream
from ..summary import describe_stamps
from .selection import check_alignment, select_rows
from .values import read_values, without_missing


def mapped_columns(log: LogSpec) -> dict[Channel, ColumnSpec]:
    return {
        Channel(role, name): column if isinstance(column, ColumnSpec) else ColumnSpec(column=column)
        for role in ROLES
        for name, column in getattr(log, role).items()
    }


def header_names(log: LogSpec) -> list[str]:
    """The columns that an entry gives by name."""
    columns = [spec.column for spec in mapped_columns(log).values()] + _time_columns(log)
    return [column for column in [*columns, log.where and log.where.column] if isinstance(column, str)]


def read_entry(log: LogSpec, grid: Grid, summary: list[str], warnings: list[str]) -> Stream:
    specs = mapped_columns(log)
    errors = ErrorCollector()
    positions: dict[str | int, int] = {}
    for name in [*_time_columns(log), *(spec.column for spec in specs.values())]:
        with errors.gathering():
            positions[name] = grid.position(name)
    with errors.gathering():
        rows = select_rows(grid, log.where)
    errors.raise_any()
    warnings.extend(grid.warnings)
    check_alignment(grid, rows, max(positions.values()), bool(header_names(log)), warnings)

    values: dict[Channel, Array] = {}
    for channel, spec in specs.items():
        with errors.gathering():
            values[channel] = _converted(grid.column(positions[spec.column], rows), spec, log, warnings)
    stream = Stream(grid.origin, grid.lines[rows], None, False, values)
    timing = "no time column"
    if log.time is not None:
        with errors.gathering():
            column = _joined([grid.column(positions[name], rows) for name in _time_columns(log)], log)
            stream, timing = _timed(stream, column, log, warnings)
    elif grid.empty_lines and not log.where:
        warnings.append(
            f"{grid.origin.place(grid.empty_lines[0])}: is empty and skipped ({len(grid.empty_lines):,} such). "
            'If it stands for a sample without values, set `missing = [""]`.'
        )
    errors.raise_any()

    held = [channel for channel, spec in specs.items() if spec.held and channel.role != "inputs"]
    fixes = dict(zip(held, fixes_only([stream.values[channel] for channel in held]), strict=True))
    tag = f" where {log.where.column!r} is {log.where.equals!r}" if log.where else ""
    summary.append(f"{grid.origin.name}: {grid.origin.description}")
    summary.append(f"  {len(rows):,} rows{tag}, {timing}{describe_stamps(stream.nanoseconds, stream.dated)}")
    return replace(stream, values=stream.values | fixes)


def _time_columns(log: LogSpec) -> list[str | int]:
    columns = log.time.column if isinstance(log.time, TimeSpec) else log.time
    return [] if columns is None else columns if isinstance(columns, list) else [columns]


def _converted(column: Column, spec: ColumnSpec, log: LogSpec, warnings: list[str]) -> Array:
    values = read_values(column, log, warnings)
    if np.isnan(values).all():
        warnings.append(f"{column.place}: has no values.")
    if (spec.scale, spec.offset) != (1, 0):
        with np.errstate(over="ignore"):
            values = values * spec.scale + spec.offset
        column.refuse(np.isinf(values), "overflows when converted. Correct it, or `scale` and `offset`.")
    return values


def _joined(columns: list[Column], log: LogSpec) -> Column:
    """The stamps of one or more columns, with null where there is none."""
    # A sentinel such as 0 or -1 may well be a time.
    words = [word for word in log.missing if isinstance(word, str) and not word.lstrip("-").isdigit()]
    cells = columns[0].cells
    if len(columns) > 1 or not pa.types.is_temporal(cells.type):
        texts = [without_missing(column.cells.cast(pa.string()), words) for column in columns]
        if len(columns) > 1:
            # A spreadsheet stores a date as its midnight.
            texts[0] = pc.replace_substring_regex(texts[0], r" 00:00:00(\.0+)?$", "")
            cells = pc.binary_join_element_wise(*texts, " ")
        else:
            cells = pc.if_else(texts[0].is_valid(), cells, None)
    return replace(columns[0], cells=cells)


def _timed(stream: Stream, column: Column, log: LogSpec, warnings: list[str]) -> tuple[Stream, str]:
    stamped = mask(column.cells.is_valid())
    if not stamped.all():
        filled = np.logical_or.reduce([~np.isnan(values) for values in stream.values.values()])
        if (unplaced := ~stamped & filled).any() or not stamped.any():
            raise InputError(
                f"{stream.place(int(unplaced.argmax()))}, {column.title}: the time stamp is missing. "
                "Fill it in, or remove the row."
            )
        stream = stream.take(stamped)
        column = replace(column, cells=column.cells.filter(stamped), lines=stream.lines)
    spec = log.time if isinstance(log.time, TimeSpec) else TimeSpec(column=column.position + 1)
    clock = read_clock(column, spec, log.decimal, warnings)
    stream = replace(stream, nanoseconds=clock.nanoseconds, dated=clock.dated)
    return in_order(stream, warnings), f"time from {column.title} ({clock.description})"
