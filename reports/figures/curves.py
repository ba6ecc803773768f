"""Lines, dots and bands."""

import numpy as np

from ..content import Trace
from ..thinning import Array
from . import style
from .style import Spec

_MOST_GAPS = 10
_SHADES = {"search": "rgba(0,0,0,0)", "validation": "rgba(0,114,178,0.06)", "test": "rgba(0,158,115,0.1)"}


def curve(name: str, x: Array, y: Array, line: Spec) -> Spec:
    """A line; or dots, where the signal is so sparse that a line would have nothing to join."""
    known = np.isfinite(y)
    gaps = np.count_nonzero(known[:-1] & ~known[1:])
    sparse = gaps > _MOST_GAPS or not (known[:-1] & known[1:]).any()
    look = {"mode": "markers", "marker": {"color": line["color"], "size": 3}}
    return style.legend_entry(name) | {"x": x, "y": y} | (look if sparse else {"mode": "lines", "line": line})


def band(name: str, x: Array, low: Array, high: Array, fill: str) -> list[Spec]:
    """The area between two edges."""
    edge = style.legend_entry(name) | {"x": x, "mode": "lines", "line": {"width": 0}, "hoverinfo": "skip"}
    return [
        edge | {"y": low, "fill": "none", "showlegend": False},
        edge | {"y": high, "fill": "tonexty", "fillcolor": fill},
    ]


def dots(name: str, x: Array, y: Array, marker: Spec) -> Spec:
    return style.legend_entry(name) | {"x": x, "y": y, "mode": "markers", "marker": marker}


def data_parts(trace: Trace) -> list[Spec]:
    """A named stretch of the time axis for each of search, validation and test data, if there are several."""
    if len(trace.parts) < 2:
        return []
    ends = [*(start for start, _ in trace.parts[1:]), float(trace.time[-1])]
    shapes = []
    for (start, basis), end in zip(trace.parts, ends, strict=True):
        # A narrow stretch has no room for its name, so the names point away from each other.
        side = "right" if basis == "validation" else "left"
        label = {"text": basis, "textposition": f"top {side}", "xanchor": side, "padding": 2}
        shapes.append(
            {"type": "rect", "xref": "x", "x0": start, "x1": end, "yref": "y domain", "y0": 0, "y1": 1}
            | {"layer": "below", "fillcolor": _SHADES[basis], "line": {"width": 0}}
            | {"label": label | {"font": {"size": 10, "color": style.MUTED}}}
        )
    return shapes
