"""Local search after NSGA-II, which finds the shape of a front much sooner than its last digits."""

import warnings
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.optimize import minimize

from ...filters.arrays import Array
from ...problems.parameters import Space
from ...problems.problem import Evaluate
from .archive import Archive, positions

_STEP = 1e-6
_FAILED = 1e3
_ANCHORS = 16
_INSIDE = 1e-7


class Refiner:
    """SLSQP on variables scaled to [0, 1]. Whatever it scores reaches the archive through `evaluate`."""

    def __init__(self, evaluate: Evaluate, archive: Archive, space: Space) -> None:
        self._evaluate, self._archive, self._low, self._high = evaluate, archive, space.low, space.high
        self._ideal = archive.F.min(axis=0)
        self._span = np.maximum(np.ptp(archive.F, axis=0), 1e-2 * np.abs(self._ideal) + 1e-100)

    def ends(self) -> None:
        for objective in range(len(self._span)):
            start = self._archive.X[self._archive.F[:, objective].argmin()]
            self._descend(start, objective, None, iterations=30)

    def front(self, count: int) -> None:
        """Improves the first objective at some points with the others held, then fills in between them."""
        starts = zip(*self._archive.spread(_ANCHORS), strict=True)
        anchors = [self._descend(start, 0, held, iterations=60) for start, held in starts]
        F, G = self._evaluate(np.array(anchors))
        sound = G[:, 0] <= 0
        if sound.sum() > 1:
            lengths = np.linalg.norm(np.diff(positions(F[sound]), axis=0), axis=1)
            shares = np.ceil(count * lengths / max(lengths.sum(), 1e-9)).astype(int) + 2
            pieces = zip(pairwise(np.array(anchors)[sound]), shares, strict=True)
            self._evaluate(np.vstack([np.linspace(*ends, share) for ends, share in pieces]))

    def _variables(self, unit: Array) -> Array:
        return np.where(unit >= 1, self._high, self._low + np.maximum(unit, 0) * (self._high - self._low))

    def _descend(self, start: Array, objective: int, held: Array | None, iterations: int) -> Array:
        others = [] if held is None else [i for i in range(len(held)) if i != objective]
        ceilings = np.empty(0) if held is None else ((held - self._ideal) / self._span)[others]

        def figures(unit: Array) -> Array:
            """The cost, then what must stay above 0; NaN for a design that fails."""
            F, G = self._evaluate(self._variables(unit))
            z = (F - self._ideal) / self._span
            table = np.column_stack([z[:, objective], ceilings - z[:, others], -G[:, 1:] - _INSIDE])
            return np.where(G[:, :1] > 0, np.nan, table)

        @lru_cache(maxsize=4)
        def value(*unit: float) -> Array:
            row = figures(np.array([unit]))[0]
            return np.where(np.isnan(row), np.r_[_FAILED, np.full(len(row) - 1, -_FAILED)], row)

        @lru_cache(maxsize=4)
        def slopes(*unit: float) -> Array:
            steps = _STEP * np.eye(len(unit))
            points = np.clip(np.vstack([unit + steps, unit - steps]), 0, 1)
            table = figures(points)
            failed = np.isnan(table[:, :1])
            table, points = np.where(failed, value(*unit), table), np.where(failed, unit, points)
            (above, below), (right, left) = np.split(table, 2), np.split(points, 2)
            return np.asarray((above - below).T / np.maximum(np.diag(right - left), _STEP / 2))

        first = np.clip((start - self._low) / (self._high - self._low), 0, 1)
        limits = {
            "type": "ineq",
            "fun": lambda unit: value(*unit)[1:],
            "jac": lambda unit: slopes(*unit)[1:].copy(),
        }
        with warnings.catch_warnings(action="ignore"):
            result = minimize(
                lambda unit: value(*unit)[0],
                first,
                jac=lambda unit: slopes(*unit)[0].copy(),
                method="SLSQP",
                bounds=[(0, 1)] * len(first),
                constraints=[limits] if len(value(*first)) > 1 else [],
                options={"maxiter": iterations, "ftol": 1e-9 if held is None else 1e-6},
            )
        return self._variables(result.x) if result.fun < _FAILED else start
