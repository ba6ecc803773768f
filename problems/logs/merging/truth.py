"""Truth that has a clock of its own, at the times of the samples."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ....filters.arrays import Array
from ..stream import Channel, Stream
from ..summary import GAP_STEPS


def without_sign_flips(stream: Stream, quaternions: Iterable[Sequence[str]]) -> Stream:
    """q and −q are one rotation, but what lies between them is none. So each takes the sign of the one before."""
    for names in quaternions:
        channels = [Channel("truth", name) for name in names]
        if stream.values.keys() >= set(channels):
            table = np.column_stack([stream.values[channel] for channel in channels])
            rows = np.flatnonzero(~np.isnan(table).any(axis=1))
            flipped = np.cumsum((table[rows[1:]] * table[rows[:-1]]).sum(axis=1) < 0) % 2 == 1
            table[rows[1:][flipped]] *= -1
            stream = replace(stream, values=stream.values | dict(zip(channels, table.T, strict=True)))
    return stream


def truth_at(times: Array, stamps: Array, values: Array, is_angle: bool) -> Array:
    """The truth at each of the distinct sorted `times` that is the nearest to one of its `stamps`.

    Other times get NaN, so that sparse truth is not scored many times over.
    """
    truth = np.full(len(times), np.nan)
    known = ~np.isnan(values)
    stamps, first = np.unique(stamps[known], return_index=True)
    values = values[known][first]
    if not stamps.size:
        return truth
    later = np.minimum(np.searchsorted(times, stamps), len(times) - 1)
    earlier = np.maximum(later - 1, 0)
    rows = np.unique(np.where(stamps - times[earlier] <= times[later] - stamps, earlier, later))
    rows = rows[(times[rows] >= stamps[0]) & (times[rows] <= stamps[-1])]

    left = np.searchsorted(stamps, times[rows], side="right") - 1
    exact = stamps[left] == times[rows]
    truth[rows[exact]] = values[left[exact]]
    rows, left = rows[~exact], left[~exact]
    if rows.size:
        steps = np.diff(stamps)
        change = values[left + 1] - values[left]
        if is_angle:
            change = (change + np.pi) % (2 * np.pi) - np.pi
        between = values[left] + change * ((times[rows] - stamps[left]) / steps[left])
        truth[rows] = np.where(steps[left] > GAP_STEPS * np.median(steps), np.nan, between)
    return truth
