"""Local search after NSGA-II, which finds the shape of a front much sooner than its last digits."""

from functools import partial
from itertools import pairwise

import numpy as np
from scipy.special import logsumexp

from ...filters.arrays import Array
from ...problems.parameters import Space
from ...problems.pymoo_problem import Evaluate
from .archive import Archive, positions
from .descent import Box, constrained_descent, free_descent

_INSIDE = 1e-7
_ANCHORS, _HALVINGS = 7, 3
_CLOSE_ENOUGH = 1e-3
_SOFTNESS = 0.01
"""Both are shares of the front's extent."""


class Refiner:
    def __init__(self, evaluate: Evaluate, archive: Archive, space: Space) -> None:
        self._evaluate, self._archive, self._box = evaluate, archive, Box(space.low, space.high)
        self._ideal = archive.F.min(axis=0)
        self._span = np.maximum(np.ptp(archive.F, axis=0), 1e-2 * np.abs(self._ideal) + 1e-100)

    def ends(self) -> None:
        for objective in range(len(self._span)):
            start = self._archive.X[self._archive.F[:, objective].argmin()]
            constrained_descent(partial(self._cost_and_slack, objective), self._box, start, iterations=30)

    def _cost_and_slack(self, objective: int, X: Array) -> Array:
        F, G = self._evaluate(X)
        # The other rows are finite differences, which would displace an end by a rounding.
        self._archive.add(X[:1], F[:1], G[:1])
        cost = (F[:, objective] - self._ideal[objective]) / self._span[objective]
        return np.where(G[:, :1] > 0, np.nan, np.column_stack([cost, -G[:, 1:] - _INSIDE]))

    def front(self, count: int, guide: Evaluate) -> None:
        """Pushes some points outwards along `guide`, whose figures may be smoothed, and fills in between them."""
        starts = self._archive.spread(_ANCHORS)[0]
        anchors = [starts[0], *(self._pushed(start, guide)[0] for start in starts[1:])]
        chain = [starts[0]]
        for left, right in pairwise(anchors):
            chain += [*self._between(left, right, guide, _HALVINGS), right]
        F, G = self._evaluate(np.array(chain))
        if (sound := G[:, 0] <= 0).sum() > 1:
            lengths = np.linalg.norm(np.diff(positions(F[sound]), axis=0), axis=1)
            shares = np.ceil(count * lengths / max(lengths.sum(), 1e-9)).astype(int) + 2
            pieces = zip(pairwise(np.array(chain)[sound]), shares, strict=True)
            X = np.vstack([np.linspace(*ends, share) for ends, share in pieces])
            self._archive.add(X, *self._evaluate(X))

    def _between(self, left: Array, right: Array, guide: Evaluate, halvings: int) -> list[Array]:
        """Further anchors, as long as the straight line between two is a poor guess."""
        middle, gain = self._pushed((left + right) / 2, guide)
        if halvings == 1 or gain < _CLOSE_ENOUGH:
            return [middle]
        before, after = (self._between(*ends, guide, halvings - 1) for ends in ((left, middle), (middle, right)))
        return [*before, middle, *after]

    def _pushed(self, start: Array, guide: Evaluate) -> tuple[Array, float]:
        """A design that is better in all objectives alike, and by how much."""
        origin, failure = (each[0] for each in guide(start[None]))
        if failure[0] > 0:
            return start, 0.0
        # The extent as a logarithmic axis shows it, here.
        positive = self._ideal > 0
        unit = np.where(positive, origin * np.log1p(self._span / np.where(positive, self._ideal, 1)), self._span)

        def soft_maximum(X: Array) -> Array:
            F, G = guide(X)
            changes = np.column_stack([(F - origin) / unit, G[:, 1:]])
            return np.where(G[:, 0] > 0, np.nan, _SOFTNESS * logsumexp(changes / _SOFTNESS, axis=1))

        found = free_descent(soft_maximum, self._box, start, iterations=200)
        before, after = soft_maximum(np.array([start, found]))
        return found, float(before - after)
