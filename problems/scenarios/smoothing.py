"""A trace with the smoothed estimates, from a second kernel that runs backwards through it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import casadi as ca
import numpy as np

from ...filters.arrays import Array
from ...filters.errors import InputError
from ...filters.full_model import FullModel
from ...filters.smoother import Filtered, smoothed, upper_entries
from ..compiler.program import Program, program_for
from ..compiler.recursion import Recursion, column
from ..symbolic.graph import FilterGraph
from .tracer import Tracer

_ROWS_AT_ONCE = 4_096


@dataclass(frozen=True)
class SmoothingTracer(Tracer):
    """Its signals begin with "smoothed" and "smoothed deviation". Those of a run that diverged are NaN."""

    backward: Program
    packed: int
    """How many values `program` traces for the smoother, ahead of the other signals."""

    @classmethod
    def of(cls, graph: FilterGraph, forward: Tracer) -> "SmoothingTracer":
        (_, packed), *others = forward.sizes.items()
        sizes = dict.fromkeys(("smoothed", "smoothed deviation"), graph.setup.equations.own) | dict(others)
        return cls(forward.program, sizes, program_for(_backward(graph)), packed)

    def table(self, design: Array, chunks: Iterable[tuple[Array, Array]], enough: float = math.inf) -> Array:
        forward = super().table(design, chunks, enough)
        backwards, batch, parts = forward[::-1, :, : self.packed], None, []
        for first in range(0, len(forward), _ROWS_AT_ONCE):
            rows = np.ascontiguousarray(backwards[first : first + _ROWS_AT_ONCE])
            batch = batch or self.backward.start(design, np.zeros((len(rows), 0)), rows)
            parts.append(batch.advance(np.zeros((len(rows), 0)), rows))
        found = np.where(forward[-1, :, -1:] > 0, np.nan, np.concatenate(parts)[::-1])
        return np.concatenate([found, forward[..., self.packed :]], axis=2)


def check_can_smooth(graph: FilterGraph) -> None:
    if not graph.can_smooth:
        raise InputError(
            f"smooth: the Rauch-Tung-Striebel smoother is not defined for the {graph.setup.kind.name} filter. It "
            'needs one filtered Gaussian estimate: use "kalman", "extended", "unscented", "pi_kalman", or "sdre" '
            'with form = "two_step".'
        )


def _backward(graph: FilterGraph) -> Recursion:
    """It starts from the last prediction, so that the last sample keeps its filtered estimate."""
    equations = graph.setup.equations
    space, own = equations.space, equations.own_space
    now, later = (Filtered.symbols(space.size, space.tangent_dim) for _ in range(2))
    x, P = smoothed(FullModel(equations, {}, column()), now, later.x, later.P)
    to_states = own.from_tangent(x[: own.size])
    variances = ca.diag(to_states @ P[: own.tangent_dim, : own.tangent_dim] @ to_states.T)
    return Recursion(
        design=graph.design,
        shared=column(),
        per_run=now.packed,
        state=column(later.x, upper_entries(later.P)),
        start=column(now.predicted, upper_entries(now.predicted_P)),
        next_state=column(x, upper_entries(P)),
        traced=column(x[: own.size], ca.sqrt(ca.fmax(variances, 0))),
    )
