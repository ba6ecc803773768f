"""Local descents on functions that are cheap in batches. NaN marks a design that fails."""

import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.optimize import minimize

from ...filters.arrays import Array

_STEP = 1e-6
_FAILED = 1e3
_EXTENT = 10.0
"""The length of each range as a descent sees it. Its first step is as long as the slope."""


class Box:
    def __init__(self, low: Array, high: Array) -> None:
        self._low, self._high = low, high

    def point(self, variables: Array) -> Array:
        return np.asarray(np.clip((variables - self._low) / (self._high - self._low), 0, 1) * _EXTENT)

    def variables(self, points: Array) -> Array:
        shares = points / _EXTENT
        inside = self._low + shares * (self._high - self._low)
        return np.where(shares > 1 - 1e-12, self._high, np.where(shares < 1e-12, self._low, inside))


def _with_slopes(figures: Callable[[Array], Array], box: Box, point: Array) -> tuple[Array, Array]:
    """Forward differences, in one batch."""
    steps = np.where(point + _STEP < _EXTENT, _STEP, -_STEP)
    table = figures(box.variables(np.vstack([point, point + np.diag(steps)])))
    failed = np.r_[_FAILED, np.full(table.shape[1] - 1, -_FAILED)]
    return np.where(np.isnan(table[0]), failed, table[0]), np.nan_to_num((table[1:] - table[0]).T / steps)


def _minimized(*arguments: Any, **options: Any) -> Array:
    with warnings.catch_warnings(action="ignore"):
        return np.asarray(minimize(*arguments, jac=True, **options).x)


def constrained_descent(figures: Callable[[Array], Array], box: Box, start: Array, iterations: int) -> Array:
    """SLSQP. `figures` has a row for each design: the cost, then what must stay above 0."""
    at = lru_cache(maxsize=4)(lambda *point: _with_slopes(figures, box, np.array(point)))
    first = box.point(start)
    limits = {
        "type": "ineq",
        "fun": lambda point: at(*point)[0][1:],
        "jac": lambda point: at(*point)[1][1:].copy(),
    }
    found = _minimized(
        lambda point: (at(*point)[0][0], at(*point)[1][0].copy()),
        first,
        method="SLSQP",
        bounds=[(0, _EXTENT)] * len(first),
        constraints=[limits] if len(at(*first)[0]) > 1 else [],
        options={"maxiter": iterations, "ftol": 1e-10},
    )
    return box.variables(found)


def free_descent(cost: Callable[[Array], Array], box: Box, start: Array, iterations: int) -> Array:
    """BFGS, whose line search follows a narrow curved valley where SLSQP stalls. Bounds act by clipping."""

    def at(point: Array) -> tuple[float, Array]:
        value, slopes = _with_slopes(lambda X: cost(X)[:, None], box, point)
        return value[0], slopes[0]

    return box.variables(_minimized(at, box.point(start), method="BFGS", options={"maxiter": iterations, "gtol": 1e-4}))
