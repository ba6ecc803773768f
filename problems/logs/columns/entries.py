"""Reads the columns that one `[[scenarios.logs]]` entry maps."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....filters.arrays import Array
from ....filters.errors import ErrorCollector, InputError
from ...spec.logs import ColumnName, ColumnSpec, LogSpec, TimeSpec, TrackSpec
from ..clocks.ordering import in_order
from ..clocks.stamps import read_clock
from ..grid import Column, Grid, as_text, mask
from ..merging.holding import fixes_only
from ..stream import ROLES, Channel, Stream
from ..summary import describe_stamps
from .averaging import averaged
from .geodetic import LocalFrame, derived_names
from .numbers import Columns, as_spec, columns_of, columns_of_condition, columns_of_where, names_among
from .values import without_missing


def mapped_columns(log: LogSpec) -> dict[Channel, ColumnSpec]:
    return {
        Channel(role, name): column if isinstance(column, ColumnSpec) else ColumnSpec(column=column)
        for role in ROLES
        for name, column in getattr(log, role).items()
    }


def supplied_channels(log: LogSpec) -> list[Channel]:
    return [*mapped_columns(log), *(Channel("inputs", name) for name in log.deviations.values())]


def header_names(log: LogSpec) -> list[str]:
    """The columns that an entry gives by name."""
    window = columns_of_condition(log.score_when) if isinstance(log.score_when, str) else []
    stored = [*_value_columns(log), *_listed(_time_spec(log).column), *_track_column(log)]
    return names_among([*stored, *columns_of_where(log), *window])


def read_entry(log: LogSpec, grid: Grid, frame: LocalFrame, summary: list[str], warnings: list[str]) -> Stream:
    """The rows of an entry in the file's order. `tidied` makes them ready to merge."""
    time_columns = _time_columns(log, grid)
    columns = Columns(log, grid, [*time_columns, *_value_columns(log), *_track_column(log)], warnings)
    origin = [frame.add_columns(log.geodetic, columns)] if log.geodetic else []
    errors = ErrorCollector()
    values: dict[Channel, Array] = {}
    for channel, spec in mapped_columns(log).items():
        with errors.gathering():
            values[channel] = columns.numbers(spec)
            if spec.sd is not None:
                values[Channel("inputs", log.deviations[channel.name])] = _deviations(spec, values[channel], columns)
    timings = {Channel("inputs", name): timing for name, timing in log.timings.items()}
    stream = Stream(grid.origin, columns.lines, None, False, values, timings)
    with errors.gathering():
        if log.score_when is not None:
            stream = replace(stream, scored=columns.meet(log.score_when))
    with errors.gathering():
        for name in _track_column(log):
            stream = _with_tracks(stream, columns.cells(name))
    timing = "no time column"
    if time_columns:
        with errors.gathering():
            stream, timing = _timed(stream, _joined([columns.cells(name) for name in time_columns], log), log, warnings)
    else:
        warnings.extend(_doubts_without_time(log, grid))
    errors.raise_any()

    stamps = describe_stamps(stream.nanoseconds, stream.dated, stream.tracks)
    summary.append(f"{grid.origin.name}: {grid.origin.description}")
    summary.append(f"  {len(columns.rows):,} rows{_selection(log)}, {timing}{stamps}")
    if log.average > 1:
        apart = "" if time_columns else "; `model.dt` is the time between these"
        summary.append(f"  every {log.average:,} rows are averaged into one sample{apart}")
    summary.extend(origin)
    return stream


def tidied(stream: Stream, log: LogSpec, angles: Collection[str], warnings: list[str]) -> Stream:
    """In order of time, with each held value once, and averaged if the entry asks for it."""
    if stream.nanoseconds is not None:
        stream = in_order(stream, warnings)
    held = [channel for channel, spec in mapped_columns(log).items() if spec.held and channel.role != "inputs"]
    fixes = dict(zip(held, fixes_only([stream.values[channel] for channel in held]), strict=True))
    stream = replace(stream, values=stream.values | fixes)
    return averaged(stream, log.average, angles, log.deviations) if log.average > 1 else stream


def _value_columns(log: LogSpec) -> list[ColumnName]:
    specs = mapped_columns(log).values()
    used = columns_of([*specs, *(spec.sd for spec in specs)])
    if place := log.geodetic:
        stored = [name for name in used if name not in derived_names(place)]
        return [*stored, *columns_of([place.latitude, place.longitude, place.height])]
    return used


