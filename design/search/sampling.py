"""Local methods that need no slopes."""

import warnings

import numpy as np

from ...filters.arrays import Array
from .local import INFEASIBLE, LocalMethod, Steps, Trial

_BATCH = 8
_PROBE_SPACING = 0.01


class Scan(LocalMethod):
    """Each variable alone across its range. It finds what slopes miss: a plateau's edge, or another valley."""

    def _steps(self) -> Steps:
        start, cost, count = self.point, self.cost, len(self.point)
        points = np.tile(start, (count, _BATCH, 1))
        values = self._extent[:, None] * (np.arange(_BATCH) + 0.5) / _BATCH
        points[np.arange(count), :, np.arange(count)] = values
        costs = (yield Trial(points.reshape(-1, count))).reshape(count, _BATCH)
        if (gains := costs.min(axis=1) < cost).sum() > 1:
            yield Trial(np.where(gains, values[np.arange(count), costs.argmin(axis=1)], start)[None])


class RoughnessProbe(LocalMethod):
    """Whether the cost jumps near a point: along a short line, a smooth one is nearly a polynomial."""

    def __init__(self, start: Array, cost: float, extent: Array, tolerance: float, random: np.random.Generator) -> None:
        self._tolerance, self._random, self.found_jumps = tolerance, random, False
        super().__init__(start, cost, extent)

    def _steps(self) -> Steps:
        along = np.linspace(-1, 1, _BATCH)
        reach = _PROBE_SPACING * _BATCH / 2 * self._random.choice([-1, 1], len(self.point))
        middle = np.clip(self.point, np.abs(reach), self._extent - np.abs(reach))
        costs = yield Trial(middle + along[:, None] * reach)
        if (costs >= INFEASIBLE).any():
            self.found_jumps = True
            return
        misfit = costs - np.polynomial.Polynomial.fit(along, costs, 5)(along)
        self.found_jumps = bool(np.abs(misfit).max() > max(self._tolerance, 1e-3 * np.ptp(costs)))


class Strategy(LocalMethod):
    """CMA-ES, by the library cma."""

    def __init__(
        self, start: Array, cost: float, extent: Array, tolerance: float, random: np.random.Generator, spread: float
    ) -> None:
        self._tolerance, self._random, self._spread = tolerance, random, spread
        super().__init__(start, cost, extent)

    def _steps(self) -> Steps:
        from cma import CMAEvolutionStrategy

        # The library needs two variables, so a single one gets an idle companion.
        count, extent = len(self.point), np.resize(self._extent, max(2, len(self.point)))
        size = _BATCH * -(-int(4 + 3 * np.log(count)) // _BATCH)
        options = {
            "bounds": [0 * extent, extent],
            "popsize": size,
            "randn": lambda *shape: self._random.standard_normal(shape),
            "seed": np.nan,
            "verbose": -9,
        }
        with warnings.catch_warnings(action="ignore"):
            strategy = CMAEvolutionStrategy(np.resize(self.point, len(extent)), self._spread, options)
        patience, medians = 10 + 15 * count // size, list[float]()
        # The best of a generation is partly luck. The median shows whether the strategy itself still advances.
        while len(medians) <= patience or min(medians[:-patience]) - min(medians) > self._tolerance:
            with warnings.catch_warnings(action="ignore"):
                points = strategy.ask()
            costs = yield Trial(np.array(points)[:, :count])
            with warnings.catch_warnings(action="ignore"):
                strategy.tell(points, np.searchsorted(np.sort(costs), costs).astype(float).tolist())
            medians.append(float(np.sort(costs)[size // 2]))
