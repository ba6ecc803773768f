"""What the sensors gave, beside the estimate, and the innovations in the same units."""

from typing import NamedTuple

import numpy as np

from ..content import Trace
from ..formatting import number
from ..thinning import Array, Buckets, evenly, with_outliers
from . import grid, style
from .curves import band, curve, data_parts, dots
from .estimates import SIGMAS, over_time
from .scales import Scale, axis, percentiles
from .style import Spec


class Shown(NamedTuple):
    """The samples that get a dot."""

    used: Array
    rejected: Array
    withheld: Array

    @classmethod
    def of(cls, trace: Trace, channels: list[int], points: int) -> "Shown":
        """Where all these channels were measured. Rejections are thinned apart, so that a few all show."""
        measured = np.isfinite(trace.measurement[:, channels]).all(axis=1)
        rejected = measured & trace.chosen.rejected[:, channels].any(axis=1)
        size = np.abs(trace.chosen.innovation[:, channels]).max(axis=1)
        return cls(
            with_outliers(np.flatnonzero(measured & ~rejected), size, points),
            with_outliers(np.flatnonzero(rejected), size, points // 4),
            evenly(np.flatnonzero(np.isfinite(trace.withheld[:, channels]).all(axis=1)), points // 2),
        )


def measurement_figure(trace: Trace, points: int) -> Spec | None:
    buckets = Buckets(len(trace.time), points)
    time, chosen = buckets.times(trace.time), buckets.curves(trace.chosen.output)
    baseline = buckets.curves(trace.baseline.output) if trace.baseline else None
    panels = []
    for channel, name in _measured(trace):
        shown, values = Shown.of(trace, [channel], points), trace.measurement[:, channel]
        withheld = trace.withheld[shown.withheld, channel]
        held = percentiles(np.r_[values[shown.used], withheld], 0) + percentiles(chosen[:, channel], 1)
        scale = Scale.fit(held, values[shown.rejected], log=False)
        traces = [dots("Measured", trace.time[shown.used], values[shown.used], style.MEASURED_MARKER)]
        if len(withheld):
            traces.append(dots("Withheld", trace.time[shown.withheld], withheld, style.WITHHELD_MARKER))
        if baseline is not None:
            traces.append(curve("Baseline", time, baseline[:, channel], style.BASELINE_THIN))
        traces.append(curve("Chosen", time, chosen[:, channel], style.CHOSEN_LINE | {"width": 1.2}))
        traces += _rejected(trace.time[shown.rejected], values[shown.rejected], scale)
        panels.append(grid.Panel(traces, _time_axis(trace), scale.axis(name, 22), shapes=data_parts(trace)))
    return over_time(panels)


def innovation_figure(trace: Trace, points: int) -> Spec | None:
    """Of the chosen design."""
    panels = []
    for channel, name in _measured(trace):
        values = trace.chosen.innovation[:, channel]
        rows = np.flatnonzero(np.isfinite(values))
        if not len(rows):
            continue
        # Over the channel's own samples, so that the band of a slow sensor has no gaps.
        buckets, shown = Buckets(len(rows), points), Shown.of(trace, [channel], points)
        reach = SIGMAS * buckets.ceiling(buckets.curves(trace.chosen.innovation_deviation[rows, channel, None]))[:, 0]
        # A poor first guess makes the first innovations large. They widen the axis only if it can afford that.
        settled = shown.used[len(shown.used) // 50 :]
        held = percentiles(values[settled], 0) + [side * each for each in percentiles(reach, 5) for side in (-1, 1)]
        scale = Scale.fit(held, values[shown.rejected], log=False)
        traces = band("Expected ±3σ", buckets.times(trace.time[rows]), -reach, reach, style.CHOSEN_BAND)
        traces.append(dots("Innovation", trace.time[shown.used], values[shown.used], style.MEASURED_MARKER))
        traces += _rejected(trace.time[shown.rejected], values[shown.rejected], scale)
        count = np.count_nonzero(trace.chosen.rejected[:, channel])
        notes = [_corner(f"{count:,} of {len(rows):,} rejected")] if count else []
        y = scale.axis(f"{name} innovation", 22)
        panels.append(grid.Panel(traces, _time_axis(trace), y, notes, data_parts(trace)))
    return over_time(panels)


def _measured(trace: Trace) -> list[tuple[int, str]]:
    measured = np.isfinite(trace.measurement).any(axis=0)
    return [(channel, name) for channel, name in enumerate(trace.outputs) if measured[channel]]


def _time_axis(trace: Trace) -> Spec:
    """Plotly would leave a margin around dots, and none around lines."""
    first, last = float(trace.time[0]), float(trace.time[-1])
    return axis(trace.time_label) | ({"range": [first, last]} if last > first else {})


def _rejected(time: Array, values: Array, scale: Scale) -> list[Spec]:
    """One that is far off sits in the margin, and hovering tells its value."""
    if not len(time):
        return []
    places = np.array([scale.pin(value) for value in values])
    hover = {"hovertext": [f"rejected: {number(value, 6)}" for value in values], "hoverinfo": "x+text"}
    return [dots("Rejected", time, places, style.REJECTED_MARKER) | hover]


def _corner(text: str) -> Spec:
    place = {"xref": "x domain", "yref": "y domain", "x": 1, "y": 0, "xanchor": "right", "yanchor": "bottom"}
    return place | {"text": text, "showarrow": False, "font": {"size": 11}, "bgcolor": "rgba(255,255,255,0.8)"}
