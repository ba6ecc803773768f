"""SLSQP, which follows the edge of a constraint where a plain descent stops at it."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache

import numpy as np

from ...filters.arrays import Array

_STEP = 1e-6
_FAILED = 1e3


def _with_slopes(values: Callable[[Array], Array], extent: Array, point: Array) -> tuple[Array, Array]:
    """Forward differences, in one batch."""
    steps = np.where(point + _STEP < extent, _STEP, -_STEP)
    table = values(np.vstack([point, point + np.diag(steps)]))
    failed = np.r_[_FAILED, np.full(table.shape[1] - 1, -_FAILED)]
    return np.where(np.isnan(table[0]), failed, table[0]), np.nan_to_num((table[1:] - table[0]).T / steps)


def constrained_descent(values: Callable[[Array], Array], extent: Array, start: Array, calls: int) -> None:
    """`values` has a row for each point: the cost, then what must stay above 0; or NaN for a design that fails."""
    from scipy.optimize import minimize

    at = lru_cache(maxsize=4)(lambda *point: _with_slopes(values, extent, np.array(point)))

    def stop_at_budget(intermediate_result: object) -> None:
        if at.cache_info().misses >= calls:
            raise StopIteration

    limits = {"type": "ineq", "fun": lambda point: at(*point)[0][1:], "jac": lambda point: at(*point)[1][1:].copy()}
    # Before SciPy 1.16, SLSQP lets the callback's StopIteration through.
    with warnings.catch_warnings(action="ignore"), suppress(StopIteration):
        minimize(
            lambda point: (at(*point)[0][0], at(*point)[1][0].copy()),
            start,
            jac=True,
            method="SLSQP",
            bounds=[(0, each) for each in extent],
            constraints=[limits],
            callback=stop_at_budget,
            options={"maxiter": 100, "ftol": 1e-8},
        )
