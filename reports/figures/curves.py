"""Lines and bands."""

import numpy as np

from ..content import Trace
from ..thinning import Array
from . import style
from .style import Spec

_MOST_GAPS = 10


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


def held_back(trace: Trace) -> list[Spec]:
    """A rule, if there is one, at the time from which the search saw nothing."""
    if trace.held_back_from is None:
        return []
    place = {
        "xref": "x",
        "x0": trace.held_back_from,
        "x1": trace.held_back_from,
        "yref": "y domain",
        "y0": 0,
        "y1": 1,
    }
    label = {"text": "held back", "textposition": "end", "textangle": 0, "xanchor": "left", "yanchor": "top"}
    return [
        place
        | {
            "type": "line",
            "line": {"color": style.INK, "width": 1, "dash": "dot"},
            "label": label | {"font": {"size": 11, "color": style.MUTED}},
        }
    ]
