"""Quick looks around a point, for what slopes do not show."""

import numpy as np

from ...filters.arrays import Array
from .local import BATCH, INFEASIBLE, LocalMethod, Steps, Trial

_PROBE_SPACING = 0.01


class Scan(LocalMethod):
    """Each variable alone across its range. It finds what slopes miss: a plateau's edge, or another valley."""

    def _steps(self) -> Steps:
        start, cost, count = self.point, self.cost, len(self.point)
        points = np.tile(start, (count, BATCH, 1))
        values = self._extent[:, None] * (np.arange(BATCH) + 0.5) / BATCH
        points[np.arange(count), :, np.arange(count)] = values
        costs = (yield Trial(points.reshape(-1, count))).reshape(count, BATCH)
        if (gains := costs.min(axis=1) < cost).sum() > 1:
            yield Trial(np.where(gains, values[np.arange(count), costs.argmin(axis=1)], start)[None])


class RoughnessProbe(LocalMethod):
    """Whether the cost jumps near a point: along a short line, a smooth one is nearly a polynomial."""

    def __init__(self, start: Array, cost: float, extent: Array, tolerance: float, random: np.random.Generator) -> None:
        self._tolerance, self._random, self.found_jumps = tolerance, random, False
        super().__init__(start, cost, extent)

    def _steps(self) -> Steps:
        along = np.linspace(-1, 1, BATCH)
        reach = _PROBE_SPACING * BATCH / 2 * self._random.choice([-1, 1], len(self.point))
        middle = np.clip(self.point, np.abs(reach), self._extent - np.abs(reach))
        costs = yield Trial(middle + along[:, None] * reach)
        if (costs >= INFEASIBLE).any():
            self.found_jumps = True
            return
        misfit = costs - np.polynomial.Polynomial.fit(along, costs, 5)(along)
        self.found_jumps = bool(np.abs(misfit).max() > max(self._tolerance, 1e-3 * np.ptp(costs)))
