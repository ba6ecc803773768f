"""Files that hold many tracks, each of which is a recording of its own."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from ...filters.arrays import Array
from ...filters.errors import InputError
from ..spec.logs import LogSpec, TrackSpec
from .columns.entries import mapped_columns
from .many import condensed, listed
from .merging.samples import merge
from .recording import Channels, Recording
from .stream import Entry, Stream

Assemble: TypeAlias = Callable[[Sequence[Entry], list[str]], Recording]
"""Makes one recording of the rows of some entries, and adds to the warnings."""


def tracks_of(
    entries: Sequence[Entry], channels: Channels, key: str, assemble: Assemble, warnings: list[str]
) -> list[Recording]:
    """In the order in which they first appear."""
    names = list(dict.fromkeys(name for _, stream in entries for name in stream.track_names))
    numbers = {name: number for number, name in enumerate(names)}
    tables = [_ByTrack(log, stream, numbers) for log, stream in entries]
    ready = _ready_tracks(tables[0], names, channels, key) if len(tables) == 1 else {}
    tracks, unsampled, problems, remarks = [], [], [], []
    for number, name in enumerate(names):
        if number in ready:
            tracks.append(ready[number])
            continue
        own, noted = [entry for table in tables if (entry := table.entry(number))], list[str]()
        if not any(stream.has_samples for _, stream in own):
            unsampled.append(name)
            continue
        try:
            tracks.append(replace(assemble(own, noted), track=name))
        except InputError as error:
            problems += [(f"track {name}", problem) for problem in error.problems]
        remarks += [(f"track {name}", warning) for warning in noted]
    if problems:
        raise InputError(*condensed(problems))
    if unsampled:
        warnings.append(f"{key}: these tracks have no outputs or inputs, and are left out: {listed(unsampled)}.")
    warnings += condensed(remarks)
    gaps = [log.track.gap for log, _ in entries if isinstance(log.track, TrackSpec) and log.track.gap]
    return [piece for track in tracks for piece in _cut_at_gaps(track, min(gaps), key)] if gaps else tracks


class _ByTrack:
    """An entry's rows, sorted by track and otherwise as in the file."""

    def __init__(self, log: LogSpec, stream: Stream, numbers: dict[str, int]) -> None:
        tracks = np.array([numbers[name] for name in stream.track_names])[stream.tracks]
        if (np.diff(tracks) < 0).any():
            order = np.argsort(tracks, kind="stable")
            stream, tracks = stream.take(order), tracks[order]
        self.log, self.stream, self.edges = log, stream, np.searchsorted(tracks, np.arange(len(numbers) + 1))

    def entry(self, track: int) -> Entry | None:
        first, last = self.edges[track : track + 2]
        return Entry(self.log, self.stream.take(np.arange(first, last))) if last > first else None


def _ready_tracks(table: _ByTrack, names: list[str], channels: Channels, key: str) -> dict[int, Recording]:
    """Those whose rows are their samples just as they are. Thousands of them are cut from one table at once."""
    log, stream, starts = table.log, table.stream, table.edges[:-1]
    if log.average > 1 or stream.timings or any(each.held for each in mapped_columns(log).values()):
        return {}
    rows = merge([replace(stream, nanoseconds=None)], channels, key, [])
    needs_care = np.insert(np.diff(stream.stamps) <= 0, 0, False)
    needs_care[starts] = False
    needs_care |= np.isnan(rows.inputs).any(axis=1)
    measured = np.logical_or.reduceat(~np.isnan(rows.outputs).all(axis=1), starts)
    rows, edges = replace(rows, nanoseconds=stream.nanoseconds, dated=stream.dated, scored=stream.scored), table.edges
    return {
        number: rows.part(edges[number], edges[number + 1], names[number])
        for number in np.flatnonzero(measured & ~np.logical_or.reduceat(needs_care, starts)).tolist()
    }


def _cut_at_gaps(track: Recording, gap: float, key: str) -> Iterator[Recording]:
    if track.nanoseconds is None:
        raise InputError(f"{key}: `gap` in `track` needs time stamps. Add `time`.")
    cuts: Array = np.flatnonzero(np.diff(track.nanoseconds) > round(gap * 1e9)) + 1
    for number, (first, last) in enumerate(pairwise([0, *cuts, len(track)]), 1):
        yield track.part(first, last, track.track if number == 1 else f"{track.track}#{number}")
