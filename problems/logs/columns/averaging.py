"""Fewer samples from a fast sensor, with no shift in time and with the integrals of inputs kept."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from ....filters.arrays import Array
from ..stream import Channel, Stream
from ..summary import GAP_STEPS


def averaged(stream: Stream, size: int, angles: Collection[str], deviations: Mapping[str, str]) -> Stream:
    """Every `size`-th row of a stream in order of time.

    An output becomes the mean of the rows around it, and an input the mean over the interval that it acts on.
    `deviations` names the inputs that carry the standard deviations of outputs.
    """
    kept, is_whole = _kept_rows(stream, size)
    fewer = stream.take(kept)
    # In a block of even size, the rows at both ends count half, so that it is centred.
    offsets = np.arange(-(size // 2), size // 2 + 1)
    shares = np.where(2 * np.abs(offsets) == size, 0.5, 1.0)
    blocks = np.clip(kept[:, None] + offsets, 0, len(stream.lines) - 1)
    values = dict(fewer.values)
    with np.errstate(invalid="ignore", divide="ignore"):
        for channel, column in stream.values.items():
            if channel.role == "inputs" and channel.name not in deviations.values():
                values[channel] = _over_intervals(stream, channel, kept)
            elif channel.role == "outputs":
                weights = shares * ~np.isnan(column[blocks]) * is_whole[:, None]
                weights /= weights.sum(axis=1, keepdims=True)
                values[channel] = _mean(column[blocks], weights, channel.name in angles)
                if channel.name in deviations:
                    reported = Channel("inputs", deviations[channel.name])
                    variances = np.nan_to_num(stream.values[reported][blocks]) ** 2
                    values[reported] = np.sqrt((weights**2 * variances).sum(axis=1))
    return replace(fewer, values=values)


def _kept_rows(stream: Stream, size: int) -> tuple[Array, Array]:
    """They start anew after each gap. Also, whether each has half a block on both sides."""
    steps, rows = np.diff(stream.stamps), np.arange(len(stream.lines))
    gaps = steps > GAP_STEPS * np.median(steps[steps > 0]) if steps.any() else steps > 0
    part = np.cumsum(np.insert(gaps, 0, False))
    since, until = rows - np.searchsorted(part, part), np.searchsorted(part, part, "right") - 1 - rows
    # Without stamps, a last block could not show that it is shorter.
    kept = np.flatnonzero((since % size == 0) | ((until == 0) & (stream.nanoseconds is not None)))
    return kept, np.minimum(since, until)[kept] >= size // 2


def _mean(blocks: Array, weights: Array, is_angle: bool) -> Array:
    first = np.take_along_axis(blocks, (~np.isnan(blocks)).argmax(axis=1)[:, None], axis=1)
    changes = np.nan_to_num(blocks - first)
    if is_angle:
        changes = (changes + np.pi) % (2 * np.pi) - np.pi
    return np.asarray(first[:, 0] + (weights * changes).sum(axis=1))


def _over_intervals(stream: Stream, channel: Channel, kept: Array) -> Array:
    column, timing, stamps = stream.values[channel], stream.timings.get(channel), stream.stamps
    rows, known = np.arange(len(column)), ~np.isnan(column)
    if timing is None:
        block, weights = np.searchsorted(kept, rows, "right") - 1, np.diff(stamps, append=stamps[-1])
    else:
        block, weights = np.searchsorted(kept, rows), np.diff(stamps, prepend=stamps[0])

    def sums(terms: Array) -> Array:
        return np.bincount(block[known], terms[known], len(kept) + 1)[: len(kept)]

    if timing == "increment":
        return np.where(sums(known) > 0, sums(column), np.nan)
    return np.where(sums(weights) > 0, sums(weights * column) / sums(weights), column[kept])
