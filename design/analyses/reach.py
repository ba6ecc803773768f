"""How far each variable can move by itself before a cost has risen by 1."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ...filters.arrays import Array

Rise: TypeAlias = Callable[[Array], Array]
"""For rows of variables: how much the cost is above that of the centre. NaN counts as infinite."""

_MOST_ROUNDS = 14


class Reach(NamedTuple):
    """Both are (2, variables): downwards, then upwards."""

    distance: Array
    limited: Array
    """False where the cost stays low up to the bound, which `distance` then reaches."""


@np.errstate(all="ignore")
def reach_from(centre: Array, low: Array, high: Array, rise: Rise, accuracy: float = 0.02) -> Reach:
    """To within about `accuracy` of each distance.

    All directions are searched side by side, because a batch of designs costs little more than one.
    """
    directions = np.vstack([-np.eye(len(centre)), np.eye(len(centre))])

    def rise_at(distance: Array, wanted: Array) -> Array:
        found = np.zeros(len(distance))
        if wanted.any():
            found[wanted] = np.nan_to_num(rise(centre + (distance[:, None] * directions)[wanted]), nan=np.inf)
        return found

    room = np.r_[centre - low, high - centre]
    near, near_rise, far, far_rise = np.zeros(len(room)), np.zeros(len(room)), room, rise_at(room, room > 0)
    limited = far_rise > 1
    distance, searching = room, limited
    for _ in range(_MOST_ROUNDS):
        distance = np.where(searching, _guess(near, near_rise, far, far_rise), distance)
        found = rise_at(distance, searching)
        inside, outside = searching & (found <= 1), searching & (found > 1)
        near, near_rise = np.where(inside, [distance, found], [near, near_rise])
        far, far_rise = np.where(outside, [distance, found], [far, far_rise])
        arrived = searching & (np.abs(found - 1) < 3 * accuracy)
        distance = np.where(arrived, np.clip(distance / np.sqrt(found), near, far), distance)
        searching = searching & ~arrived
        narrow = searching & (far <= (1 + 2 * accuracy) * near)
        distance, searching = np.where(narrow, _guess(near, near_rise, far, far_rise), distance), searching & ~narrow
    return Reach(distance.reshape(2, -1), limited.reshape(2, -1))


def _guess(near: Array, near_rise: Array, far: Array, far_rise: Array) -> Array:
    """Takes the rise for a power of the distance: a square, until there is a point on either side."""
    first = far * np.clip(np.where(far_rise < 1e100, far_rise**-0.5, 0.1), 0.01, 0.9)
    share = np.log(near_rise) / np.log(near_rise / far_rise)
    share = np.where((near_rise > 1e-3) & (far_rise < 1e100), np.clip(share, 0.1, 0.9), 0.5)
    return np.where(near > 0, near * (far / near) ** share, first)
