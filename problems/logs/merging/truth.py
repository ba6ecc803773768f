"""Truth that has a clock of its own, at the times of the samples."""

import numpy as np

from ....filters.arrays import Array
from ..summary import GAP_STEPS


def truth_at(times: Array, stamps: Array, values: Array, is_angle: bool) -> Array:
    """The truth at each of the distinct sorted `times` that is the nearest to one of its `stamps`.

    Other times get NaN, so that sparse truth is not scored many times over.
    """
    truth = np.full(len(times), np.nan)
    known = ~np.isnan(values)
    stamps, first = np.unique(stamps[known], return_index=True)
    values = values[known][first]
    if not stamps.size:
        return truth
    later = np.minimum(np.searchsorted(times, stamps), len(times) - 1)
    earlier = np.maximum(later - 1, 0)
    rows = np.unique(np.where(stamps - times[earlier] <= times[later] - stamps, earlier, later))
    rows = rows[(times[rows] >= stamps[0]) & (times[rows] <= stamps[-1])]

    left = np.searchsorted(stamps, times[rows], side="right") - 1
    exact = stamps[left] == times[rows]
    truth[rows[exact]] = values[left[exact]]
    rows, left = rows[~exact], left[~exact]
    if rows.size:
        steps = np.diff(stamps)
        change = values[left + 1] - values[left]
        if is_angle:
            change = (change + np.pi) % (2 * np.pi) - np.pi
        between = values[left] + change * ((times[rows] - stamps[left]) / steps[left])
        truth[rows] = np.where(steps[left] > GAP_STEPS * np.median(steps), np.nan, between)
    return truth
