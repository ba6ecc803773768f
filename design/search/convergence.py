"""The hypervolume by generation, and whether it has settled."""

from collections import deque

import moocore
import numpy as np

from ...filters.arrays import Array
from ..selection.selectors import nondominated
from .archive import Archive

_MEMORY = 20
_NOTICEABLE = 0.01
_REFERENCE = 1.1
_UNTHINNED, _CELL = 1000, 1e-3
_EXACT_UP_TO = 4
"""Objectives. With more, the hypervolume is estimated from fixed samples."""


def hypervolume(z: Array) -> float:
    """Of objectives scaled to [0, 1], as a share of the box up to the reference point."""
    z = z[(z < _REFERENCE).all(axis=1)] / _REFERENCE
    if not len(z):
        return 0.0
    if z.shape[1] == 1:
        return float(1 - z.min())
    if z.shape[1] <= _EXACT_UP_TO:
        return float(moocore.hypervolume(z, ref=np.ones(z.shape[1])))
    return float(moocore.hv_approx(z, ref=np.ones(z.shape[1]), nsamples=2048, seed=1))


class Convergence:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._admitted: list[Array] = []
        self._recent: deque[tuple[Array, float]] = deque(maxlen=_MEMORY + 1)
        self._first: Array | None = None

    def note_generation(self) -> None:
        archive = self._archive
        self._admitted.append(np.vstack([archive.F[:0], *archive.admitted]))
        archive.admitted.clear()
        self._recent.append((archive.F, archive.violation))
        if self._first is None and len(archive.F):
            self._first = archive.F.max(axis=0)

    def _scaled(self, F: Array) -> Array:
        """By the present front. Where that is a point, by the way that the search has come."""
        front = self._archive.F
        ideal = front.min(axis=0)
        way = 0 if self._first is None else self._first - ideal
        span = np.maximum(np.ptp(front, axis=0), way if len(front) == 1 else 1e-3 * way)
        return np.asarray((F - ideal) / np.maximum(span, 1e-9 * np.abs(ideal) + 1e-100))

    def front_before(self, generations: int) -> Array | None:
        """None if there have not been so many, or no design was feasible then."""
        front = self._recent[-1 - generations][0] if generations < len(self._recent) else ()
        return np.asarray(front) if len(front) else None

    def has_settled(self, generations: int, least_gain: float) -> bool:
        """Whether so many generations have added less than this share of the hypervolume."""
        if not len(self._archive.F):
            return len(self._admitted) > 2 * _MEMORY and self._archive.violation >= self._recent[0][1]
        return (earlier := self.front_before(generations)) is not None and not self._has_gained(earlier, least_gain)

    @property
    def still_gaining(self) -> bool:
        """Whether the last quarter of the generations, or at most the last ten, made a clear difference."""
        back = min(10, -(-len(self._admitted) // 4), len(self._recent) - 1)
        return back > 0 and len(self._archive.F) > 0 and self._has_gained(self._recent[-1 - back][0], _NOTICEABLE)

    def _has_gained(self, earlier: Array, share: float) -> bool:
        return hypervolume(self._scaled(earlier)) < (1 - share) * hypervolume(self._scaled(self._recent[-1][0]))

    def history(self) -> list[float]:
        front, history, most = self._archive.F[:0], [0.0], _UNTHINNED
        for admitted in self._admitted if len(self._archive.F) else ():
            if len(admitted):
                front = np.vstack([front, self._scaled(admitted)])
                front = front[nondominated(front)]
            history.append(max(history[-1], hypervolume(front) if len(admitted) else 0))
            if len(front) > most:
                front = front[np.unique(np.round(front / _CELL), axis=0, return_index=True)[1]]
                most = max(most, 2 * len(front))
        return history[1:]
