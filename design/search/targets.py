"""The single numbers that local methods minimise."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...filters.arrays import Array
from ..selection.loss import Loss
from .local import INFEASIBLE
from .scoring import Fidelity

STEPWISE = ("divergence_rate", "rejection_rate", "longest_streak", "settling_time")
"""These metrics count events, and so have no useful slopes."""
PRECISE, COARSE, NOTICEABLE = 1e-3, 0.05, 0.25
"""Gains, in the units of a target."""


class Target(NamedTuple):
    of: Callable[[Array], Array]
    """From rows of objectives, in the units of the loss: a user would give up 1 without a second thought."""
    stepwise: bool = False
    fidelity: Fidelity = "full"

    @np.errstate(all="ignore")
    def costs(self, F: Array, G: Array) -> Array:
        violation = np.maximum(G, 0).sum(axis=1)
        return np.where(violation > 0, INFEASIBLE * (1 + violation), np.fmin(self.of(F), INFEASIBLE / 2))


def end_target(loss: Loss, column: int, front: Array) -> Target:
    """One objective. If it is no part of the loss, its unit is 1 % of its best value or of its extent."""
    stepwise = loss.metrics[column] in STEPWISE
    if column in loss.counted:
        return Target(partial(loss.part, column), stepwise)
    unit = 0.01 * max(np.ptp(front[:, column]), abs(front[:, column].min()), 1e-50) if len(front) else 1
    return Target(lambda F: F[:, column] / unit, stepwise)


def lead_target(loss: Loss, front: Array) -> Target:
    """The loss, or the first objective if none counts in the loss."""
    if not loss.counted:
        return end_target(loss, 0, front)
    return Target(loss, any(loss.metrics[column] in STEPWISE for column in loss.counted))
