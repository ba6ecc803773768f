"""The model over one interval: from f and its noise as written, to the next state and its noise."""

import math

import casadi as ca
import numpy as np
from casadi import SX

from ...filters.algebra import depends, symmetric
from ...filters.discretize import SERIES_RADIUS, runge_kutta, zero_order_hold
from ...filters.errors import InputError
from ...filters.steady.system import spectral_radius
from .. import limits
from .calculus import is_affine, jacobian, replaced
from .context import Context

_RK4_ORDER = 4
_MOST_HALVINGS = 60


class Discretization:
    """`f`, `G` and `Q` are those of x⁺ = f(x) + G w, where w has the covariance Q."""

    def __init__(self, context: Context, f: SX, h: SX, G: SX, Q: SX, *, is_density: bool) -> None:
        """With `is_density`, Q is a spectral density. `h` counts only towards the size of a step."""
        self._context = context
        self._refuse_if_huge(f, h)
        self.f, self.G, self.Q = self._discrete(f, G, Q, is_density)

    def transition(self, A: SX) -> SX:
        """From a matrix that acts as the Jacobian of the written f does, to one that acts over the interval."""
        return self._approximately_held(A, SX(*A.shape))[0] if self._context.model.continuous else A

    def _refuse_if_huge(self, f: SX, h: SX) -> None:
        """Before the derivatives are built, which could exhaust the memory."""
        model = self._context.model
        evaluations = _RK4_ORDER * model.substeps if model.continuous else 1
        size = len(model.states) * (evaluations * ca.n_nodes(f) + ca.n_nodes(h))
        if size > 2 * limits.OPERATIONS:
            raise InputError(
                f"model: with its derivatives, one step would take about {size:,} operations, and the limit is "
                f"{limits.OPERATIONS:,}. Use fewer states or substeps."
            )

    def _discrete(self, rate: SX, G: SX, noise: SX, is_density: bool) -> tuple[SX, SX, SX]:
        context, dt = self._context, self._context.interval
        if not context.model.continuous:
            return rate, G, noise * dt if is_density else noise
        A, size = jacobian(rate, context.x), len(context.model.states)
        density = symmetric(G @ noise @ G.T) if is_density else SX(size, size)
        if is_affine(rate, context.x) and not depends(rate, context.t) and context.of_design_alone(A):
            F, integral, Q = zero_order_hold(A, density, dt, self._halvings(A))
            f = F @ context.x + integral @ replaced(rate, context.x, 0)
        else:
            f = runge_kutta(rate, context.x, context.t, dt, context.model.substeps)
            Q = self._approximately_held(A, density)[2] if is_density else density
        return (ca.densify(f), SX.eye(size), Q) if is_density else (ca.densify(f), G, noise)

    def _approximately_held(self, A: SX, density: SX) -> tuple[SX, SX, SX]:
        """To the order of RK4, for a matrix that changes with the state."""
        halvings = math.ceil(math.log2(self._context.model.substeps))
        return zero_order_hold(A, density, self._context.interval, halvings, _RK4_ORDER)

    def _halvings(self, A: SX) -> int:
        sizes = np.abs(self._context.tunables.across_ranges(A * self._context.longest_dt))
        # Sampled designs may miss the fastest one, so a tuned matrix gets a margin.
        radius = np.nan_to_num(spectral_radius(sizes), posinf=0).max() * (1 if len(sizes) == 1 else 16)
        return min(_MOST_HALVINGS, math.ceil(math.log2(max(1, radius / SERIES_RADIUS))))
