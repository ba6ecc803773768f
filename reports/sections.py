"""Which sections a report has, in which order, and how to read each."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from . import lookup
from .content import Content, Recordings, Trace
from .diagnostics import AUTOCORRELATION_SAMPLES, window_length
from .figures import analyses, consistency, estimates, fronts, hypervolume, many_objectives, measurements, parameters
from .figures.plan_view import plan_figure
from .figures.recordings import POINTS_PER_PART, recordings_figure
from .figures.response import response_figure
from .figures.style import Spec
from .figures.validation import validation_figure
from .formatting import data_label
from .recordings import overview
from .tables import Table, tabulate
from .thinning import points_per_curve


@dataclass(frozen=True)
class Plot:
    key: str
    caption: str
    spec: Spec


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    guide: str
    plots: list[Plot]
    table: Table | None = None
    recordings: Recordings | None = None


def front_plot(content: Content) -> Plot:
    """The plot of the first screen."""
    caption = "Each point is a design. Lower is better."
    if lookup.chosen(content)[1].validation is not None:
        caption += " Bars are 95 % intervals."
    if len(content.objectives) > 2:
        caption += " Colour shows the third objective."
    return Plot("front", caption, fronts.main_figure(content))


def sections(content: Content) -> list[Section]:
    """Those that follow the first screen and have something to show."""
    every = [
        *_on_recordings(content),
        *_on_data(content),
        *_on_consistency(content),
        *_on_fronts(content),
        *_on_analyses(content),
        _on_convergence(content),
    ]
    return [section for section in every if section.plots or section.table or section.recordings]


def _plots(candidates: Iterable[tuple[str, str, Spec | None]]) -> list[Plot]:
    """Drop the figures that do not apply, and number a key that recurs."""
    plots: dict[str, Plot] = {}
    for name, caption, spec in candidates:
        if spec is not None:
            key = f"{name}#{len(plots) + 1}" if name in plots else name
            plots[key] = Plot(key, caption, spec)
    return list(plots.values())


def _on_fronts(content: Content) -> Iterator[Section]:
    by_filter = lookup.grouped(lookup.filled_fronts(content), lookup.filter_label)
    source = lookup.front_data_label(content)
    projected = " The first two objectives are shown." if len(content.objectives) > 2 else ""
    yield Section(
        "sweep",
        "Fronts by sweep value",
        "Each value of the sweep has its own front. "
        "The distance between two fronts is a loss that no tuning can avoid." + projected,
        _plots((f"sweep:{name}", name, fronts.sweep_figure(content, group)) for name, group in by_filter.items()),
    )
    yield Section(
        "filters",
        "Fronts by filter",
        "One plot for each value of the sweep. The filter whose front is lowest on both axes is the best." + projected,
        _plots([("filters", "", fronts.filters_figure(content))]),
    )
    yield Section(
        "objectives",
        "All objectives",
        "In the first plot each design is a line. Lines that cross between two axes show a trade-off. "
        "In the others each design is a point.",
        _plots(
            [
                ("parallel", f"Parallel coordinates ({source})", many_objectives.parallel_figure(content)),
                ("matrix", f"Pairs of objectives ({source})", many_objectives.matrix_figure(content)),
            ]
        ),
    )
    yield Section(
        "parameters",
        "Parameters along the front",
        "A parameter with a clear trend controls the trade-off. "
        "A parameter with no trend has little effect, or another parameter can make up for it.",
        _plots(
            (f"parameters:{front.filter}", lookup.front_label(front), parameters.figure(content, front))
            for front in lookup.rival_fronts(content)
        ),
    )
    yield Section(
        "validation",
        "Search against validation",
        "A design on the diagonal scores the same on the search data and on the validation data. "
        "A design above it is worse on the validation data.",
        _plots([("validation", "", validation_figure(content))]),
    )


def _by_trace(content: Content, key: str, draw: Callable[[Trace], Spec | None]) -> list[Plot]:
    return _plots((f"{key}:{each.scenario}", _caption(each), draw(each)) for each in content.traces if len(each.time))


def _caption(trace: Trace) -> str:
    name = f"{trace.scenario}, worst recording: {trace.recording}" if trace.recording else trace.scenario
    return f"{name} ({data_label(*(basis for _, basis in trace.parts))})"


def _on_recordings(content: Content) -> Iterator[Section]:
    for position, table in enumerate(content.recordings, start=1):
        caption = "Each point is a recording. Below the diagonal, the chosen design is better."
        if max(Counter(table.data).values()) > POINTS_PER_PART:
            caption += " Only some are drawn."
        yield Section(
            f"recordings-{position}",
            f"Recordings of {table.scenario}",
            overview(table),
            _plots([(f"recordings:{table.scenario}", caption, recordings_figure(table))]),
            recordings=table,
        )


def _on_data(content: Content) -> Iterator[Section]:
    points = points_per_curve(content.traces)
    thinned = any(len(trace.time) > points for trace in content.traces)
    thinning = " Long runs show only some of their samples; the extremes are kept." if thinned else ""
    gated = any(trace.chosen.rejected.any() for trace in content.traces)
    marks = " Crosses are measurements that the gate rejected." if gated else ""
    if any(np.isfinite(trace.withheld).any() for trace in content.traces):
        marks += " Green dots were withheld from the filter, to simulate an outage."
    yield Section(
        "plan",
        "Plan view",
        "The estimated path, seen from above. Both axes have the same scale." + marks,
        _by_trace(content, "plan", plan_figure),
    )
    yield Section(
        "measurements",
        "Measurements",
        "Dots are measurements. The line is the estimate, in the same units. "
        "It should pass through the middle of the dots." + marks + thinning,
        _by_trace(content, "measurement", lambda trace: measurements.measurement_figure(trace, points)),
    )
    yield Section(
        "innovations",
        "Innovations",
        "An innovation is a measurement minus the chosen filter's prediction of it. "
        "The dots should scatter around zero with no pattern, and fill most of the band."
        + (" Crosses were rejected by the gate; those that are off the scale are drawn at the edge." if gated else ""),
        _by_trace(content, "innovation", lambda trace: measurements.innovation_figure(trace, points)),
    )
    yield Section(
        "errors",
        "Errors",
        "The error is the estimate minus the truth. It should stay inside the filter's own ±3σ band. "
        "Errors of angles are wrapped to ±π.",
        _by_trace(content, "error", lambda trace: estimates.error_figure(trace, points)),
    )
    yield Section(
        "estimates",
        "Estimates",
        "Each state, with the filter's own ±3σ band. "
        "A smoothed line also uses the later measurements, so no filter can give it in real time. "
        "The axes are scaled to the chosen design, without its first samples. Other lines may be cut off.",
        _by_trace(content, "estimate", lambda trace: estimates.estimate_figure(trace, points)),
    )


def _on_consistency(content: Content) -> Iterator[Section]:
    with_truth = any(trace.chosen.nees is not None for trace in content.traces)
    yield Section(
        "consistency",
        "Consistency",
        "NIS is the squared innovation divided by the variance that the filter expects. "
        + ("NEES is the same for the error; its band is that of a single sample. " if with_truth else "")
        + "A consistent filter stays near 1, inside the band. "
        "Above the band it is overconfident. Below the band it is too cautious."
        + (
            " NIS includes the rejected measurements."
            if any(each.chosen.rejected.any() for each in content.traces)
            else ""
        ),
        _plots(
            (f"consistency:{trace.scenario}", _windowed(trace), consistency.chi_square_figure(trace))
            for trace in content.traces
        ),
    )
    sampled = any(len(trace.time) > AUTOCORRELATION_SAMPLES for trace in content.traces)
    yield Section(
        "autocorrelation",
        "Innovation autocorrelation",
        "If the innovations are white noise, about 95 % of the points lie inside the band. "
        "A pattern outside it means that the model or the tuning misses something."
        + (f" The last {AUTOCORRELATION_SAMPLES:,} measurements of each output are used." if sampled else ""),
        _by_trace(content, "autocorrelation", consistency.autocorrelation_figure),
    )
    yield Section(
        "response",
        "Frequency response of the error",
        "The curve is the squared gain from the normalised noise to the error. Its peak is jinf. "
        "A lower peak means a smaller error in the worst case.",
        _plots(
            (f"response:{each.scenario}", f"{each.scenario} (exact)", response_figure(each))
            for each in content.responses
        ),
    )


def _windowed(trace: Trace) -> str:
    length = window_length(len(trace.time))
    return _caption(trace) + (f": means over {length:,} samples" if length > 1 else "")


def _on_analyses(content: Content) -> Iterator[Section]:
    for position, analysis in enumerate(content.analyses, start=1):
        yield Section(
            f"analysis-{position}",
            analysis.title,
            analysis.text,
            _plots([(f"analysis:{analysis.name}", "", analyses.figure(analysis))]),
            tabulate(analysis.table) if analysis.show_table else None,
        )


def _on_convergence(content: Content) -> Section:
    return Section(
        "convergence",
        "Convergence",
        "The hypervolume measures how good the front is, here on the search data. "
        "When the curve is flat, more generations add little. Each curve has a scale of its own.",
        _plots([("hypervolume", "", hypervolume.figure(content))]),
    )
