"""Estimates and errors over time, with the filters' own ±3σ."""

from dataclasses import dataclass

import numpy as np

from ..content import EstimateSeries, Trace
from ..thinning import Array, Buckets
from . import grid, style
from .curves import band, curve, held_back
from .scales import Scale, axis
from .style import Spec

_SIGMAS = 3
# A vague prior makes the band, and the error within it, huge at first. The axis need not hold that.
_START_PERCENT = 5


@dataclass(frozen=True)
class _Ribbon:
    """A thinned line and the edges of its band, each (points, states)."""

    line: Array
    low: Array
    high: Array


def figures(trace: Trace, points: int) -> dict[str, Spec | None]:
    """The "error" of the states whose truth is known, and the "estimate" of all."""
    if len(trace.time) == 0:
        return {}
    buckets = Buckets(len(trace.time), points)
    time = buckets.times(trace.time)
    truth = None if trace.truth is None else buckets.curves(trace.truth)
    views = [_ribbons(buckets, track, trace.truth) for track in (trace.chosen, trace.baseline) if track]
    errors, estimates = [], []
    for state in range(len(trace.states)):
        known = truth[:, state] if truth is not None and np.isfinite(truth[:, state]).any() else None
        estimates.append(_panel(trace, time, state, [view["estimate"] for view in views], known))
        if known is not None:
            errors.append(_panel(trace, time, state, [view["error"] for view in views], None, " error"))
    row_height = 220 if len(trace.states) > 2 else 280
    return {
        "error": grid.arrange(errors, row_height, shared_x=True),
        "estimate": grid.arrange(estimates, row_height, shared_x=True),
    }


def _ribbons(buckets: Buckets, track: EstimateSeries, truth: Array | None) -> dict[str, _Ribbon]:
    line = buckets.curves(track.estimate)
    with np.errstate(over="ignore"):
        reach = _SIGMAS * buckets.ceiling(buckets.curves(track.deviation))
        ribbons = {"estimate": _Ribbon(line, -buckets.ceiling(-line) - reach, buckets.ceiling(line) + reach)}
    if truth is not None:
        ribbons["error"] = _Ribbon(buckets.curves(track.estimate, minus=truth), -reach, reach)
    return ribbons


def _panel(
    trace: Trace, time: Array, state: int, ribbons: list[_Ribbon], truth: Array | None, suffix: str = ""
) -> grid.Panel:
    """`ribbons` holds the chosen design's, then the baseline's if there is one."""
    chosen, *baselines = (_Ribbon(r.line[:, state], r.low[:, state], r.high[:, state]) for r in ribbons)
    traces = band("Chosen ±3σ", time, chosen.low, chosen.high, style.CHOSEN_BAND)
    held = _extent(chosen)
    for baseline in baselines:
        dotted = {"color": style.BASELINE, "width": 1, "dash": "1px,3px"}
        traces += [curve("Baseline ±3σ", time, edge, dotted) for edge in (baseline.low, baseline.high)]
        traces.append(curve("Baseline", time, baseline.line, {"color": style.BASELINE, "width": 0.8}))
    traces.append(curve("Chosen", time, chosen.line, style.CHOSEN_LINE | {"width": 1}))
    if truth is not None:
        traces.append(curve("Truth", time, truth, {"color": style.TRUTH, "width": 1.2, "dash": "5px,3px"}))
        held += _percentiles(truth, 0)
    # The baseline may widen the axis a little, but never flatten the chosen design.
    own = Scale.fit(held, log=False)
    held += [x for baseline in baselines for x in _extent(baseline) if -0.75 <= own.share(x) <= 1.75]
    y = Scale.fit(held, log=False).axis(trace.states[state] + suffix, 22)
    return grid.Panel(traces, axis(trace.time_label), y, shapes=held_back(trace))


def _extent(ribbon: _Ribbon) -> list[float]:
    """Most of the band, and all of the line but for a start that stays within the band."""
    edges = _percentiles(ribbon.low, _START_PERCENT) + _percentiles(ribbon.high, _START_PERCENT)
    starting = np.arange(len(ribbon.line)) < len(ribbon.line) * _START_PERCENT // 100
    expected = starting & (ribbon.low <= ribbon.line) & (ribbon.line <= ribbon.high)
    return _percentiles(ribbon.line[~expected], 0) + edges


def _percentiles(values: Array, tail: int) -> list[float]:
    ordered = np.sort(values[np.isfinite(values)])
    cut = len(ordered) * tail // 100
    return [float(ordered[cut]), float(ordered[-1 - cut])] if len(ordered) else []
