"""The main plot, and the fronts by sweep value and by filter."""

from collections.abc import Sequence
from dataclasses import replace

from .. import lookup
from ..content import Content, Front
from . import grid, marks, plane, style
from .style import Spec


def main_figure(content: Content) -> Spec:
    """Every filter's front at the chosen point of the sweep."""
    fronts = lookup.rival_fronts(content)
    series = plane.by_filter(content, fronts)
    panel = plane.panel(content, series, content.objectives[:2], intervals=True)
    figure = grid.single(panel, _height(content, len(fronts)))
    if len(content.objectives) > 2:
        _colour_by(figure, fronts, content.objectives[2], lookup.labelled(content, content.objectives[2]))
    return figure


def sweep_figure(content: Content, fronts: Sequence[Front]) -> Spec | None:
    """One filter's fronts over the sweep."""
    if len(fronts) < 2:
        return None
    fronts = sorted(fronts, key=lambda front: list(front.sweep.values()))
    series = [
        plane.Series(front, lookup.sweep_label(front), marks.series_marker(index, colour), with_baseline=True)
        for index, (front, colour) in enumerate(zip(fronts, style.ramp(len(fronts)), strict=True))
    ]
    panel = plane.panel(content, series, content.objectives[:2], intervals=False)
    return grid.single(panel, _height(content, len(fronts)))


def filters_figure(content: Content) -> Spec | None:
    """The filters side by side at each point of the sweep. Without a sweep the main plot shows just that."""
    by_sweep = lookup.grouped(lookup.filled_fronts(content), lookup.sweep_label)
    if len(by_sweep) < 2 or all(len(fronts) < 2 for fronts in by_sweep.values()):
        return None
    panels = []
    for label, fronts in by_sweep.items():
        panel = plane.panel(content, plane.by_filter(content, fronts), content.objectives[:2], intervals=False)
        panels.append(replace(panel, annotations=[*panel.annotations, grid.heading(label)]))
    return grid.arrange(panels, 300)


def _height(content: Content, fronts: int) -> int:
    return 400 if len(content.objectives) > 1 else 150 + 40 * fronts


def _colour_by(figure: Spec, fronts: Sequence[Front], objective: str, title: str) -> None:
    """Colour the fronts, which are the first traces. Their shapes still tell the filters apart."""
    scale = marks.objective_scale(fronts, [], objective)
    for trace, front in zip(figure["data"], fronts, strict=False):
        shares = [scale.share(value) for value in lookup.values(front.designs, objective)]
        trace["marker"] = trace["marker"] | {"color": shares, "coloraxis": "coloraxis", "size": 9}
    ticks = [0, 0.5, 1]
    figure["layout"]["coloraxis"] = {
        "colorscale": [[index / 8, colour] for index, colour in enumerate(style.ramp(9))],
        "cmin": 0,
        "cmax": 1,
        "colorbar": style.colour_bar(title) | {"tickvals": ticks, "ticktext": [scale.label(tick) for tick in ticks]},
    }
