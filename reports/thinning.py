"""Shorten long signals without losing their extremes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .content import Trace

Array = NDArray[Any]

# Points over all states of all traces. Each is drawn in up to 13 curves: about 1.5 MB in all.
_BUDGET = 21_000
_MOST_POINTS = 1_600
_FEWEST_POINTS = 60


def points_per_curve(traces: Sequence[Trace]) -> int:
    states = sum(len(trace.states) for trace in traces)
    return max(_FEWEST_POINTS, min(_MOST_POINTS, _BUDGET // max(1, states)))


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

    def curves(self, signals: Array, minus: Array | None = None) -> Array:
        """Each bucket's least and greatest value of `signals - minus`, a column for each signal."""
        with np.errstate(invalid="ignore", over="ignore"):
            if not self.thins:
                return _finite(signals if minus is None else signals - minus)
            pairs = []
            # Bucket by bucket, so that the work stays in cache and no full-length copy is made.
            for start, stop in zip(self._edges[:-1], self._edges[1:], strict=True):
                block = signals[start:stop] if minus is None else signals[start:stop] - minus[start:stop]
                pairs.append(_extremes(np.asfortranarray(block)))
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
