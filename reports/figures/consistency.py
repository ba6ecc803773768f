"""NIS, NEES and the innovations' autocorrelation, each with the band that a consistent filter keeps to."""

import numpy as np

from ..content import EstimateSeries, Trace
from ..diagnostics import Windows, autocorrelation, chi_square_band, window_length, windows
from ..thinning import Array
from . import grid, style
from .curves import band, curve, data_parts
from .scales import Scale, axis
from .style import Spec


def chi_square_figure(trace: Trace) -> Spec | None:
    if len(trace.time) == 0:
        return None
    designs = [series for series in (trace.chosen, trace.baseline) if series]
    measured = np.isfinite(trace.measurement).sum(axis=1)
    nis = [windows(trace.time, series.nis, measured) for series in designs]
    nees = [windows(trace.time, each.nees, each.nees_freedom) for each in designs if each.nees is not None]
    panels = []
    if len(nis[0].time):
        panels.append(_chi_square_panel(trace, "NIS", nis, nis[0].freedom))
    if trace.chosen.nees is not None and len(nees[0].time):
        one_sample = np.full(len(nees[0].time), trace.chosen.nees_freedom)
        panels.append(_chi_square_panel(trace, "NEES", nees, one_sample))
    return grid.arrange(panels, 270, shared_x=True)


def autocorrelation_figure(trace: Trace) -> Spec | None:
    panels = []
    for channel, output in enumerate(trace.outputs):
        chosen = autocorrelation(_normalised(trace.chosen, channel))
        if chosen is None:
            continue
        correlation, limit = chosen
        span, edge = np.array([0.5, len(correlation) + 0.5]), np.full(2, limit)
        traces = band("95 % band", span, -edge, edge, style.BAND)
        baseline = autocorrelation(_normalised(trace.baseline, channel)) if trace.baseline else None
        if baseline is not None:
            traces.append(_by_lag("Baseline", baseline[0], style.BASELINE_LINE, "diamond"))
        traces.append(_by_lag("Chosen", correlation, style.CHOSEN_LINE, "circle"))
        y = axis(f"{output} autocorrelation", width=22)
        panels.append(grid.Panel(traces, axis("lag, in measurements"), y))
    return grid.arrange(panels, 230)


@np.errstate(all="ignore")
def _normalised(series: EstimateSeries, channel: int) -> Array:
    return np.asarray(series.innovation[:, channel] / series.innovation_deviation[:, channel])


def _chi_square_panel(trace: Trace, name: str, designs: list[Windows], freedom: Array) -> grid.Panel:
    chosen, *baselines = designs
    low, high = chi_square_band(freedom)
    traces = band("95 % band", chosen.time, low, high, style.BAND)
    traces += [curve("Baseline", other.time, other.mean, style.BASELINE_LINE) for other in baselines]
    traces.append(curve("Chosen", chosen.time, chosen.mean, style.CHOSEN_LINE))
    if window_length(len(trace.time)) > 1:
        dots = {"mode": "markers", "marker": {"color": style.CHOSEN, "size": 3, "opacity": 0.45}}
        traces.append(style.legend_entry("Chosen, peak") | dots | {"x": chosen.time, "y": chosen.peak})
    # χ² comes close to zero by chance, which says nothing: the axis leaves the lowest values out.
    held = [low.min(), high.max(), np.percentile(chosen.mean, 5), chosen.peak.max()]
    typical = [np.median(other.mean) for other in baselines if len(other.mean)]
    scale = Scale.fit(held + [x * by for x in typical if 1e-4 < x < 1e4 for by in (0.5, 2)], log=True)
    y = scale.axis(f"{name} per degree of freedom")
    return grid.Panel(traces, axis(trace.time_label), y, shapes=data_parts(trace))


def _by_lag(name: str, correlation: Array, line: Spec, symbol: str) -> Spec:
    return style.legend_entry(name) | {
        "x": list(range(1, len(correlation) + 1)),
        "y": correlation,
        "mode": "lines+markers",
        "line": line | {"width": 1},
        "marker": {"symbol": symbol, "size": 5},
    }
