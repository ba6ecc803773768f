"""Designs as points that can be hovered over and clicked."""

from collections.abc import Sequence

from .. import lookup
from ..content import Content, Design, Front, Score
from ..formatting import bounds, figure_and_interval
from . import style
from .scales import Scale
from .style import Spec, literal


def points(content: Content, front: Front, designs: Sequence[Design], name: str, marker: Spec) -> Spec:
    """A trace that lacks only its coordinates."""
    return style.legend_entry(name) | {
        "mode": "markers",
        "marker": marker,
        "customdata": [lookup.design_key(front, design) for design in designs],
        # Plain hover text, not a template: nothing in it is substituted.
        "hovertext": [_hover(content, front, design) for design in designs],
        "hoverinfo": "text",
    }


def series_marker(index: int, colour: str | None = None) -> Spec:
    return {
        "symbol": style.symbol(index),
        "color": colour or style.colour(index),
        "size": 8,
        "line": {"color": "white", "width": 0.5},
    }


def filter_marker(content: Content, front: Front) -> Spec:
    """A filter keeps its colour and shape throughout the report."""
    return series_marker(list(lookup.grouped(content.fronts, lookup.filter_label)).index(front.filter))


def chosen_point(content: Content) -> Spec:
    front, design = lookup.chosen(content)
    return points(content, front, [design], "Chosen", style.CHOSEN_MARKER)


def error_bars(scores: Sequence[Score]) -> Spec:
    ends = [bounds(score) or (score.value, score.value) for score in scores]
    return {
        "visible": any(bounds(score) for score in scores),
        "array": [high - score.value for score, (_, high) in zip(scores, ends, strict=True)],
        "arrayminus": [score.value - low for score, (low, _) in zip(scores, ends, strict=True)],
        "color": "rgba(91,102,115,0.35)",
        "thickness": 1,
        "width": 0,
    }


def objective_scale(fronts: Sequence[Front], baselines: Sequence[Design], objective: str) -> Scale:
    designs = [design for front in fronts for design in front.designs]
    return Scale.fit(lookup.values(designs, objective), lookup.values(baselines, objective))


def _hover(content: Content, front: Front, design: Design) -> str:
    lines = [f"<b>{lookup.design_name(design)}</b>", literal(lookup.front_label(front))]
    for objective in content.objectives:
        value, interval = figure_and_interval(lookup.score(design, objective))
        lines.append(
            f"{literal(lookup.labelled(content, objective))}: {value}" + (f" ({interval})" if interval else "")
        )
    return "<br>".join(lines)
