"""Put panels together into a figure."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from .style import FONT, GRID, INK, MUTED, RULE, Spec, wrapped

_LEGEND_AND_MARGINS = 50
_LEGEND = {
    "orientation": "h",
    "traceorder": "normal",
    "x": 0,
    "y": 1,
    "yanchor": "bottom",
    "font": {"size": 11},
}
_AXIS = {
    "gridcolor": GRID,
    "linecolor": RULE,
    "showline": True,
    "zeroline": False,
    "ticks": "outside",
    "ticklen": 3,
    "tickcolor": RULE,
    "tickfont": {"size": 11, "color": MUTED},
    "title": {"font": {"size": 12}, "standoff": 6},
    "exponentformat": "e",
    "minexponent": 4,
    "automargin": True,
}


@dataclass(frozen=True)
class Panel:
    """Traces on one pair of axes."""

    traces: list[Spec]
    x: Spec
    y: Spec
    annotations: list[Spec] = field(default_factory=list)
    shapes: list[Spec] = field(default_factory=list)
    """In both, a reference is "x", "y", "x domain" or "y domain"."""


def heading(text: str) -> Spec:
    """The annotation that names a panel."""
    place = {"xref": "x domain", "yref": "y domain", "x": 0.5, "y": 1, "yanchor": "top"}
    return place | {"text": f"<b>{wrapped(text, 36)}</b>", "showarrow": False}


def suffix(index: int) -> str:
    """Plotly's axes are x, x2, x3, …"""
    return str(index + 1) if index else ""


def assemble(traces: list[Spec], height: int, layout: Spec) -> Spec:
    """A figure in the report's style, with each legend entry shown once."""
    listed: set[str | None] = {None}
    data = []
    for trace in traces:
        group = trace.get("legendgroup")
        data.append({"type": "scatter", "showlegend": group not in listed} | trace)
        if data[-1]["showlegend"]:
            listed.add(group)
    style = {
        "template": {"layout": {"xaxis": _AXIS, "yaxis": _AXIS}},
        "height": height,
        "font": {"family": FONT, "size": 12, "color": INK},
        "margin": {"l": 56, "r": 14, "t": 34, "b": 44},
        "showlegend": len(listed) > 1,
        "legend": _LEGEND,
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "bordercolor": RULE, "font": {"color": INK}, "namelength": -1},
    }
    return {"data": data, "layout": style | layout}


def arrange(panels: Sequence[Panel], row_height: int, *, shared_x: bool = False) -> Spec | None:
    """Panels in rows of up to three, which the page reflows to fit a phone. None without panels."""
    return _grid(panels, row_height, shared_x) if panels else None


def single(panel: Panel, height: int = 380) -> Spec:
    return _grid([panel], height - _LEGEND_AND_MARGINS, shared_x=False)


def _grid(panels: Sequence[Panel], row_height: int, shared_x: bool) -> Spec:
    columns = 2 if len(panels) == 4 else min(3, len(panels))
    rows = math.ceil(len(panels) / columns)
    traces: list[Spec] = []
    layout: Spec = {"annotations": [], "shapes": []}
    for index, panel in enumerate(panels):
        x, y = f"x{suffix(index)}", f"y{suffix(index)}"
        traces += [trace | {"xaxis": x, "yaxis": y} for trace in panel.traces]
        layout[f"xaxis{suffix(index)}"] = panel.x | ({"matches": "x"} if shared_x and index else {})
        layout[f"yaxis{suffix(index)}"] = panel.y
        for kind, items in (("annotations", panel.annotations), ("shapes", panel.shapes)):
            layout[kind] += [item | {"xref": x + item["xref"][1:], "yref": y + item["yref"][1:]} for item in items]
    if len(panels) > 1:
        gaps = {"xgap": 0.09 * columns, "ygap": 72 / row_height}
        layout["grid"] = {"rows": rows, "columns": columns, "pattern": "independent"} | gaps
        layout["meta"] = {"panels": len(panels), "rowHeight": row_height}
    elif shared_x:
        layout["meta"] = {"wide": True}  # A signal over time gains from all the width there is.
    return assemble(traces, rows * row_height + _LEGEND_AND_MARGINS, layout)
