"""The report's figures as plotly objects, for notebooks."""

import plotly.graph_objects as go

from ..content import Content
from ..sections import front_plot, sections


def figures(content: Content) -> dict[str, go.Figure]:
    """Those that apply, in the report's order, "front" first. docs/report.md lists the keys."""
    plots = [front_plot(content), *(plot for section in sections(content) for plot in section.plots)]
    return {plot.key: go.Figure(plot.spec) for plot in plots}
