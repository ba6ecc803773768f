"""Fronts in the plane of two objectives, or in rows along one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from .. import lookup
from ..content import Content, Design, Front
from ..formatting import number
from . import marks, style
from .grid import Panel
from .scales import Scale
from .style import Spec


@dataclass(frozen=True)
class Series:
    """A front, and how to draw it."""

    front: Front
    name: str
    marker: Spec
    with_baseline: bool


def by_filter(content: Content, fronts: Sequence[Front]) -> list[Series]:
    """A series for each filter, with the baseline of the chosen one."""
    chosen_filter = lookup.chosen(content)[0].filter
    return [
        Series(front, front.filter, marks.filter_marker(content, front), front.filter == chosen_filter)
        for front in fronts
    ]


def panel(content: Content, series: Sequence[Series], objectives: Sequence[str], *, intervals: bool) -> Panel:
    """The fronts, then their baselines, then the chosen design on top, over one or two objectives."""
    fronts = [one.front for one in series]
    baselines = [one.front.baseline for one in series if one.with_baseline and one.front.baseline]
    scales = {name: marks.objective_scale(fronts, baselines, name) for name in objectives}
    chosen_front, chosen = lookup.chosen(content)
    traces: list[Spec] = []
    on_top: list[Spec] = []
    notes: list[Spec] = []
    for row, one in enumerate(series):
        designs, baseline = one.front.designs, one.front.baseline
        trace = marks.points(content, one.front, designs, one.name, one.marker)
        traces.append(trace | _coordinates(designs, objectives, row, intervals))
        if baseline and one.with_baseline:
            mark, note = _baseline(content, one, baseline, scales, row, alone=len(baselines) == 1)
            on_top.insert(0, mark)
            notes += note
        if one.front is chosen_front:
            on_top.append(marks.chosen_point(content) | _coordinates([chosen], objectives, row, intervals))
    axes = [scale.axis(lookup.labelled(content, name)) for name, scale in scales.items()]
    return Panel(traces + on_top, axes[0], axes[1] if len(axes) > 1 else _rows_axis(series), notes)


def _coordinates(designs: Sequence[Design], objectives: Sequence[str], row: int, intervals: bool) -> Spec:
    coordinates: Spec = {"y": [row] * len(designs)}
    for letter, objective in zip("xy", objectives, strict=False):
        scores = [lookup.score(design, objective) for design in designs]
        coordinates[letter] = [score.value for score in scores]
        if intervals:
            coordinates[f"error_{letter}"] = marks.error_bars(scores)
    return coordinates


def _baseline(
    content: Content, series: Series, baseline: Design, scales: dict[str, Scale], row: int, *, alone: bool
) -> tuple[Spec, list[Spec]]:
    """Its mark. One that is far off, or lacks a value, sits hollow in the margin, with a note if alone."""
    figures = {name: lookup.score(baseline, name).value for name in scales}
    outside = {name: value for name, value in figures.items() if not scales[name].holds(value)}
    marker: Spec = style.BASELINE_MARKER | ({} if alone else {"color": series.marker["color"]})
    if outside:
        marker |= {"symbol": "diamond-open", "line": {"width": 2}}
    name = "Baseline (off scale)" if outside else "Baseline"
    x, y = [*(scales[name].pin(value) for name, value in figures.items()), row][:2]
    mark = marks.points(content, series.front, [baseline], name, marker) | {"x": [x], "y": [y]}
    if not (outside and alone):
        return mark, []
    lines = [
        style.wrapped(f"{name}: {'no value' if math.isnan(value) else number(value)}", 30)
        for name, value in outside.items()
    ]
    return mark, [_note("<br>".join(lines), [x, y], list(scales.values()))]


def _note(text: str, point: list[float], scales: list[Scale]) -> Spec:
    """Text beside a point, on the side that has room."""
    note: Spec = {"text": text, "showarrow": False, "xref": "x", "yref": "y", "y": point[1]}
    for letter, value, scale in zip("xy", point, scales, strict=False):
        note[letter] = math.log10(value) if scale.log else value
    on_left = scales[0].share(point[0]) > 0.5
    return note | {
        "xanchor": "right" if on_left else "left",
        "xshift": -10 if on_left else 10,
        "font": {"size": 11, "color": style.MUTED},
        "bgcolor": "rgba(255,255,255,0.8)",
    }


def _rows_axis(series: Sequence[Series]) -> Spec:
    return {
        "tickvals": list(range(len(series))),
        "ticktext": [style.wrapped(one.name, 16) for one in series],
        "range": [len(series) - 0.5, -0.5],
    }
