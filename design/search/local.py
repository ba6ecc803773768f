"""What local methods share. They ask for batches of points, so that several can share one call of the kernel."""

from abc import ABC, abstractmethod
from collections.abc import Generator
from typing import NamedTuple, TypeAlias

from ...filters.arrays import Array

BATCH = 8
"""Designs that cost no more than one. It is fixed, so that the search takes the same path on any processor."""
INFEASIBLE = 1e100
"""Costs from here up are those of designs that fail or break a constraint, the higher the worse."""


class Trial(NamedTuple):
    points: Array
    for_slopes: bool = False
    """Such points differ from a known one by a rounding, and are kept off the front."""


Steps: TypeAlias = Generator[Trial, Array, None]
"""It yields trials, and is sent their costs."""


class LocalMethod(ABC):
    """`point` and `cost` are the best so far, and `trial` is None once it has stopped gaining."""

    def __init__(self, start: Array, cost: float, extent: Array) -> None:
        self.point, self.cost, self._extent = start, cost, extent
        self._running = self._steps()
        self.trial = next(self._running, None)

    def tell(self, costs: Array) -> None:
        assert self.trial is not None
        if not self.trial.for_slopes and costs.min() < self.cost:
            self.point, self.cost = self.trial.points[costs.argmin()], float(costs.min())
        try:
            self.trial = self._running.send(costs)
        except StopIteration:
            self.trial = None

    @abstractmethod
    def _steps(self) -> Steps: ...
