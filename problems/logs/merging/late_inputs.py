"""Inputs that begin after the other sensors, so that the filter would start on values that are made up."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ..recording import Channels, Recording

_USUAL_STEPS = 1.5
"""Sensors on clocks of their own never start at the same instant, so this much of a delay is normal."""


def late_inputs(recording: Recording, channels: Channels, start: float, key: str) -> Iterator[str]:
    """A warning for those that begin together, unless within the first `start` seconds. Inputs are not yet held."""
    stamps, deviations = recording.nanoseconds, {f"{name}_sd" for name in channels.outputs}
    late = defaultdict(list)
    for name, values in zip(channels.inputs, recording.inputs.T, strict=True):
        if not np.isnan(values[0]) or name in deviations or not (given := np.flatnonzero(~np.isnan(values))).size:
            continue
        usual = np.median(np.diff(stamps[given])) if stamps is not None and given.size > 1 else 0
        if stamps is None or stamps[given[0]] - stamps[0] > start * 1e9 + _USUAL_STEPS * usual:
            late[int(given[0])].append(repr(name))
    for first, names in late.items():
        subject = f"the input {names[0]} starts" if len(names) == 1 else f"the inputs {', '.join(names)} start"
        if stamps is None:
            yield f"{key}: {subject} only at sample {first + 1:,}, so the first value is used before that."
        else:
            seconds = (stamps[first] - stamps[0]) / 1e9
            per_second = 10 if seconds >= 1 else 1000
            yield (
                f"{key}: {subject} only after {seconds:.6g} s, so the filter has no real value before that. "
                f"Set `window = [{math.ceil(seconds * per_second) / per_second:.10g}]` in the scenario to start there."
            )
