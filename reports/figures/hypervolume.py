"""The search's progress."""

import numpy as np

from .. import lookup
from ..content import Content
from . import grid, style
from .curves import curve
from .scales import axis
from .style import Spec


def figure(content: Content) -> Spec | None:
    fronts = [front for front in lookup.filled_fronts(content) if len(front.hypervolume) > 1]
    if not fronts:
        return None
    traces = [
        curve(
            lookup.front_label(front),
            np.arange(1, len(front.hypervolume) + 1),
            np.array(front.hypervolume),
            {"color": style.colour(index), "dash": style.dash(index), "width": 1.8},
        )
        for index, front in enumerate(fronts)
    ]
    return grid.single(grid.Panel(traces, axis("generation"), axis("hypervolume")), 300 + 14 * len(fronts))
