"""The best designs of all that a search has scored, whatever algorithm proposed them."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ...filters.arrays import Array
from ..selection.default_choice import best_row
from ..selection.loss import Loss
from ..selection.selectors import nondominated

# Designs nearer than this, as a share of the front's extent, count as one.
_SAME = 1e-4
_TIERS = (-1, 1, 25)
"""In loss above the least. A quarter of the designs goes between each two: there a user would choose."""


def positions(F: Array) -> Array:
    """For even spacing: half linear and half logarithmic, so that a long tail does not take every point."""
    low = F.min(axis=0)
    linear = (F - low) / np.maximum(np.ptp(F, axis=0), 1e-3 * np.abs(F).max(axis=0) + 1e-300)
    logs = np.log(np.where(low > 0, F, 1) / np.where(low > 0, low, 1))
    return np.asarray(np.where(low > 0, (linear + logs / np.maximum(logs.max(axis=0), 1e-3)) / 2, linear))


def _at_even_steps(F: Array, count: int) -> Array:
    """Rows of a front of two objectives, the ends first. A gap in the front swallows its share of them."""
    order = np.lexsort(F.T[::-1])
    along = np.r_[0, np.linalg.norm(np.diff(positions(F[order]), axis=0), axis=1).cumsum()]
    steps = [0, len(F) - 1, *np.searchsorted(along, np.linspace(0, along[-1], count)[1:-1])]
    return np.asarray(order[list(dict.fromkeys(steps))])


def evenly_spread(F: Array, count: int) -> Array:
    """The rows of the ends and of points between them, in order of the first objective."""
    points = positions(F)
    first = list(_at_even_steps(F, count) if F.shape[1] == 2 else points.argmin(axis=0))
    chosen, distance = list[int](), np.full(len(F), np.inf)
    while len(chosen) < count and distance.max() > _SAME:
        row = int(first.pop(0) if first else distance.argmax())
        if distance[row] > _SAME:
            chosen.append(row)
            distance = np.minimum(distance, np.linalg.norm(points - points[row], axis=1))
    return np.asarray(np.array(chosen)[np.lexsort(F[chosen].T[::-1])])


class Archive:
    def __init__(self, variables: int, objectives: int, size: int, loss: Loss) -> None:
        self._loss = loss
        self.X, self.F, self._size = np.empty((0, variables)), np.empty((0, objectives)), size
        self.nearest: Array | None = None
        """The design that is least infeasible."""
        self.violation = np.inf
        self.admitted: list[Array] = []
        """The objectives that entered, for the reader to empty."""

    def add(self, X: Array, F: Array, G: Array) -> None:
        violation = np.maximum(G, 0).sum(axis=1)
        if violation.min() < self.violation:
            self.nearest, self.violation = X[violation.argmin()], violation.min()
        if self.violation > 0:
            return
        before = len(self.F)
        X, F = np.vstack([self.X, X[violation == 0]]), np.vstack([self.F, F[violation == 0]])
        kept = nondominated(F)
        self.admitted.append(F[before:][kept[before:]])
        self.X, self.F = X[kept], F[kept]
        if len(self.F) > 4 * self._size:
            # A walk along a front of two objectives is much quicker than the careful choice, and good enough here.
            rows = self._rows(self._size, _at_even_steps if F.shape[1] == 2 else evenly_spread)
            self.X, self.F = self.X[rows], self.F[rows]

    def spread(self, count: int) -> tuple[Array, Array]:
        """At most `count` designs, in order of the first objective."""
        rows = self._rows(count, evenly_spread) if len(self.F) else np.empty(0, dtype=int)
        return self.X[rows], self.F[rows]

    def _rows(self, count: int, spread: Callable[[Array, int], Array]) -> Array:
        F, rows = self.F, set[int]()
        if count > F.shape[1]:
            rows.add(best_row(F, self._loss))
        if self._loss.counted and count >= 4 * F.shape[1]:
            above = self._loss(F) - self._loss(F).min()
            for low, high in pairwise(_TIERS):
                if len(tier := np.flatnonzero((above > low) & (above <= high))):
                    rows.update(tier[spread(F[tier], count // 4)])
            rows.add(int(above.argmin()))
        rows.update(spread(F, max(count - len(rows), min(count, F.shape[1]))))
        found = np.array(sorted(rows))
        return np.asarray(found[np.lexsort(F[found].T[::-1])])
