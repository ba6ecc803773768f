"""Inputs that belong to the interval which ends at their stamp.

The filter's input at a sample acts until the next sample, so these values move to the samples before their stamp.
"""

import numpy as np

from ....filters.arrays import Array
from ...spec.logs import Timing


def moved_back(values: Array, stamps: Array, timing: Timing) -> Array:
    """The input at every sample, from `values` that are NaN between their own stamps."""
    given, samples = np.flatnonzero(~np.isnan(values)), np.arange(len(values))
    following = np.searchsorted(given, samples, side="right")
    is_covered, following = following < len(given), np.minimum(following, len(given) - 1)
    if timing == "backward":
        return np.asarray(values[given[following]])
    # Nothing tells where the first increment began, so its interval is taken to be the usual one.
    spans = np.diff(stamps[given])
    usual = np.median(spans[spans > 0]) if spans.any() else stamps[given[0]] - stamps[0]
    span, end = np.insert(spans, 0, usual)[following], stamps[given[following]]
    left_before, left_after = (np.minimum(end - each, span) for each in (stamps, np.append(stamps[1:], stamps[-1])))
    shares = np.where(span > 0, (left_before - left_after) / np.maximum(span, 1), samples + 1 == given[following])
    return np.where(is_covered, values[given[following]] * shares, 0.0)
