"""Estimates and errors over time, with the filters' own ±3σ."""

from dataclasses import dataclass

import numpy as np

from ..content import Trace
from ..thinning import Array, Buckets
from . import grid, style
from .curves import band, curve, data_parts
from .scales import Scale, axis, percentiles
from .style import Spec

SIGMAS = 3
# A vague prior makes the band, and the error within it, huge at first. The axis need not hold that.
_START_PERCENT = 5


@dataclass(frozen=True)
class _Ribbon:
    """A thinned line and the edges of its band, each (points, states)."""

    line: Array
    low: Array
    high: Array

    def column(self, index: int) -> "_Ribbon":
        return _Ribbon(self.line[:, index], self.low[:, index], self.high[:, index])


def estimate_figure(trace: Trace, points: int) -> Spec | None:
    buckets = Buckets(len(trace.time), points)
    time, ribbons = buckets.times(trace.time), []
    for series in filter(None, (trace.chosen, trace.baseline)):
        line, reach = buckets.curves(series.estimate), _reach(buckets, series.deviation)
        with np.errstate(over="ignore"):
            ribbons.append(_Ribbon(line, -buckets.ceiling(-line) - reach, buckets.ceiling(line) + reach))
    truth = None if trace.truth is None else buckets.curves(trace.truth)
    panels = [
        _panel(trace, time, name, [each.column(state) for each in ribbons], None if truth is None else truth[:, state])
        for state, name in enumerate(trace.states)
    ]
    if trace.chosen.smoothed is not None:
        for panel, line in zip(panels, buckets.curves(trace.chosen.smoothed).T, strict=True):
            # Drawn early, so that it does not hide the filter where the two agree.
            panel.traces.insert(0, curve("Smoothed", time, line, style.SMOOTHED_LINE))
    return over_time(panels)


def error_figure(trace: Trace, points: int) -> Spec | None:
    """Of what has truth."""
    if trace.truth is None:
        return None
    buckets = Buckets(len(trace.time), points)
    time, ribbons = buckets.times(trace.time), []
    for series in filter(None, (trace.chosen, trace.baseline)):
        reach = _reach(buckets, series.deviation)
        ribbons.append(_Ribbon(buckets.curves(series.error), -reach, reach))
    panels = [
        _panel(trace, time, f"{name} error", [each.column(row) for each in ribbons], None)
        for row, name in enumerate(trace.states)
        if any(np.isfinite(each.line[:, row]).any() for each in ribbons)
    ]
    return over_time(panels)


def over_time(panels: list[grid.Panel]) -> Spec | None:
    return grid.arrange(panels, 220 if len(panels) > 2 else 280, shared_x=True)


@np.errstate(over="ignore")
def _reach(buckets: Buckets, deviation: Array) -> Array:
    return SIGMAS * buckets.ceiling(buckets.curves(deviation))


def _panel(trace: Trace, time: Array, title: str, ribbons: list[_Ribbon], truth: Array | None) -> grid.Panel:
    """`ribbons` holds the chosen design's, then the baseline's if there is one."""
    chosen, *baselines = ribbons
    traces = band("Chosen ±3σ", time, chosen.low, chosen.high, style.CHOSEN_BAND)
    held = _extent(chosen)
    for baseline in baselines:
        dotted = {"color": style.BASELINE, "width": 1, "dash": "1px,3px"}
        traces += [curve("Baseline ±3σ", time, edge, dotted) for edge in (baseline.low, baseline.high)]
        traces.append(curve("Baseline", time, baseline.line, style.BASELINE_THIN))
    traces.append(curve("Chosen", time, chosen.line, style.CHOSEN_LINE | {"width": 1}))
    if truth is not None and np.isfinite(truth).any():
        traces.append(curve("Truth", time, truth, style.TRUTH_LINE))
        held += percentiles(truth, 0)
    # The baseline may widen the axis a little, but never flatten the chosen design.
    own = Scale.fit(held, log=False)
    held += [x for baseline in baselines for x in _extent(baseline) if -0.75 <= own.share(x) <= 1.75]
    y = Scale.fit(held, log=False).axis(title, 22)
    return grid.Panel(traces, axis(trace.time_label), y, shapes=data_parts(trace))


def _extent(ribbon: _Ribbon) -> list[float]:
    """Most of the band, and all of the line but for a start that stays within the band."""
    edges = percentiles(ribbon.low, _START_PERCENT) + percentiles(ribbon.high, _START_PERCENT)
    starting = np.arange(len(ribbon.line)) < len(ribbon.line) * _START_PERCENT // 100
    expected = starting & (ribbon.low <= ribbon.line) & (ribbon.line <= ribbon.high)
    return percentiles(ribbon.line[~expected], 0) + edges
