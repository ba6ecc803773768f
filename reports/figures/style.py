"""Colours, shapes and text that all figures share."""

import html
import textwrap
from typing import Any

from plotly.colors import sample_colorscale

Spec = dict[str, Any]
"""A figure, or a part of one, in plotly's JSON schema. Plain dictionaries build far faster than objects."""

INK = "#1c2530"
MUTED = "#5b6673"
RULE = "#c5ccd4"
GRID = "#edf0f3"
BAND = "rgba(91,102,115,0.16)"
FONT = 'system-ui, -apple-system, "Segoe UI", Roboto, "Liberation Sans", sans-serif'

# Okabe and Ito's palette, which survives the common kinds of colour blindness.
CHOSEN = "#d55e00"
CHOSEN_BAND = "rgba(213,94,0,0.2)"
BASELINE = "#5b6673"
TRUTH = "#0072b2"
_COLOURS = ["#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#1c2530"]
_SYMBOLS = ["circle", "square", "triangle-up", "cross", "triangle-down", "x", "pentagon"]
_DASHES = ["solid", "dash", "dot", "dashdot", "longdash"]

CHOSEN_MARKER = {"symbol": "star", "size": 19, "color": CHOSEN, "line": {"color": "white", "width": 1}}
BASELINE_MARKER = {"symbol": "diamond", "size": 12, "color": INK, "line": {"color": "white", "width": 1}}
CHOSEN_LINE = {"color": CHOSEN, "width": 1.6}
BASELINE_LINE = {"color": BASELINE, "width": 1.3, "dash": "4px,2px"}
BASELINE_THIN = {"color": BASELINE, "width": 0.8}
DIAGONAL = {"mode": "lines", "line": {"color": RULE}, "hoverinfo": "skip"}
SMOOTHED_LINE = {"color": INK, "width": 1}
TRUTH_LINE = {"color": TRUTH, "width": 1.2, "dash": "5px,3px"}
MEASURED_MARKER = {"color": INK, "size": 3, "opacity": 0.45}
WITHHELD_MARKER = {"color": "#009e73", "size": 3.5}
REJECTED_MARKER = {"symbol": "x-thin", "size": 6, "line": {"color": "#b0006d", "width": 1.4}}


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def ramp(count: int) -> list[str]:
    """Colours for things that have an order. Viridis's last fifth is too pale on white."""
    return list(sample_colorscale("Viridis", [0.8 * index / max(1, count - 1) for index in range(count)]))


def symbol(index: int) -> str:
    return _SYMBOLS[index % len(_SYMBOLS)]


def dash(index: int) -> str:
    return _DASHES[index % len(_DASHES)]


def literal(text: str) -> str:
    """Keep plotly from reading tags, `%{…}` templates or `$…$` mathematics in a user's text."""
    return html.escape(text, quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


def wrapped(text: str, width: int) -> str:
    """Literal text on lines of at most `width` characters: plotly breaks none by itself."""
    return "<br>".join(literal(line) for line in textwrap.wrap(text, width))


def legend_entry(name: str) -> Spec:
    """Traces that share a name share one entry, and hide together."""
    return {"name": wrapped(name, 36), "legendgroup": name}


def colour_bar(title: str) -> Spec:
    return {
        "title": {"text": wrapped(title, 40), "side": "right", "font": {"size": 12}},
        "tickfont": {"size": 11, "color": MUTED},
        "thickness": 10,
        "outlinewidth": 0,
    }
