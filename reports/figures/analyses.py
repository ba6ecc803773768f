"""The plot of an analysis's table."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..content import Analysis, Lines, Map
from . import grid, marks, style
from .scales import Scale, axis, calls_for_log
from .style import Spec

if TYPE_CHECKING:
    import pandas as pd


_MOST_MARKERS = 40


def figure(analysis: Analysis) -> Spec | None:
    if analysis.plot is None or analysis.table.empty:
        return None
    if isinstance(analysis.plot, Lines):
        return _lines(analysis.table, analysis.plot)
    return _map(analysis.table, analysis.plot)


def _lines(table: "pd.DataFrame", plot: Lines) -> Spec | None:
    columns = table[plot.y].to_numpy(dtype=float, na_value=np.nan)
    if not np.isfinite(columns).any():
        return None
    x, x_axis = _positions(table.set_index(plot.x).index, plot.x)
    order = np.argsort(x, kind="stable")
    traces = [
        style.legend_entry(name)
        | {
            "x": [x[row] for row in order],
            "y": columns[order, index].tolist(),
            "mode": "lines+markers" if len(table) <= _MOST_MARKERS else "lines",
            "line": {"color": style.colour(index), "dash": style.dash(index), "width": 1.6},
            "marker": marks.series_marker(index),
        }
        for index, name in enumerate(plot.y)
    ]
    return grid.single(grid.Panel(traces, x_axis, Scale.fit(columns.ravel()).axis(plot.y_label)))


def _map(table: "pd.DataFrame", plot: Map) -> Spec:
    shares = table.groupby([plot.y, plot.x])[plot.z].mean().unstack()
    x, x_axis = _positions(shares.columns, plot.x)
    y, y_axis = _positions(shares.index, plot.y)
    cells = {
        "type": "heatmap",
        "x": x,
        "y": y,
        "z": shares.to_numpy(dtype=float, na_value=np.nan).tolist(),
        "zmin": 0,
        "zmax": 1,
        "colorscale": "Cividis",
        "colorbar": style.colour_bar(plot.z) | {"tickformat": ".0%"},
        "hovertemplate": f"{style.literal(plot.x)}: %{{x}}<br>{style.literal(plot.y)}: %{{y}}<br>"
        f"{style.literal(plot.z)}: %{{z:.1%}}<extra></extra>",
    }
    return grid.single(grid.Panel([cells], x_axis, y_axis), 420)


def _positions(labels: "pd.Index[Any]", title: str) -> tuple[list[float], Spec]:
    """Numbers stand where they are; anything else is counted off and named on the ticks."""
    if labels.dtype.kind in "iuf":
        numbers = labels.to_numpy(dtype=float, na_value=np.nan).tolist()
        log = calls_for_log(numbers) and bool(np.nanmedian(numbers) < np.nanmax(numbers) / 4)
        return numbers, axis(title, log=log) | ({"dtick": 1} if log else {})
    names = [str(label) for label in labels]
    places = {name: place for place, name in enumerate(dict.fromkeys(names))}
    ticks = {"tickvals": list(places.values()), "ticktext": [style.wrapped(name, 16) for name in places]}
    return [places[name] for name in names], axis(title) | ticks
