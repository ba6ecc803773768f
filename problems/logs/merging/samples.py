"""Merges the entries of a scenario into one sequence of samples."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ....filters.arrays import Array
from ....filters.errors import InputError
from ..clocks.ordering import check_span, repeated_rows
from ..recording import Channels, Recording
from ..stream import Channel, Stream
from ..summary import describe_span
from .truth import truth_at


def merge(streams: Sequence[Stream], channels: Channels, key: str, warnings: list[str]) -> Recording:
    """The samples, with inputs still NaN between their values."""
    _check_clocks(streams, key, warnings)
    timed = streams[0].nanoseconds is not None
    sampled = [stream for stream in streams if stream.has_samples]
    times = np.sort(np.concatenate([stream.stamps for stream in sampled]), kind="stable")
    times = times[np.insert(np.diff(times) > 0, 0, True)]
    sampled = _without_overlap(sampled, warnings)
    instants = [np.searchsorted(times, stream.stamps) for stream in sampled]
    turns = _turns(sampled, instants, len(times), warnings)
    samples_at = np.ones(len(times), np.int64)
    for instant, turn in zip(instants, turns, strict=True):
        np.maximum.at(samples_at, instant, turn + 1)
    if not timed and samples_at.max() > 1:
        raise InputError(f"{key}: several entries without `time` map the same name. Give each a `time`.")
    first_sample = np.cumsum(samples_at) - samples_at

    names = {"outputs": channels.outputs, "inputs": channels.inputs, "truth": channels.states}
    tables = {role: np.full((samples_at.sum(), len(names[role])), np.nan) for role in names}
    for stream in streams:
        for (role, name), values in () if stream.has_samples else stream.values.items():
            truth = np.repeat(truth_at(times, stream.stamps, values, name in channels.angles), samples_at)
            np.copyto(tables[role][:, names[role].index(name)], truth, where=~np.isnan(truth))
    for stream, instant, turn in zip(sampled, instants, turns, strict=True):
        samples = first_sample[instant] + turn
        for (role, name), values in stream.values.items():
            known = ~np.isnan(values)
            tables[role][samples[known], names[role].index(name)] = values[known]
    nanoseconds = np.repeat(times, samples_at) if timed else None
    dated = any(stream.dated for stream in sampled)
    return Recording(tables["outputs"], tables["inputs"], tables["truth"], nanoseconds, dated)


def _check_clocks(streams: Sequence[Stream], key: str, warnings: list[str]) -> None:
    untimed = [number for number, stream in enumerate(streams, 1) if stream.nanoseconds is None]
    if 0 < len(untimed) < len(streams):
        raise InputError(f"{key}[{untimed[0]}]: has no `time`, but another entry has. Give all or none a `time`.")
    if untimed:
        if len({len(stream.lines) for stream in streams}) > 1:
            lengths = ", ".join(f"{stream.origin.name} has {len(stream.lines):,}" for stream in streams)
            raise InputError(
                f"{key}: entries without `time` merge row by row, but their rows differ in number ({lengths}). "
                "Give each a `time`."
            )
        return
    check_span(min(int(each.stamps[0]) for each in streams), max(int(each.stamps[-1]) for each in streams), key)
    for (number, one), (other_number, other) in combinations(enumerate(streams, 1), 2):
        if one.stamps[0] > other.stamps[-1] or other.stamps[0] > one.stamps[-1]:
            spans = [f"{each.origin.name}, {describe_span(each.stamps, each.dated)}" for each in (one, other)]
            warnings.append(
                f"{key}[{number}] ({spans[0]}) and [{other_number}] ({spans[1]}) do not overlap in time. "
                "Check that they share a clock and have the right `unit`."
            )
            return


def _without_overlap(streams: list[Stream], warnings: list[str]) -> list[Stream]:
    """Consecutive files of one logger may both hold the rows at their seam."""
    kept: list[Stream] = []
    for stream in streams:
        alike = [each for each in kept if each.values.keys() == stream.values.keys()]
        if alike and stream.nanoseconds is not None:
            parts = [*alike, stream]
            stamps = np.concatenate([part.stamps for part in parts])
            order = np.argsort(stamps, kind="stable")
            columns = [np.concatenate([part.values[channel] for part in parts])[order] for channel in stream.values]
            repeated = np.zeros(len(stamps), bool)
            repeated[order] = repeated_rows(stamps[order], columns)
            repeated = repeated[-len(stream.lines) :]
            if repeated.any():
                warnings.append(
                    f"{stream.place(int(repeated.argmax()))}: repeats a row of another entry "
                    f"({repeated.sum():,} such rows); each counts once."
                )
                stream = stream.take(~repeated)
        kept.append(stream)
    return kept


def _turns(streams: list[Stream], instants: list[Array], count: int, warnings: list[str]) -> list[Array]:
    """For each row, which of the samples at its time it joins: the first, unless a channel repeats."""
    taken: dict[Channel, Array] = {}
    latest_input: dict[Channel, Array] = {}
    turns = []
    for number, (stream, instant) in enumerate(zip(streams, instants, strict=True)):
        present = {channel: ~np.isnan(values) for channel, values in stream.values.items() if channel.role != "truth"}
        crowded, start = np.zeros(count, bool), np.zeros(count, np.int64)
        for channel, known in present.items():
            at = instant[known]
            crowded[at[1:][np.diff(at) == 0]] = True
            if channel in latest_input:  # two entries may well report the same input
                at = at[latest_input[channel][at] != stream.values[channel][known]]
            if channel in taken:
                start[at] = np.maximum(start[at], taken[channel][at])
        rank = np.arange(len(instant)) - np.searchsorted(instant, instant)
        turn = start[instant] + np.where(crowded[instant], rank, 0)
        for channel, known in present.items():
            if any(channel in later.values for later in streams[number + 1 :]):
                np.maximum.at(taken.setdefault(channel, np.zeros(count, np.int64)), instant[known], turn[known] + 1)
                if channel.role == "inputs":
                    latest = latest_input.setdefault(channel, np.full(count, np.nan))
                    latest[instant[known]] = stream.values[channel][known]
        if turn.any():
            warnings.append(
                f"{stream.place(int((turn > 0).argmax()))}: a channel has another value at the same time "
                f"({np.count_nonzero(turn):,} such rows); each is a sample of its own, with dt = 0."
            )
        turns.append(turn)
    return turns
