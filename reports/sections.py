"""Which sections a report has, in which order, and how to read each."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from . import lookup
from .content import Content
from .diagnostics import AUTOCORRELATION_SAMPLES, window_length
from .figures import analyses, consistency, fronts, hypervolume, many_objectives, parameters, tracks
from .figures.response import response_figure
from .figures.style import Spec
from .figures.validation import validation_figure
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


def front_plot(content: Content) -> Plot:
    """The plot of the first screen."""
    validated = lookup.chosen(content)[1].validation is not None
    source = "on validation data, with 95 % intervals" if validated else "as the search scored it"
    caption = f"Each point is a design, {source}; lower is better."
    if len(content.objectives) > 2:
        caption += " Colour shows the third objective."
    return Plot("front", caption, fronts.main_figure(content))


def sections(content: Content) -> list[Section]:
    """Those that follow the first screen and have something to show."""
    every = [*_on_fronts(content), *_on_runs(content), *_on_analyses(content), _on_convergence(content)]
    return [section for section in every if section.plots or section.table]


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
    projected = " The first two objectives are shown." if len(content.objectives) > 2 else ""
    yield Section(
        "sweep",
        "Fronts by sweep value",
        "Each swept value has its own front: the distance between fronts is what that constant costs, "
        "however well the filter is tuned." + projected,
        _plots((f"sweep:{name}", name, fronts.sweep_figure(content, group)) for name, group in by_filter.items()),
    )
    yield Section(
        "filters",
        "Fronts by filter",
        "At each swept value, the filter whose front lies lowest on every axis is the better one." + projected,
        _plots([("filters", "", fronts.filters_figure(content))]),
    )
    yield Section(
        "objectives",
        "All objectives",
        "A design is a line across the parallel axes and a point in each pair of objectives; "
        "lines that cross between two axes mark a trade-off.",
        _plots(
            [
                ("parallel", "Parallel coordinates", many_objectives.parallel_figure(content)),
                ("matrix", "Scatter matrix", many_objectives.matrix_figure(content)),
            ]
        ),
    )
    yield Section(
        "parameters",
        "Parameters along the front",
        "A parameter that follows a trend steers the trade-off; one that scatters matters little, "
        "or only in combination with another.",
        _plots(
            (f"parameters:{front.filter}", lookup.front_label(front), parameters.figure(content, front))
            for front in lookup.rival_fronts(content)
        ),
    )
    yield Section(
        "validation",
        "Search against validation",
        "Points on the diagonal score the same on data that the search never saw; "
        "points above it owe part of their score to the search's data.",
        _plots([("validation", "", validation_figure(content))]),
    )


def _on_runs(content: Content) -> Iterator[Section]:
    points = points_per_curve(content.traces)
    thinned = any(len(trace.time) > points for trace in content.traces)
    yield Section(
        "runs",
        "Over time",
        "A filter that knows its own accuracy keeps the truth inside its ±3σ band. "
        "The axes follow the chosen design once it has settled, so its start or a diverging baseline "
        "may leave the frame."
        + (" Long runs are thinned to the least and greatest value of each stretch." if thinned else ""),
        _plots(
            (f"{view}:{trace.scenario}", f"{trace.scenario}: {view}", spec)
            for trace in content.traces
            for view, spec in tracks.figures(trace, points).items()
        ),
    )
    yield Section(
        "consistency",
        "Consistency",
        "A consistent filter stays near 1 and inside the 95 % χ² band: above it the filter is overconfident, "
        "below it too cautious. Errors are correlated in time, so the NEES band is that of a single sample.",
        _plots(
            (
                f"consistency:{trace.scenario}",
                _windowed(trace.scenario, window_length(len(trace.time))),
                consistency.chi_square_figure(trace),
            )
            for trace in content.traces
        ),
    )
    sampled = any(len(trace.time) > AUTOCORRELATION_SAMPLES for trace in content.traces)
    yield Section(
        "autocorrelation",
        "Innovation autocorrelation",
        "White innovations keep about 19 lags in 20 inside the band; a pattern outside it is information "
        "that the filter leaves unused."
        + (f" The last {AUTOCORRELATION_SAMPLES:,} samples of each channel are used." if sampled else ""),
        _plots(
            (f"autocorrelation:{trace.scenario}", trace.scenario, consistency.autocorrelation_figure(trace))
            for trace in content.traces
        ),
    )
    yield Section(
        "response",
        "Frequency response of the error",
        "The curve is the squared gain from the normalised noises to the error, and its peak is jinf: "
        "a lower, flatter curve has a milder worst case.",
        _plots(
            (f"response:{response.scenario}", response.scenario, response_figure(response))
            for response in content.responses
        ),
    )


def _windowed(scenario: str, length: int) -> str:
    return f"{scenario}: means over {length:,} samples" if length > 1 else scenario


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
        "A curve that has flattened means that more generations would add little. "
        "Each front is normalised by itself, so heights do not compare.",
        _plots([("hypervolume", "", hypervolume.figure(content))]),
    )
