"""Each recording as a point: the chosen design against the baseline."""

import numpy as np

from ..content import Recordings
from ..formatting import number
from ..recordings import comparable_metrics
from ..thinning import with_outliers
from . import grid, style
from .curves import dots
from .marks import series_marker
from .scales import Scale
from .style import Spec

POINTS_PER_PART = 400
_PARTS = ("search", "validation", "test")
_COLOURS = (style.BASELINE, style.colour(0), style.colour(1))
_MOST_PANELS = 3


def recordings_figure(table: Recordings) -> Spec | None:
    if len(table.diverged) < 2:
        return None
    metrics = comparable_metrics(table)[:_MOST_PANELS]
    return grid.arrange([panel for name in metrics if (panel := _panel(table, name))], 300)


def _panel(table: Recordings, metric: str) -> grid.Panel | None:
    ours, theirs = table.metrics[metric]
    known, data = np.isfinite(ours) & np.isfinite(theirs), np.array(table.data)
    if not known.any():
        return None
    scale = Scale.fit([*ours[known], *theirs[known]])
    ends = [scale.value(-0.1), scale.value(1.1)]
    traces = [style.legend_entry("Equal") | {"x": ends, "y": ends} | style.DIAGONAL]
    for index, part in enumerate(_PARTS):
        rows = with_outliers(np.flatnonzero(known & (data == part)), ours - np.median(ours[known]), POINTS_PER_PART)
        if len(rows):
            marker = series_marker(index, _COLOURS[index]) | {"size": 8 if len(ours) < 100 else 4, "opacity": 0.8}
            hover = [
                f"{style.literal(table.names[row])}<br>chosen: {number(ours[row])}<br>baseline: {number(theirs[row])}"
                for row in rows
            ]
            traces.append(
                dots(f"{part} data", theirs[rows], ours[rows], marker) | {"hovertext": hover, "hoverinfo": "text"}
            )
    return grid.Panel(traces, scale.axis(f"{metric}, baseline"), scale.axis(f"{metric}, chosen", 34))
