"""What is tuned, and the variables that a search moves."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..filters.arrays import Array


class Parameter(NamedTuple):
    name: str
    low: float
    high: float
    log: bool = False
    baseline: float | None = None


class Space:
    """Values are in the user's units. A variable is the value, or its log10 on a log scale."""

    def __init__(self, parameters: Iterable[Parameter]) -> None:
        self.parameters = tuple(parameters)
        self.names = tuple(each.name for each in self.parameters)
        self._log = np.array([each.log for each in self.parameters], dtype=bool)
        landmarks = [(each.low, each.high, each.baseline) for each in self.parameters]
        self._landmarks = np.array(landmarks, dtype=float).reshape(-1, 3).T
        self.low, self.high, self._baseline = self.variables(self._landmarks)

    def __len__(self) -> int:
        return len(self.names)

    def variables(self, values: Array) -> Array:
        return np.where(self._log, np.log10(np.where(self._log, values, 1.0)), values)

    def values(self, variables: Array) -> Array:
        values = np.where(self._log, 10.0 ** np.where(self._log, variables, 0.0), variables)
        # 10**log10(v) misses v by a rounding, and a bound or a baseline should come back as written.
        for variable, value in zip((self.low, self.high, self._baseline), self._landmarks, strict=True):
            values = np.where(variables == variable, value, values)
        return values

    @property
    def baseline(self) -> Array | None:
        """None unless every parameter has one."""
        return None if np.isnan(self._baseline).any() else self._landmarks[2]

    @property
    def typical(self) -> Array:
        """The baselines, and the middle of the range where there is none."""
        return self.values(np.where(np.isnan(self._baseline), (self.low + self.high) / 2, self._baseline))

    def spread(self, count: int = 32) -> Array:
        """The typical design, the two corners and others across the ranges; always the same ones."""
        shares = np.random.default_rng(0).random((count - 3, len(self)))
        others = np.vstack([self.low, self.high, self.low + shares * (self.high - self.low)])
        return np.vstack([self.typical, self.values(others)])

    def named(self, values: Array) -> dict[str, float]:
        return dict(zip(self.names, map(float, values), strict=True))
