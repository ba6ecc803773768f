"""The error's frequency response."""

import math

import numpy as np

from ..content import Response
from . import grid, style
from .curves import curve
from .scales import Scale, calls_for_log
from .style import Spec


def response_figure(response: Response) -> Spec | None:
    if not np.isfinite(response.chosen).any():
        return None
    frequency = response.frequency
    x = Scale.fit(frequency, log=calls_for_log(frequency[frequency > 0]))
    traces = [curve("Chosen", frequency, response.chosen, style.CHOSEN_LINE | {"width": 2.2})]
    others: list[float] = []
    if response.baseline is not None:
        traces.append(curve("Baseline", frequency, response.baseline, style.BASELINE_LINE))
        others += response.baseline.tolist()
    if response.bound is not None and math.isfinite(response.bound):
        ends, level = np.array([x.value(0), x.value(1)]), np.full(2, response.bound)
        traces.append(curve(response.bound_label, ends, level, {"color": style.TRUTH, "dash": "dot"}))
        others.append(response.bound)
    y = Scale.fit([*response.chosen, *others])
    x_axis = x.axis("frequency (rad/s)") | {"range": [x.low, x.high]}
    return grid.single(grid.Panel(traces, x_axis, y.axis("squared gain")))