def _track_column(log: LogSpec) -> list[ColumnName]:
    return _listed(log.track.column if isinstance(log.track, TrackSpec) else log.track)


def _with_tracks(stream: Stream, column: Column) -> Stream:
    """The tracks are numbered as they first appear. 7 and 7.0 are one."""
    encoded = pc.dictionary_encode(column.cells, null_encoding="encode")
    spellings = without_missing(as_text(encoded.dictionary), [])
    names = pc.dictionary_encode(pc.replace_substring_regex(spellings, r"^(-?\d+)\.0*$", r"\1"))
    tracks = pc.fill_null(names.indices, -1).to_numpy()[encoded.indices.to_numpy()]
    if (tracks < 0).any():
        raise InputError(
            f"{stream.place(int(tracks.argmin()))}, {column.title}: the row has no track. "
            "Fill it in, or leave such rows out with `where`."
        )
    return replace(stream, tracks=tracks, track_names=tuple(names.dictionary.to_pylist()))


def _time_spec(log: LogSpec) -> TimeSpec:
    return log.time if isinstance(log.time, TimeSpec) else TimeSpec(column=log.time)


def _listed(columns: ColumnName | list[ColumnName] | None) -> list[ColumnName]:
    return [] if columns is None else columns if isinstance(columns, list) else [columns]


def _time_columns(log: LogSpec, grid: Grid) -> list[ColumnName]:
    columns = _listed(_time_spec(log).column) or _listed(grid.time)
    if log.time is not None and not columns:
        raise InputError(f"{grid.origin.name}: it has no stamps of its own. Add `column` to `time`.")
    split = grid.date_and_clock
    if split is not None and len(columns) == 1 and isinstance(columns[0], str) and grid.position(columns[0]) == split:
        return [columns[0], split + 2]
    return columns


def _selection(log: LogSpec) -> str:
    if log.where is None or isinstance(log.where, str):
        return f" where {log.where}" if log.where else ""
    return f" where {log.where.column!r} is {log.where.equals!r}"


def _doubts_without_time(log: LogSpec, grid: Grid) -> list[str]:
    doubts = []
    if grid.empty_lines and not log.where:
        doubts.append(
            f"{grid.origin.place(grid.empty_lines[0])}: is empty and skipped ({len(grid.empty_lines):,} such). "
            'If it stands for a sample without values, set `missing = [""]`.'
        )
    if grid.possible_time:
        doubts.append(
            f"{grid.origin.name}: its pandas index is not used, so rows are `model.dt` apart. "
            f'If the index is the time, set `time = "{grid.possible_time}"`.'
        )
    return doubts


def _deviations(spec: ColumnSpec, measured: Array, columns: Columns) -> Array:
    """The reported standard deviation of each measurement. It has the output's unit, unless it has its own `scale`."""
    reported = as_spec(spec.sd or "")
    deviations = columns.numbers(reported) * (1 if "scale" in reported.model_fields_set else abs(spec.scale))
    present, title = ~np.isnan(measured), f"the standard deviation {reported.value or reported.column!r}"
    columns.refuse(present & (deviations < 0), f"{title} is negative. Correct it, or list it in `missing`.")
    columns.warn(present & (deviations == 0), f"{title} is 0. If that means unknown, list it in `missing`.")
    columns.warn(present & np.isnan(deviations), f"{title} is missing, so the one before it is used.")
    return np.where(present, deviations, np.nan)


def _joined(columns: list[Column], log: LogSpec) -> Column:
    """The stamps of one or more columns, with null where there is none."""
    # A sentinel such as 0 or -1 may well be a time.
    words = [word for word in log.missing if isinstance(word, str) and not word.lstrip("-").isdigit()]
    cells = columns[0].cells
    if len(columns) > 1 or not pa.types.is_temporal(cells.type):
        texts = [without_missing(as_text(column.cells), words) for column in columns]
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
        filled = np.any([~np.isnan(values) for values in stream.values.values()], axis=0)
        if (unplaced := ~stamped & filled).any() or not stamped.any():
            raise InputError(
                f"{stream.place(int(unplaced.argmax()))}, {column.title}: the time stamp is missing. "
                "Fill it in, or remove the row."
            )
        stream = stream.take(stamped)
        column = replace(column, cells=column.cells.filter(stamped), lines=stream.lines)
    clock = read_clock(column, _time_spec(log), log.decimal, warnings)
    stream = replace(stream, nanoseconds=clock.nanoseconds, dated=clock.dated)
    return stream, f"time from {column.title} ({clock.description})"
