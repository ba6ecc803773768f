"""Values that last: a sensor's between its fixes, and an input's until its next."""

import numpy as np

from ....filters.arrays import Array

_SAME_FIX_SHARE = 0.6


def hold(values: Array) -> Array:
    """Each gap filled with the value before it, and a gap at the start with the first value."""
    known = ~np.isnan(values)
    held: Array = values[np.maximum.accumulate(np.where(known, np.arange(len(values)), known.argmax()))]
    return held


def fixes_only(columns: list[Array]) -> list[Array]:
    """The held columns of one entry, with NaN for repeats.

    A new fix may repeat one coordinate, so columns that mostly change together are new together.
    Sensors with rates of their own do not, and are judged apart.
    """
    changes = [_changes(values) for values in columns]
    fresh = [np.logical_or.reduce([other for other in changes if _same_fix(own, other)]) for own in changes]
    return [np.where(new, values, np.nan) for new, values in zip(fresh, columns, strict=True)]


def _changes(values: Array) -> Array:
    rows = np.flatnonzero(~np.isnan(values))
    changed = np.zeros(len(values), bool)
    changed[rows] = values[rows] != np.insert(values[rows], 0, np.nan)[:-1]
    return changed


def _same_fix(one: Array, other: Array) -> bool:
    return bool(np.count_nonzero(one & other) >= _SAME_FIX_SHARE * np.count_nonzero(one | other))
