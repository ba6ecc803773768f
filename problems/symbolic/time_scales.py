"""How fast a continuous model is, from the poles of its Jacobian at states that it is likely to reach."""

from typing import NamedTuple

import casadi as ca
import numpy as np
from casadi import SX

from ...filters.algebra import depends
from ...filters.arrays import Array
from ...filters.discretize import substeps_needed
from ...filters.steady.batched import eigenvalues
from ..compiler.recursion import column
from .calculus import jacobian, numerical, replaced
from .context import Context

_MOST_OF_THE_DATA = 0.8
_UNLIKELY_ALLOWANCE = 4
"""At unlikely designs and states, a substep may be this many times longer."""
_MOST_FOR_UNLIKELY = 16


class Poles(NamedTuple):
    """A row for each trial."""

    likely: Array
    """Of the typical design, at the first guess and at states that fit the data."""
    unlikely: Array
    """Of designs across the ranges, around those states."""

    @property
    def size(self) -> float:
        """Of the fastest pole, at most of the likely states."""
        return float(np.quantile(np.abs(self.likely).max(axis=1), _MOST_OF_THE_DATA))

    def substeps(self, interval: float) -> float:
        """How many the interval needs. An outlier, or a corner of the ranges, cannot make every step slow."""
        likely = np.quantile(substeps_needed(self.likely, interval), _MOST_OF_THE_DATA)
        unlikely = substeps_needed(np.vstack(self), interval / _UNLIKELY_ALLOWANCE).max()
        return float(max(likely, min(unlikely, _MOST_FOR_UNLIKELY)))


@np.errstate(all="ignore")
def sampled_poles(context: Context, h: SX, x0: SX, P0: SX, A: SX) -> Poles:
    """A is the Jacobian of the rate of change."""
    space, random = context.tunables.space, np.random.default_rng(0)
    designs, symbols = space.spread(), column(context.tunables.vector, context.first, context.u, context.x)

    def at(expression: SX, *values: Array) -> Array:
        expression = context.at_start(context.memory.at_start(expression))
        others = [each for each in ca.symvar(expression) if not depends(symbols, each)]
        table = numerical(replaced(expression, column(*others), 0), symbols)(np.hstack(values))
        return np.broadcast_to(table, (len(designs), *expression.shape))

    typical = np.tile(space.typical, (len(designs), 1))
    y, u, x = (np.zeros((len(designs), each.numel())) for each in (context.first, context.u, context.x))
    if context.excerpt is None:
        true_start = context.initial.vector(context.model.x0 or 0, "model.x0", len(x.T), "state", broadcast=True)
        y = at(h, typical, y, u, at(true_start, typical, y, u, x)[..., 0])[..., 0]
    else:
        known = [row for row, name in enumerate(context.model.inputs) if name not in context.model.hidden]
        y, u[:, known] = (each[np.arange(len(designs)) % len(each)] for each in context.excerpt)
    x = guess = at(context.space.normalized(x0), typical, y, u, x)[..., 0]
    # Where an output is linear in the state, the measurements say where the state goes.
    H = jacobian(h, context.x)
    if linear := [row for row in range(h.numel()) if not depends(H[row, :], context.x)]:
        missed = y[:, linear, None] - at(h[linear], typical, y, u, x)
        x = x + (np.linalg.pinv(np.nan_to_num(at(H[linear, :], typical, y, u, x))) @ np.nan_to_num(missed))[..., 0]
    x = np.vstack([guess[:1], x[1:]])
    spread = np.minimum(np.sqrt(np.abs(at(ca.diag(P0), typical, y, u, x)[..., 0])), 1)
    nearby = x.copy()
    nearby[:, context.space.tangent_rows] += spread * random.uniform(-1, 1, spread.shape)
    matrices = at(A, typical, y, u, x), at(A, designs, y, u, nearby)
    return Poles(*(np.nan_to_num(eigenvalues(M), posinf=0, neginf=0) for M in matrices))
