"""Finds the two states that are a position, and the outputs that measure them."""

import re
from collections.abc import Sequence

import numpy as np

from ...filters.arrays import Array
from ...reports.content import Plane

_AXES = (("east", "north"), ("easting", "northing"), ("x", "y"), ("e", "n"), ("lon", "lat"), ("longitude", "latitude"))
# What may stand beside the axis in the name of a position: px, pos_x, xPosition, but not vx.
_POSITION = r"(?:p|pos|position|r|c|center|centre|loc|location)?"
_SAME_WITHIN = 0.05


def position_states(states: Sequence[str]) -> list[str]:
    """The first two whose names differ only in their axis, such as px and py. Empty if there are none."""
    plain = {name.lower().replace("_", ""): name for name in reversed(states)}
    for across, up in _AXES:
        for spelling, name in reversed(plain.items()):
            match = re.fullmatch(f"({_POSITION}){across}({_POSITION})", spelling)
            if match and (other := plain.get(match[1] + up + match[2])):
                return [name, other]
    return []


def plane(states: Sequence[str], named: Sequence[str] | None, estimate: Array, estimated_output: Array) -> Plane | None:
    """`named` is the study's own choice of states, if it makes one."""
    names = position_states(states) if named is None else named
    if not names:
        return None
    across, up = (states.index(name) for name in names)
    pairs = zip(*(_outputs_like(estimate[:, state], estimated_output) for state in (across, up)), strict=False)
    return Plane((across, up), list(pairs))


def _outputs_like(state: Array, outputs: Array) -> list[int]:
    """Those that follow the state closely. A lever arm or a small bias may lie between them."""
    known = np.isfinite(state)
    if not known.any():
        return []
    distance = np.abs(outputs[known] - state[known, None]).mean(axis=0)
    return [int(output) for output in np.flatnonzero(distance <= _SAME_WITHIN * state[known].std())]
