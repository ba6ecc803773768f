"""BFGS within bounds. SciPy's methods score one point at a time in a line search, and cannot start from the
curvature that a neighbouring descent has learnt. Here eight step lengths cost as much as one."""

from collections import deque
from collections.abc import Generator

import numpy as np

from ...filters.arrays import Array
from .local import INFEASIBLE, LocalMethod, Steps, Trial

_SLOPE_STEP, _CURVATURE_STEP = 1e-6, 1e-3
_LENGTHS = np.array([4, 2, 1, 0.5, 0.25, 0.08, 0.015, 0.002])
_LONGEST_MOVE = 1.0
_WINDOW = 3
"""Iterations that must gain less than the tolerance together."""


class Descent(LocalMethod):
    def __init__(
        self,
        start: Array,
        cost: float,
        extent: Array,
        tolerance: float,
        hessian: Array | None = None,
        window: int = _WINDOW,
    ) -> None:
        """Without a `hessian` it measures the curvature of each variable, and does so again whenever it stalls."""
        self.hessian, self._tolerance, self._window = hessian, tolerance, window
        super().__init__(start, cost, extent)

    def _steps(self) -> Steps:
        if self.cost >= INFEASIBLE:
            return
        if self.hessian is not None:
            yield from self._iterations((yield from self._slopes()), self.hessian)
            return
        before = np.inf
        while before - self.cost > self._tolerance:
            before = self.cost
            slopes, curvatures = yield from self._slopes_and_curvatures()
            yield from self._iterations(slopes, np.diag(curvatures))

    def _iterations(self, slopes: Array, hessian: Array) -> Steps:
        costs = deque([self.cost], maxlen=self._window + 1)
        for count in range(1, 10**6):
            start, direction = self.point, self._direction(slopes, hessian)
            if not direction.any():
                return
            yield Trial(np.clip(start + _LENGTHS[:, None] * direction, 0, self._extent))
            gain = costs[-1] - self.cost
            costs.append(self.cost)
            if gain <= 1e-3 * self._tolerance or (len(costs) > self._window and costs[0] - self.cost < self._tolerance):
                return
            earlier, slopes = slopes, (yield from self._slopes())
            hessian = _updated(hessian, self.point - start, slopes - earlier)
            # A short last round only confirms the optimum, and knows less of the curvature than the one before.
            if self.hessian is None or count > _WINDOW:
                self.hessian = hessian

    def _direction(self, slopes: Array, hessian: Array) -> Array:
        """Newton's, for the variables that no bound holds."""
        at_low, at_high = self.point <= 0, self.point >= self._extent
        free = ~((at_low & (slopes > 0)) | (at_high & (slopes < 0))) & (slopes != 0)
        direction = np.zeros(len(slopes))
        while free.any():
            direction[:] = 0
            direction[free] = _limited_step(hessian[np.ix_(free, free)], slopes[free])
            if not (blocked := (at_low & (direction < 0)) | (at_high & (direction > 0))).any():
                break
            free &= ~blocked
        return direction

    def _inwards(self, step: float) -> Array:
        return np.where(self.point + 2 * step < self._extent, step, -step)

    def _slopes(self) -> Generator[Trial, Array, Array]:
        steps = self._inwards(_SLOPE_STEP)
        costs = yield Trial(self.point + np.diag(steps), for_slopes=True)
        return np.where(costs < INFEASIBLE, (costs - self.cost) / steps, 0)

    def _slopes_and_curvatures(self) -> Generator[Trial, Array, tuple[Array, Array]]:
        steps = self._inwards(_CURVATURE_STEP)
        costs = yield Trial(self.point + np.vstack([np.diag(steps), 2 * np.diag(steps)]), for_slopes=True)
        near, far = np.where((costs.reshape(2, -1) < INFEASIBLE).all(axis=0), costs.reshape(2, -1) - self.cost, 0)
        slopes, curvatures = (4 * near - far) / (2 * steps), np.abs(far - 2 * near) / steps**2
        return slopes, np.maximum(curvatures, np.abs(slopes) / _LONGEST_MOVE + 1e-3 * self._tolerance)


def _limited_step(hessian: Array, slopes: Array) -> Array:
    """Damped as in a trust region, so that a flat direction does not carry the whole step away."""
    curvatures, axes = np.linalg.eigh(hessian)
    along = axes.T @ slopes
    curvatures = np.maximum(curvatures, np.abs(along) / (2 * _LONGEST_MOVE) + 1e-300)
    return np.asarray(-axes @ (along / curvatures))


def _updated(hessian: Array, move: Array, change: Array) -> Array:
    """With Powell's damping, which keeps it positive definite."""
    pushed = hessian @ move
    expected, found = move @ pushed, move @ change
    if not expected > 0:
        return hessian
    if found < 0.2 * expected:
        share = 0.8 * expected / (expected - found)
        change, found = share * change + (1 - share) * pushed, 0.2 * expected
    return np.asarray(hessian - np.outer(pushed, pushed / expected) + np.outer(change, change / found))
