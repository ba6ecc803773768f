"""The objectives on the search data against those on the validation data."""

import math
import re

from .. import lookup
from ..content import Content, Design, Front
from . import grid, marks, style
from .scales import Scale
from .style import Spec


def validation_figure(content: Content) -> Spec | None:
    """A panel for each objective that validation scored anew."""
    fronts = [front for front in lookup.rival_fronts(content) if any(design.validation for design in front.designs)]
    designs = [design for front in fronts for design in front.designs]
    # A likelihood is a sum over samples, and what a log holds back has another length than what was searched.
    from_log = content.recordings or any(len(trace.parts) > 1 for trace in content.traces)
    panels = [
        _panel(content, fronts, objective)
        for objective in content.objectives
        if _searched(designs, objective) != lookup.values(designs, objective)
        and not (from_log and re.search(r"\b(robust_)?nll\b", objective))
    ]
    return grid.arrange(panels, 310)


def _panel(content: Content, fronts: list[Front], objective: str) -> grid.Panel:
    designs = [design for front in fronts for design in front.designs]
    scale = Scale.fit(_searched(designs, objective) + lookup.values(designs, objective))
    ends = [scale.value(-0.1), scale.value(1.1)]
    traces = [style.legend_entry("Equal") | {"x": ends, "y": ends} | style.DIAGONAL]
    for front in fronts:
        points = marks.points(content, front, front.designs, front.filter, marks.filter_marker(content, front))
        traces.append(points | _coordinates(front.designs, objective))
    traces.append(marks.chosen_point(content) | _coordinates([lookup.chosen(content)[1]], objective))
    return grid.Panel(
        traces, scale.axis(f"{objective} (search data)"), scale.axis(lookup.labelled(content, objective), 34)
    )


def _searched(designs: list[Design], objective: str) -> list[float]:
    return [design.search.get(objective, math.nan) for design in designs]


def _coordinates(designs: list[Design], objective: str) -> Spec:
    return {
        "x": _searched(designs, objective),
        "y": lookup.values(designs, objective),
        "error_y": marks.error_bars([lookup.score(design, objective) for design in designs]),
    }
