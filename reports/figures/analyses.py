"""The plot of an analysis's table."""

from typing import Any

import numpy as np

from ..content import Analysis, Columns, Lines, Map
from ..tables import are_numbers
from . import grid, marks, style
from .scales import Scale, axis, calls_for_log
from .style import Spec

_MOST_MARKERS = 40


def figure(analysis: Analysis) -> Spec | None:
    if analysis.plot is None or not analysis.table:
        return None
    if isinstance(analysis.plot, Lines):
        return _lines(analysis.table, analysis.plot)
    return _map(analysis.table, analysis.plot)


def _lines(table: Columns, plot: Lines) -> Spec | None:
    columns = np.array([table[name] for name in plot.y], dtype=float).T
    if not np.isfinite(columns).any():
        return None
    x, x_axis = _positions(table[plot.x], plot.x)
    order = np.argsort(x, kind="stable")
    traces = [
        style.legend_entry(name)
        | {
            "x": [x[row] for row in order],
            "y": columns[order, index].tolist(),
            "mode": "lines+markers" if len(x) <= _MOST_MARKERS else "lines",
            "line": {"color": style.colour(index), "dash": style.dash(index), "width": 1.6},
            "marker": marks.series_marker(index),
        }
        for index, name in enumerate(plot.y)
    ]
    return grid.single(grid.Panel(traces, x_axis, Scale.fit(columns.ravel()).axis(plot.y_label)))


def _map(table: Columns, plot: Map) -> Spec:
    shares = dict(zip(zip(table[plot.x], table[plot.y], strict=True), table[plot.z], strict=True))
    across, up = sorted(set(table[plot.x])), sorted(set(table[plot.y]))
    (x, x_axis), (y, y_axis) = _positions(across, plot.x), _positions(up, plot.y)
    cells = {
        "type": "heatmap",
        "x": x,
        "y": y,
        "z": [[shares.get((column, row), np.nan) for column in across] for row in up],
        "zmin": 0,
        "zmax": 1,
        "colorscale": "Cividis",
        "colorbar": style.colour_bar(plot.z) | {"tickformat": ".0%"},
        "hovertemplate": f"{style.literal(plot.x)}: %{{x}}<br>{style.literal(plot.y)}: %{{y}}<br>"
        f"{style.literal(plot.z)}: %{{z:.1%}}<extra></extra>",
    }
    return grid.single(grid.Panel([cells], x_axis, y_axis), 420)


def _positions(labels: list[Any], title: str) -> tuple[list[float], Spec]:
    """Numbers stand where they are; anything else is counted off and named on the ticks."""
    if are_numbers(labels):
        numbers = list(map(float, labels))
        log = calls_for_log(numbers) and bool(np.nanmedian(numbers) < np.nanmax(numbers) / 4)
        return numbers, axis(title, log=log) | ({"dtick": 1} if log else {})
    names = [str(label) for label in labels]
    places = {name: place for place, name in enumerate(dict.fromkeys(names))}
    ticks = {"tickvals": list(places.values()), "ticktext": [style.wrapped(name, 16) for name in places]}
    return [places[name] for name in names], axis(title) | ticks
