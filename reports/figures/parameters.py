"""How the parameters change along a front."""

import math

from .. import lookup
from ..content import Content, Design, Front
from ..formatting import number
from . import grid, marks, style
from .scales import Scale, axis
from .style import Spec

_MOST_PANELS = 9


def figure(content: Content, front: Front) -> Spec | None:
    """A panel for each parameter, or a row of colours for each where there are many."""
    objective = content.objectives[0]
    scored = [design for design in front.designs if math.isfinite(lookup.score(design, objective).value)]
    if len(scored) < 2:
        return None
    designs = sorted(scored, key=lambda design: lookup.score(design, objective).value)
    names = list(designs[0].parameters)
    if len(names) > _MOST_PANELS:
        return _heat_map(content, designs, names)
    panels = [_panel(content, front, designs, name) for name in names]
    return grid.arrange(panels, 230 if len(names) > 2 else 290, shared_x=True)


def _panel(content: Content, front: Front, designs: list[Design], name: str) -> grid.Panel:
    objective = content.objectives[0]
    settings = [design.parameters[name] for design in designs]
    baseline = front.baseline.parameters.get(name, math.nan) if front.baseline else math.nan
    x = marks.objective_scale([front], [], objective)
    y = Scale.fit(settings, [baseline], log=name in content.log_parameters)
    points = marks.points(content, front, designs, front.filter, marks.filter_marker(content, front))
    traces = [points | {"x": lookup.values(designs, objective), "y": settings}]
    if y.holds(baseline):
        level = {"x": [x.value(-0.1), x.value(1.1)], "y": [baseline] * 2, "line": style.BASELINE_LINE}
        traces.append(style.legend_entry("Baseline") | level | {"mode": "lines", "hoverinfo": "skip"})
    chosen_front, chosen = lookup.chosen(content)
    if front is chosen_front:
        place = {"x": lookup.values([chosen], objective), "y": [chosen.parameters[name]]}
        traces.append(marks.chosen_point(content) | place)
    return grid.Panel(traces, x.axis(lookup.labelled(content, objective)), y.axis(name, 22))


def _heat_map(content: Content, designs: list[Design], names: list[str]) -> Spec:
    shares, hover = [], []
    for name in names:
        settings = [design.parameters[name] for design in designs]
        scale, label = Scale.fit(settings, log=name in content.log_parameters), style.literal(name)
        shares.append([round(scale.share(setting), 3) for setting in settings])
        hover.append([f"Design {design.id}<br>{label} = {number(design.parameters[name])}" for design in designs])
    traces: list[Spec] = [
        {
            "type": "heatmap",
            "z": shares,
            "zmin": 0,
            "zmax": 1,
            "text": hover,
            "hoverinfo": "text",
            "colorscale": "Cividis",
            "colorbar": style.colour_bar("value, within its range on the front")
            | {"tickvals": [0, 1], "ticktext": ["low", "high"]},
        }
    ]
    ids = [design.id for design in designs]
    if content.choice.id in ids:
        traces.append(marks.chosen_point(content) | {"x": [ids.index(content.choice.id)], "y": [-1.3]})
    figures = lookup.values(designs, content.objectives[0])
    ticks = sorted({round(step * (len(designs) - 1) / 4) for step in range(5)})
    x = axis(f"designs in order of {lookup.labelled(content, content.objectives[0])}") | {
        "tickvals": ticks,
        "ticktext": [number(figures[tick], 3) for tick in ticks],
        "range": [-0.5, len(designs) - 0.5],
        "showgrid": False,
    }
    y = {
        "tickvals": list(range(len(names))),
        "ticktext": [style.literal(name) for name in names],
        "range": [len(names) - 0.5, -2.2],
        "showgrid": False,
    }
    return grid.single(grid.Panel(traces, x, y), max(360, 110 + 13 * len(names)))
