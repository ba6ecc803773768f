"""Shorten long signals without losing their extremes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .content import Trace

Array = NDArray[Any]

# Points over all states and outputs of all traces. Each is drawn in up to 13 curves: about 1.5 MB in all.
_BUDGET = 21_000
_MOST_POINTS = 1_600
_FEWEST_POINTS = 60


def points_per_curve(traces: Sequence[Trace]) -> int:
    signals = sum(len(trace.states) + len(trace.outputs) for trace in traces)
    return max(_FEWEST_POINTS, min(_MOST_POINTS, _BUDGET // max(1, signals)))


def evenly(rows: Array, points: int) -> Array:
    """At most `points` of the rows, with the first and the last."""
    return rows if len(rows) <= points else rows[np.linspace(0, len(rows) - 1, points).round().astype(int)]


def with_outliers(rows: Array, size: Array, points: int) -> Array:
    """At most `points` of the rows, for dots: most evenly spread, and the largest `size` of each stretch."""
    if len(rows) <= points:
        return rows
    stretches = np.array_split(rows, points // 8)
    largest = [each[np.nan_to_num(np.abs(size[each])).argmax()] for each in stretches]
    return np.union1d(evenly(rows, points - len(largest)), largest)


@dataclass(frozen=True)
class Buckets:
    """Runs of consecutive samples, each drawn as two points. A signal that is short enough stays whole."""

    samples: int
    points: int

    @property
    def thins(self) -> bool:
        return self.samples > self.points

    @property
    def _edges(self) -> Array:
        return np.linspace(0, self.samples, self.points // 2 + 1).astype(int)

    def times(self, time: Array) -> Array:
        """Each bucket's first and last time."""
        if not self.thins:
            return time
        return _interleave(time[self._edges[:-1]], time[self._edges[1:] - 1])

    def curves(self, signals: Array) -> Array:
        """Each bucket's least and greatest value, a column for each signal."""
        with np.errstate(invalid="ignore", over="ignore"):
            if not self.thins:
                return _finite(signals)
            pairs = []
            # Bucket by bucket, so that the work stays in cache and no full-length copy is made.
            for start, stop in zip(self._edges[:-1], self._edges[1:], strict=True):
                pairs.append(_extremes(np.asfortranarray(signals[start:stop])))
        return np.concatenate(pairs)

    def ceiling(self, curves: Array) -> Array:
        """The upper outline of thinned curves. Negate twice for the lower one."""
        return np.repeat(np.fmax(curves[0::2], curves[1::2]), 2, axis=0) if self.thins else curves


def _extremes(block: Array) -> Array:
    """Least and greatest of each column, in the order of its trend, so that a slope does not zigzag."""
    pair = np.array([np.fmin.reduce(block), np.fmax.reduce(block)])
    if np.isinf(pair).any():
        return _extremes(_finite(block))
    return np.where(block[0] > block[-1], pair[::-1], pair)


def _finite(signals: Array) -> Array:
    return np.where(np.isfinite(signals), signals, np.nan)


def _interleave(first: Array, second: Array) -> Array:
    return np.column_stack([first, second]).ravel()
