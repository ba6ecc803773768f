"""The path of the estimate, seen from above."""

import numpy as np

from ..content import Trace
from ..thinning import Array, evenly
from . import grid, style
from .curves import curve, dots
from .measurements import Shown
from .scales import Scale, percentiles
from .style import Spec

_POINTS = 2_500


def plan_figure(trace: Trace) -> Spec | None:
    if trace.plane is None:
        return None
    states = list(trace.plane.states)
    chosen = _path(trace.chosen.estimate[:, states])
    if not chosen.size:
        return None
    traces, on_top, held = [], [], [chosen]
    for sensor in map(list, trace.plane.sensors):
        shown, fixes = Shown.of(trace, sensor, _POINTS), trace.measurement[:, sensor]
        held.append(fixes[shown.used].T)
        traces.append(dots("Measured", held[-1][0], held[-1][1], style.MEASURED_MARKER))
        if len(shown.withheld):
            across, up = trace.withheld[shown.withheld][:, sensor].T
            traces.append(dots("Withheld", across, up, style.WITHHELD_MARKER))
        if len(shown.rejected):
            across, up = fixes[shown.rejected].T
            on_top.append(dots("Rejected", across, up, style.REJECTED_MARKER))
    if trace.baseline and (baseline := _path(trace.baseline.estimate[:, states])).size:
        traces.append(curve("Baseline", baseline[0], baseline[1], style.BASELINE_THIN))
    traces.append(curve("Chosen", chosen[0], chosen[1], style.CHOSEN_LINE))
    if trace.truth is not None and (truth := _path(trace.truth[:, states])).size:
        held.append(truth)
        traces.append(curve("Truth", truth[0], truth[1], style.TRUTH_LINE))
    start = {"symbol": "circle", "size": 9, "color": "white", "line": {"color": style.INK, "width": 1.5}}
    on_top.append(dots("Start", chosen[0, :1], chosen[1, :1], start))
    x, y = (
        Scale.fit(percentiles(values, 0), log=False).axis(trace.states[state])
        for state, values in zip(states, np.hstack(held), strict=True)
    )
    return grid.single(grid.Panel(traces + on_top, x, y | {"scaleanchor": "x"}), 480)


def _path(positions: Array) -> Array:
    """(2, points), where both coordinates are known."""
    return np.asarray(positions[evenly(np.flatnonzero(np.isfinite(positions).all(axis=1)), _POINTS)].T)
