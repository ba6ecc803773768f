"""CMA-ES, with the constants of Hansen's tutorial. The library cma would load Matplotlib and scipy.stats, which takes
longer than many whole searches; the tests compare the two."""

import numpy as np

from ...filters.arrays import Array
from .local import BATCH, LocalMethod, Steps, Trial


class _Distribution:
    """A normal distribution that moves towards the better of its samples, and learns their shape."""

    def __init__(self, mean: Array, spread: float, samples: int) -> None:
        size = len(mean)
        self.mean, self._spread, self._covariance, self._updates = mean, spread, np.eye(size), 0
        self._spread_path, self._shape_path = np.zeros((2, size))
        weights = np.log((samples + 1) / 2) - np.log(np.arange(1, samples // 2 + 1))
        self._weights = weights / weights.sum()
        self._parents = parents = 1 / (self._weights**2).sum()
        self._spread_rate = (parents + 2) / (size + parents + 5)
        self._damping = 1 + 2 * max(0, np.sqrt((parents - 1) / (size + 1)) - 1) + self._spread_rate
        self._path_rate = (4 + parents / size) / (size + 4 + 2 * parents / size)
        self._rank_one = 2 / ((size + 1.3) ** 2 + parents)
        self._rank_many = min(1 - self._rank_one, 2 * (parents - 1.75 + 1 / parents) / ((size + 2) ** 2 + parents))
        self._usual_length = np.sqrt(size) * (1 - 1 / (4 * size) + 1 / (21 * size**2))

    def _moves(self, draws: Array) -> Array:
        variances, axes = np.linalg.eigh(self._covariance)
        return np.asarray(draws @ (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T)

    def points(self, draws: Array) -> Array:
        """For rows of standard normal draws."""
        return np.asarray(self.mean + self._spread * self._moves(draws))

    def learn(self, ranked_draws: Array) -> None:
        draws = ranked_draws[: len(self._weights)]
        moves, self._updates = self._moves(draws), self._updates + 1
        self.mean = self.mean + self._spread * self._weights @ moves
        self._spread_path = self._followed(self._spread_path, self._weights @ draws, self._spread_rate)
        length = np.linalg.norm(self._spread_path) / self._usual_length
        # While the spread must grow fast, the path would stretch the shape too.
        warmed_up = np.sqrt(1 - (1 - self._spread_rate) ** (2 * self._updates))
        calm = length / warmed_up < 1.4 + 2 / (len(self.mean) + 1)
        self._shape_path = self._followed(self._shape_path, calm * self._weights @ moves, self._path_rate)
        self._covariance = (
            (1 - self._rank_one - self._rank_many) * self._covariance
            + self._rank_one * np.outer(self._shape_path, self._shape_path)
            + self._rank_many * (moves.T * self._weights) @ moves
        )
        self._spread *= np.exp(self._spread_rate / self._damping * (length - 1))

    def _followed(self, path: Array, move: Array, rate: float) -> Array:
        return np.asarray((1 - rate) * path + np.sqrt(rate * (2 - rate) * self._parents) * move)


class Strategy(LocalMethod):
    """It needs no slopes: only the order of the costs counts."""

    def __init__(
        self, start: Array, cost: float, extent: Array, tolerance: float, random: np.random.Generator, spread: float
    ) -> None:
        self._tolerance, self._random, self._spread = tolerance, random, spread
        super().__init__(start, cost, extent)

    def _steps(self) -> Steps:
        size = len(self.point)
        samples = BATCH * -(-int(4 + 3 * np.log(size)) // BATCH)
        distribution = _Distribution(self.point, self._spread, samples)
        patience, medians, bests = 10 + 15 * size // samples, list[float](), [self.cost]
        # The median shows whether the distribution still advances. It may take longer to beat a good start.
        while self._gains(medians, patience) and self._gains(bests, 2 * patience):
            draws = self._random.standard_normal((samples, size))
            # The bounds are mirrors, so the distribution need not know of them.
            costs = yield Trial(self._extent - np.abs(distribution.points(draws) % (2 * self._extent) - self._extent))
            distribution.learn(draws[np.argsort(costs, kind="stable")])
            medians.append(float(np.sort(costs)[samples // 2]))
            bests.append(self.cost)

    def _gains(self, costs: list[float], generations: int) -> bool:
        return len(costs) <= generations or min(costs[:-generations]) - min(costs) > self._tolerance
