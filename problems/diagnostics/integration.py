"""Whether the Runge-Kutta steps follow a continuous model along the path that the filter took."""

import math

import numpy as np
from casadi import SX

from ...filters.arrays import Array
from ...filters.discretize import runge_kutta_error, substeps_needed
from ...filters.steady.batched import eigenvalues
from .. import limits
from ..compiler.recursion import column
from ..metrics.sample import Sample
from ..scenarios.source import Traced
from ..symbolic.calculus import jacobian, numerical, replaced
from ..symbolic.context import Context
from ..symbolic.graph import FilterGraph

_SURVEYED = 300
_INACCURATE, _UNSTABLE = 0.01, 1
"""The share of a mode that the steps miss."""
_OFTEN = 0.05


def _path(sample: Sample) -> dict[str, SX]:
    return {"t": sample.t, "x": sample.estimate, "u": sample.inputs}


def too_few_substeps(graph: FilterGraph, values: Array, traced: Traced) -> str | None:
    """A sentence on too few substeps, or None. `values` is one design."""
    setup = graph.setup
    models = zip(setup.all_dynamics, setup.equations.modes.values() or [setup.equations], strict=True)
    integrated = [(equations.written_f, each.substeps) for each, equations in models if each.substeps]
    path = traced(graph, _path) if integrated else {}
    return next(filter(None, (_fault(setup.context, *each, values, path) for each in integrated)), None)


def _fault(context: Context, f: SX, substeps: int, values: Array, path: dict[str, Array]) -> str | None:
    diverged = bool(path["diverged"][-1])
    length = max(1, int(path["diverged"].argmax())) if diverged else len(path["t"]) - 1
    if not 0 < length < len(path["t"]):
        return None
    rows = np.unique(np.linspace(0, length - 1, _SURVEYED).astype(int))
    intervals = np.diff(path["t"][:, 0])[rows]
    pieces = intervals / np.maximum(1, np.ceil(intervals / context.pieces.longest))
    poles = _poles(context, f, np.hstack([np.tile(values, (len(rows), 1)), *(path[name][rows] for name in "xut")]))
    missed = runge_kutta_error(poles, pieces, substeps)
    wrong = np.flatnonzero(missed > (_UNSTABLE if diverged else _INACCURATE))
    if len(wrong) <= (0 if diverged else _OFTEN * len(rows)):
        return None
    # After the first unstable step, the states no longer say anything about the model.
    row = wrong[0] if diverged else wrong[np.argsort(missed[wrong])[len(wrong) * 9 // 10]]
    needed = max(substeps + 1, math.ceil(min(substeps_needed(poles[row, None], pieces[row]).item(), 1e9)))
    remedy = f"Set model.substeps = {needed}"
    if needed > limits.SUBSTEPS:
        remedy = f"It needs more than {limits.SUBSTEPS} substeps, so replace its fastest state by its steady value"
    elif context.model.substeps:
        remedy += ", or remove that key to have it chosen"
    return (
        f"f is integrated {'unstably' if diverged else 'inaccurately'}: at sample {rows[row] + 1:,} it has a pole of "
        f"size {np.abs(poles[row]).max():.3g}, too fast for substeps = {substeps} over a time of {pieces[row]:.3g}. "
        f"{remedy}"
    )


def _poles(context: Context, f: SX, points: Array) -> Array:
    """At rows of (design, state, inputs, time)."""
    A = context.memory.at_start(jacobian(f, context.x))
    A = replaced(
        replaced(A, column(context.dt_last, context.dt_next), context.dt),
        column(context.first, context.y, context.present),
        1,
    )
    matrices = numerical(A, column(context.tunables.vector, context.x, context.u, context.t))(points)
    return eigenvalues(np.broadcast_to(matrices, (len(points), *A.shape)))
