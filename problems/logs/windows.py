"""The part of each recording that a scenario's `window` keeps."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...filters.errors import InputError
from .many import listed
from .recording import Recording

_ROUNDING = 1e-10


def cut_to(
    window: Sequence[float], recordings: Sequence[Recording], dt: Callable[[], float], key: str
) -> list[Recording]:
    """From its start to before its end. `dt` gives the time between rows without stamps."""
    start, end, *_ = *window, math.inf
    interval = dt() if any(each.nanoseconds is None for each in recordings) else math.nan
    parts, empty = [], []
    for whole in recordings:
        stamps = whole.nanoseconds
        times = np.arange(len(whole)) * interval if stamps is None else (stamps - stamps[0]) / 1e9
        first, last = np.searchsorted(times + _ROUNDING, [start, end]).tolist()
        if first == last:
            empty.append(f"{whole.name or 'the log'} (it lasts {times[-1]:g} s)")
        kept = {name: getattr(whole, name) for name in ("summary", "warnings", "origin", "split")}
        parts.append(replace(whole.part(first, last, whole.track), **kept))
    if empty:
        raise InputError(f"{key}: it has no sample of {listed(empty)}. Count the seconds from the first sample.")
    return parts
