"""From the `logs` of a scenario to the record that the filter runs on."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from ...filters.errors import ErrorCollector, InputError, suggestion
from ..spec.logs import LogSpec
from .columns.entries import header_names, mapped_columns, read_entry, supplied_channels, tidied
from .columns.geodetic import LocalFrame
from .grid import Grid
from .merging.holding import hold
from .merging.intervals import moved_back
from .merging.samples import merge
from .recording import Channels, Recording
from .sources import Sources
from .stream import Channel, Stream
from .summary import describe_samples
from .text.spelling import positions_of

if TYPE_CHECKING:
    import pandas as pd


def read_recording(
    logs: Sequence[LogSpec], channels: Channels, folder: Path, frames: Mapping[str, "pd.DataFrame"], key: str
) -> Recording:
    """Read and merge `logs`, the entries at `key` in the study.

    A `file` is a key of `frames`, or else a path relative to `folder`.
    """
    summary: list[str] = []
    warnings: list[str] = []
    # Values near the largest double may overflow in diagnostics and in interpolation.
    with np.errstate(over="ignore", invalid="ignore"):
        streams = _read_streams(logs, channels, Sources(folder, frames), key, summary, warnings)
        pa.default_memory_pool().release_unused()
        recording = merge(streams, channels, key, warnings)
    summary += describe_samples(recording, channels)
    supplied = {channel for stream in streams for channel in stream.values}
    for name in channels.outputs:
        if Channel("outputs", name) not in supplied:
            warnings.append(f"{key}: no entry maps the output {name!r}, so it is always missing.")
    for name, values in zip(channels.states, recording.truth.T, strict=True):
        if Channel("truth", name) in supplied and np.isnan(values).all():
            warnings.append(f"{key}: no sample has truth for {name!r}. Check its column and its clock.")
    _complete(recording, streams, channels, key, warnings)
    return replace(recording, summary=tuple(summary), warnings=tuple(dict.fromkeys(warnings)))


def _read_streams(
    logs: Sequence[LogSpec],
    channels: Channels,
    sources: Sources,
    key: str,
    summary: list[str],
    warnings: list[str],
) -> list[Stream]:
    if not logs:
        raise InputError(f"{key}: there is no entry. Add a [[scenarios.logs]] table with a `file`.")
    errors = ErrorCollector()
    by_header = not any(map(mapped_columns, logs))
    frame, streams = LocalFrame(logs), []
    for number, log in enumerate(logs, 1):
        _check_names(log, channels, f"{key}[{number}]", errors)
        with errors.gathering():
            if by_header:
                grid = sources.grid(log, [*header_names(log), *channels.outputs, *channels.inputs])
                log = _mapped_by_header(log, grid, channels, f"{key}[{number}]")
            elif mapped_columns(log):
                grid = sources.grid(log, header_names(log))
            else:
                raise InputError(f"{key}[{number}]: maps no column. Give it `outputs`, `inputs` or `truth`.")
            streams.append(tidied(read_entry(log, grid, frame, summary, warnings), log, channels.angles, warnings))
    if by_header:
        errors.raise_any()
    mapped = [list(stream.values) for stream in streams] if by_header else [supplied_channels(log) for log in logs]
    supplied = {channel for each in mapped for channel in each}
    for name in channels.inputs:
        if Channel("inputs", name) not in supplied:
            errors.add(f"{key}: no entry maps the input {name!r}. Add `inputs = {{ {name} = <column> }}`.")
    if not any(channel.role == "outputs" for channel in supplied):
        errors.add(f"{key}: no entry maps an output. Add `outputs = {{ <output> = <column> }}`.")
    errors.raise_any()
    return streams


def _check_names(log: LogSpec, channels: Channels, key: str, errors: ErrorCollector) -> None:
    known = {"outputs": channels.outputs, "inputs": channels.inputs, "truth": channels.states}
    for role, name in mapped_columns(log):
        if name not in known[role]:
            kind = "state" if role == "truth" else role.removesuffix("s")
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


def _complete(recording: Recording, streams: list[Stream], channels: Channels, key: str, warnings: list[str]) -> None:
    """Hold the inputs in place, and refuse a record that gives a filter nothing to run on."""
    errors = ErrorCollector()
    if np.isnan(recording.outputs).all():
        errors.add(f"{key}: the columns of the outputs have no values. Check them, `where` and `missing`.")
    stamps = np.arange(len(recording.inputs)) if recording.nanoseconds is None else recording.nanoseconds
    deviations = {f"{name}_sd" for name in channels.outputs}
    for name, values in zip(channels.inputs, recording.inputs.T, strict=True):
        unknown, channel = np.isnan(values), Channel("inputs", name)
        timing, *others = {stream.timings.get(channel) for stream in streams if channel in stream.values}
        if unknown.all():
            errors.add(f"{key}: the column of the input {name!r} has no values. Check it and `missing`.")
        elif others:
            errors.add(f"{key}: the entries for the input {name!r} differ in `increment` or `backward`. Set all alike.")
        elif timing:
            values[:] = moved_back(values, stamps, timing)
        elif unknown.any():
            if unknown[0] and name not in deviations:
                warnings.append(
                    f"{key}: the input {name!r} starts only at sample {unknown.argmin() + 1:,}; "
                    "its first value is used before that."
                )
            values[:] = hold(values)
    errors.raise_any()
