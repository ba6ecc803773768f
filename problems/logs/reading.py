"""From the `logs` of a scenario to the record that the filter runs on."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from ...filters.arrays import Array
from ...filters.errors import ErrorCollector, InputError, suggestion
from ..spec.logs import LogSpec
from .columns.entries import header_names, mapped_columns, read_entry, supplied_channels, tidied
from .columns.geodetic import LocalFrame
from .grid import Grid
from .merging.holding import hold
from .merging.intervals import moved_back
from .merging.late_inputs import late_inputs
from .merging.samples import merge
from .merging.scoring_windows import scored_samples
from .merging.truth import without_sign_flips
from .recording import Channels, Recording
from .sources import Sources
from .stream import ROLES, Channel, Entry, Stream
from .summary import describe_samples
from .text.spelling import positions_of
from .tracks import tracks_of

if TYPE_CHECKING:
    import pandas as pd


def read_recording(
    logs: Sequence[LogSpec],
    channels: Channels,
    folder: Path,
    frames: Mapping[str, "pd.DataFrame"],
    key: str,
    start: float = 0,
) -> Recording:
    """Read and merge `logs`, the entries at `key` in the study.

    A `file` is a key of `frames`, or else a path relative to `folder`. The caller will cut off the first `start`
    seconds, so what is amiss in them needs no warning.
    """
    summary, warnings = list[str](), list[str]()
    entries = _read_entries(logs, channels, Sources(folder, frames), key, summary, warnings)
    pa.default_memory_pool().release_unused()
    recording = _assembled(entries, channels, key, start, warnings, summary)
    warnings += _unfilled(entries, recording.truth, channels, key)
    return replace(recording, summary=tuple(summary), warnings=tuple(dict.fromkeys(warnings)))


def read_tracks(
    logs: Sequence[LogSpec],
    channels: Channels,
    folder: Path,
    frames: Mapping[str, "pd.DataFrame"],
    key: str,
    start: float = 0,
) -> list[Recording]:
    """The same for entries with a `track`. The first track has the summary and the warnings of all."""
    if lacking := [number for number, log in enumerate(logs, 1) if log.track is None]:
        raise InputError(f"{key}[{lacking[0]}]: has no `track`, but another entry has. Give all or none a `track`.")
    summary, warnings = list[str](), list[str]()
    entries = _read_entries(logs, channels, Sources(folder, frames), key, summary, warnings)
    pa.default_memory_pool().release_unused()
    tracks = tracks_of(
        entries, channels, key, lambda own, noted: _assembled(own, channels, key, start, noted), warnings
    )
    tables = (np.concatenate([getattr(each, role) for each in tracks]) for role in ROLES)
    joined, lengths = Recording(next(tables), next(tables), next(tables), None), [len(each) for each in tracks]
    summary.append(f"{len(tracks):,} track{'s' * (len(tracks) > 1)} of {min(lengths):,} to {max(lengths):,} samples")
    summary += describe_samples(joined, channels)
    warnings += _unfilled(entries, joined.truth, channels, key)
    return [replace(tracks[0], summary=tuple(summary), warnings=tuple(dict.fromkeys(warnings))), *tracks[1:]]


# Values near the largest double may overflow in diagnostics and in interpolation.
@np.errstate(over="ignore", invalid="ignore")
def _assembled(
    entries: Sequence[Entry],
    channels: Channels,
    key: str,
    start: float,
    warnings: list[str],
    summary: list[str] | None = None,
) -> Recording:
    errors, streams = ErrorCollector(), []
    for log, stream in entries:
        with errors.gathering():
            streams.append(without_sign_flips(tidied(stream, log, channels.angles, warnings), channels.quaternions))
    errors.raise_any()
    recording = merge(streams, channels, key, warnings)
    if summary is not None:
        summary += describe_samples(recording, channels)
    warnings += late_inputs(recording, channels, start, key)
    _complete(recording, streams, channels, key)
    increments = any("increment" in stream.timings.values() for stream in streams)
    return replace(recording, scored=scored_samples(streams, recording), increments=increments)


def _unfilled(entries: Sequence[Entry], truth: Array, channels: Channels, key: str) -> Iterator[str]:
    supplied = {channel for _, stream in entries for channel in stream.values}
    for name in channels.outputs:
        if Channel("outputs", name) not in supplied:
            yield f"{key}: no entry maps the output {name!r}, so it is always missing."
    for name, values in zip(channels.states, truth.T, strict=True):
        if Channel("truth", name) in supplied and np.isnan(values).all():
            yield f"{key}: no sample has truth for {name!r}. Check its column and its clock."


@np.errstate(over="ignore", invalid="ignore")
def _read_entries(
    logs: Sequence[LogSpec],
    channels: Channels,
    sources: Sources,
    key: str,
    summary: list[str],
    warnings: list[str],
) -> list[Entry]:
    if not logs:
        raise InputError(f"{key}: there is no entry. Add a [[scenarios.logs]] table with a `file`.")
    errors = ErrorCollector()
    by_header = not any(map(mapped_columns, logs))
    frame, entries = LocalFrame(logs), []
    for number, log in enumerate(logs, 1):
        _check_names(log, channels, f"{key}[{number}]", errors)
        with errors.gathering():
            if by_header:
                grid = sources.grid(log, [*header_names(log), *channels.outputs, *channels.inputs])
                log = _mapped_by_header(log, grid, channels, f"{key}[{number}]")
            elif mapped_columns(log) or log.score_when is not None:
                grid = sources.grid(log, header_names(log))
            else:
                raise InputError(f"{key}[{number}]: maps no column. Give it `outputs`, `inputs` or `truth`.")
            entries.append(Entry(log, read_entry(log, grid, frame, summary, warnings)))
    if by_header:
        errors.raise_any()
    mapped = [supplied_channels(log) for log in ([each.log for each in entries] if by_header else logs)]
    supplied = {channel for each in mapped for channel in each}
    for name in channels.inputs:
        if Channel("inputs", name) not in supplied:
            errors.add(f"{key}: no entry maps the input {name!r}. Add `inputs = {{ {name} = <column> }}`.")
    if channels.outputs and not any(channel.role == "outputs" for channel in supplied):
        errors.add(f"{key}: no entry maps an output. Add `outputs = {{ <output> = <column> }}`.")
    errors.raise_any()
    return entries


def _check_names(log: LogSpec, channels: Channels, key: str, errors: ErrorCollector) -> None:
    known = {"outputs": channels.outputs, "inputs": channels.inputs, "truth": channels.states}
    for role, name in mapped_columns(log):
        if name not in known[role]:
            kind = "state or definition" if role == "truth" else role.removesuffix("s")
            errors.add(f"{key}.{role}: the model has no {kind} {name!r}. {suggestion(name, known[role])}")


def _mapped_by_header(log: LogSpec, grid: Grid, channels: Channels, key: str) -> LogSpec:
    names = (*channels.outputs, *channels.inputs)
    # A column named exactly "T" is not also the model's "t".
    free = ["" if name in names else name for name in grid.names]
    found = [name for name in names if name in grid.names or positions_of(name, free)]
    if not found:
        header = ", ".join(repr(name[:60]) for name in grid.names[:30]) or "no header"
        raise InputError(
            f"{key}: no column of {log.file} ({header}) is named like an output or input ({', '.join(names)}). "
            "Add `outputs = { <output> = <column> }`."
        )
    mappings = {"outputs": channels.outputs, "inputs": channels.inputs}
    return log.model_copy(
        update={role: {name: name for name in found if name in own} for role, own in mappings.items()}
    )


def _complete(recording: Recording, streams: list[Stream], channels: Channels, key: str) -> None:
    """Hold the inputs in place, and refuse a record that gives a filter nothing to run on."""
    errors = ErrorCollector()
    if channels.outputs and np.isnan(recording.outputs).all():
        errors.add(f"{key}: the columns of the outputs have no values. Check them, `where` and `missing`.")
    stamps = np.arange(len(recording.inputs)) if recording.nanoseconds is None else recording.nanoseconds
    for name, values in zip(channels.inputs, recording.inputs.T, strict=True):
        unknown, channel = np.isnan(values), Channel("inputs", name)
        timing, *others = {stream.timings.get(channel) for stream in streams if channel in stream.values} or {None}
        if unknown.all():
            errors.add(f"{key}: the column of the input {name!r} has no values. Check it and `missing`.")
        elif others:
            errors.add(f"{key}: the entries for the input {name!r} differ in `increment` or `backward`. Set all alike.")
        elif timing:
            values[:] = moved_back(values, stamps, timing)
        elif unknown.any():
            values[:] = hold(values)
    errors.raise_any()
