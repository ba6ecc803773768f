"""The best designs of all that a search has scored, whatever algorithm proposed them."""

from collections.abc import Callable, Sequence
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


def evenly_spread(F: Array, count: int, given: Sequence[int] = ()) -> Array:
    """The given rows, the ends and points between them, in order of the first objective."""
    points, chosen = positions(F), list(given)
    first = list(_at_even_steps(F, max(count - len(given), 2)) if F.shape[1] == 2 else points.argmin(axis=0))
    distance = np.linalg.norm(points[:, None] - points[chosen], axis=2).min(axis=1, initial=np.inf)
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
            spread = _at_even_steps if F.shape[1] == 2 else evenly_spread
            rows = np.union1d(self._favoured(self._size, spread), spread(self.F, self._size)).astype(int)
            self.X, self.F = self.X[rows], self.F[rows]

    def spread(self, count: int) -> tuple[Array, Array]:
        """At most `count` designs, in order of the first objective."""
        if not len(self.F):
            return self.X, self.F
        rows = evenly_spread(self.F, count, self._favoured(count, evenly_spread)[:count])
        return self.X[rows], self.F[rows]

    def _favoured(self, count: int, spread: Callable[[Array, int], Array]) -> list[int]:
        """The ends, the default choice, and up to half of `count` designs near that."""
        F, above = self.F, self._loss(self.F) - self._loss(self.F).min()
        rows = [*F.argmin(axis=0), best_row(F, self._loss)]
        if self._loss.counted:
            rows.append(above.argmin())
            for low, high in pairwise(_TIERS):
                if len(tier := np.flatnonzero((above > low) & (above <= high))) and count >= 4 * F.shape[1]:
                    rows += list(tier[spread(F[tier], count // 4)])
        return list(dict.fromkeys(map(int, rows)))
