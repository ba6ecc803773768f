"""Three or more objectives. Plotly's own parcoords and splom need WebGL, so these are plain scatter plots."""

import math
from collections.abc import Sequence
from itertools import combinations

from .. import lookup
from ..content import Content, Design, Front
from . import grid, marks, plane, style
from .scales import Scale
from .style import Spec


def parallel_figure(content: Content) -> Spec | None:
    if len(content.objectives) < 3:
        return None
    fronts = lookup.rival_fronts(content)
    chosen_front, chosen = lookup.chosen(content)
    baselines = [chosen_front.baseline] if chosen_front.baseline else []
    scales = {name: marks.objective_scale(fronts, baselines, name) for name in content.objectives}
    traces = []
    for front in fronts:
        marker = marks.filter_marker(content, front) | {"size": 5}
        lines = _polylines(content, front, front.designs, scales, front.filter, marker)
        traces.append(lines | {"line": {"color": marker["color"], "width": 1}, "opacity": 0.4})
    if baselines:
        lines = _polylines(content, chosen_front, baselines, scales, "Baseline", style.BASELINE_MARKER)
        traces.append(lines | {"line": style.BASELINE_LINE | {"color": style.INK, "width": 2}})
    lines = _polylines(content, chosen_front, [chosen], scales, "Chosen", style.CHOSEN_MARKER)
    traces.append(lines | {"line": style.CHOSEN_LINE | {"width": 3}})
    x = {
        "tickvals": list(range(len(scales))),
        "ticktext": [style.wrapped(name + " (log)" * scale.log, 16) for name, scale in scales.items()],
        "tickfont": {"color": style.INK},
        "tickangle": 0,
        "range": [-0.5, len(scales) - 0.7],
        "gridcolor": style.RULE,
        "showline": False,
    }
    y = {"title": {"text": "lower is better"}, "range": [-0.08, 1.08], "tickvals": [], "showline": False}
    figure = grid.single(grid.Panel(traces, x, y, _scale_labels(list(scales.values()))), 400)
    figure["layout"]["margin"]["l"] = 24
    figure["layout"]["meta"] = {"minWidth": 110 * len(scales)}
    return figure


def matrix_figure(content: Content) -> Spec | None:
    """Each pair of objectives once, in the lower triangle."""
    objectives = content.objectives
    if len(objectives) < 3:
        return None
    series = plane.by_filter(content, lookup.rival_fronts(content))
    size = len(objectives) - 1
    traces: list[Spec] = []
    layout: Spec = {
        "grid": {"rows": size, "columns": size, "pattern": "coupled", "xgap": 0.06, "ygap": 0.08},
        "meta": {"minWidth": 60 + 140 * size},
    }
    for first, second in combinations(range(len(objectives)), 2):
        panel = plane.panel(content, series, [objectives[first], objectives[second]], intervals=False)
        column, row = grid.suffix(first), grid.suffix(second - 1)
        traces += [trace | {"xaxis": f"x{column}", "yaxis": f"y{row}"} for trace in panel.traces]
        layout[f"xaxis{column}"] = panel.x | {"title": {"text": style.wrapped(objectives[first], 22)}}
        layout[f"yaxis{row}"] = panel.y | {"title": {"text": style.wrapped(objectives[second], 22)}}
    return grid.assemble(traces, 180 + 160 * size, layout)


def _polylines(
    content: Content,
    front: Front,
    designs: Sequence[Design],
    scales: dict[str, Scale],
    name: str,
    marker: Spec,
) -> Spec:
    """All the designs in one trace, with a gap after each."""
    trace = marks.points(content, front, designs, name, marker)
    for key in ("customdata", "hovertext"):
        trace[key] = [item for item in trace[key] for _ in range(len(scales) + 1)]
    heights = []
    for design in designs:
        for objective, scale in scales.items():
            value = lookup.score(design, objective).value
            heights.append(math.nan if math.isnan(value) else scale.share(scale.pin(value)))
        heights.append(math.nan)
    return trace | {"mode": "lines+markers", "x": [*range(len(scales)), None] * len(designs), "y": heights}


def _scale_labels(scales: Sequence[Scale]) -> list[Spec]:
    look = {
        "xref": "x",
        "yref": "y",
        "showarrow": False,
        "xanchor": "right",
        "xshift": -8,
        "font": {"size": 11, "color": style.MUTED},
        "bgcolor": "rgba(255,255,255,0.8)",
    }
    return [
        look | {"x": position, "y": share, "text": scale.label(share)}
        for position, scale in enumerate(scales)
        for share in (0, 0.25, 0.5, 0.75, 1)
    ]
