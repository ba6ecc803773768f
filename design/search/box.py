"""The ranges of the parameters, in the coordinates of local methods."""

import numpy as np

from ...filters.arrays import Array
from ...problems.parameters import Space

_LEAST_STEPS = 4


class Box:
    """A point runs from 0 to `extent`. A step of 1 is a quarter of a range, and at most a factor of ten."""

    def __init__(self, space: Space) -> None:
        self._low, self._high = space.low, space.high
        logarithmic = np.array([each.log for each in space.parameters], dtype=bool)
        self.extent: Array = np.maximum(np.where(logarithmic, space.high - space.low, 0), _LEAST_STEPS)

    def points(self, variables: Array) -> Array:
        return np.asarray(np.clip((variables - self._low) / (self._high - self._low), 0, 1) * self.extent)

    def variables(self, points: Array) -> Array:
        shares = points / self.extent
        inside = self._low + shares * (self._high - self._low)
        return np.asarray(np.where(shares > 1 - 1e-12, self._high, np.where(shares < 1e-12, self._low, inside)))
