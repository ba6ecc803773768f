"""The model over one interval: from f and its noise as written, to the next state and its noise."""

import math
from collections.abc import Callable

import casadi as ca
import numpy as np
from casadi import SX

from ...filters.algebra import depends, symmetric
from ...filters.discretize import (
    SERIES_RADIUS,
    linearized_noise,
    linearized_transition,
    runge_kutta,
    zero_order_hold,
)
from ...filters.errors import InputError
from ...filters.steady.system import spectral_radius
from .. import limits
from ..compiler.recursion import column
from .calculus import is_affine, jacobian, replaced
from .context import Context
from .step_size import operations_at_a_point, refuse_above_limit
from .time_scales import Poles

_RK4_STAGES = 4
_MOST_HALVINGS = 60
_CHOSEN_OPERATIONS = 400_000
"""Substeps that the user did not ask for stop at a step of this size."""
_LINEAR_PIECE = 64
"""In usual intervals. A linear model is exact over any piece, but each doubling of its length costs time."""
_LINEAR_PIECES = 4096
_NONLINEAR_PIECE = 2
"""In usual intervals, at most: the sampled poles may have missed what makes the model fast."""
_JITTER = 1.5
_ROUNDING = 1.001
"""So that the last bit of an interval of the usual length does not decide how many pieces it has."""


class Discretization:
    """`f`, `G` and `Q` are those of x⁺ = f(x) + G w, where w has the covariance Q.

    Take derivatives of f with `derivative`, since f may be integrated in pieces.
    """

    def __init__(
        self,
        context: Context,
        f: SX,
        h: SX,
        G: SX,
        Q: SX,
        *,
        is_density: bool,
        poles: Callable[[SX], Poles],
        points: int,
    ) -> None:
        """With `is_density`, Q is a spectral density. `poles` samples those of a Jacobian of f.

        A step of the filter will integrate f from as many states as `points` says.
        """
        self._points = points
        self._context, self._written, self._poles = context, (f, h), poles
        self.substeps: int | None = None
        """Of RK4, in each piece of an interval. None if it is not used."""
        self._span, self._is_cut, self._halvings = context.interval, False, 0
        self._refuse_if_huge(1)
        size = context.x.numel()
        density = symmetric(G @ Q @ G.T) if is_density else SX(size, size)
        if not context.model.continuous:
            self.f, self.G, self.Q = f, G, Q * context.interval if is_density else Q
            self._piece = f
            return
        A = jacobian(f, context.x)
        if is_affine(f, context.x) and not depends(f, context.t) and context.of_design_alone(A):
            self._plan_exact(A)
            F, integral, noise = zero_order_hold(A, density, self._span, self._halvings)
            self._piece = ca.densify(F @ context.x + integral @ replaced(f, context.x, 0))
        else:
            substeps = self._plan_runge_kutta(A)
            self._piece = ca.densify(runge_kutta(f, context.x, context.t, self._span, substeps))
            noise = linearized_noise(A, G, Q, self._span, self._halvings) if is_density else density
        self.f, self.G, self.Q = self._piece, *((SX.eye(size), noise) if is_density else (G, Q))
        if self._is_cut:
            self._join_pieces(is_density)

    def derivative(self, symbols: SX) -> SX:
        """Of f, with respect to the state or to values that hold over the interval."""
        if not self._is_cut or not symbols.numel():
            return jacobian(self.f, symbols)
        first = jacobian(self._context.x, symbols)
        direct = SX(*first.shape) if first.nnz() else self._in_this_piece(jacobian(self._piece, symbols))
        return self._context.pieces.carry(first, lambda before: self._F @ before + direct)[1]

    def transition(self, A: SX) -> SX:
        """From a matrix that acts as the Jacobian of the written f does, to one that acts over the interval."""
        if not self._context.model.continuous:
            return A
        F = linearized_transition(A, self._span, self._halvings)
        if not self._is_cut:
            return F
        F = self._in_this_piece(F)
        return self._context.pieces.carry(SX.eye(A.size1()), lambda before: F @ before)[1]

    def _plan_exact(self, A: SX) -> None:
        context, stamps = self._context, self._context.stamps
        covered = context.dt
        if stamps:
            piece = max(_LINEAR_PIECE * stamps.usual, stamps.longest / _LINEAR_PIECES)
            covered = SX(piece if stamps.open_ended else min(piece, stamps.longest))
        sizes = np.abs(context.tunables.across_ranges(A * covered))
        # Sampled designs may miss the fastest one, so a tuned matrix gets a margin.
        radius = np.nan_to_num(spectral_radius(sizes), posinf=0).max() * (1 if len(sizes) == 1 else 16)
        self._halvings = _halvings(radius / SERIES_RADIUS)
        if stamps and radius > 0:
            self._cut_at(float(covered) * max(1, SERIES_RADIUS * 2**self._halvings / radius))

    def _plan_runge_kutta(self, A: SX) -> int:
        """The substeps serve the usual interval. Longer ones are cut into pieces."""
        context, stamps, given = self._context, self._context.stamps, self._context.model.substeps
        poles = self._poles(A)
        interval = context.typical_dt(context.tunables.space.typical)
        interval = min(stamps.usual, _JITTER * interval) if stamps else interval
        needed = poles.substeps(interval)
        affordable = min(limits.SUBSTEPS, _CHOSEN_OPERATIONS // self._operations(1))
        self.substeps = given or max(1, min(math.ceil(needed), affordable))
        self._refuse_if_huge(self.substeps)
        each = _RK4_STAGES * operations_at_a_point(self._written[0], context.x)
        refuse_above_limit(self._points * self.substeps * each, self._points)
        if stamps:
            reach = _NONLINEAR_PIECE * stamps.usual
            if needed:
                reach = min(reach, interval * self.substeps / needed)
            interval = max(reach, _JITTER * stamps.typical) if given else reach
            self._cut_at(interval * _ROUNDING)
        # The noise is accurate even where the user's substeps are too few for the state.
        self._halvings = _halvings(max(self.substeps, poles.size * interval / SERIES_RADIUS, needed))
        return self.substeps

    def _cut_at(self, longest: float) -> None:
        pieces, stamps = self._context.pieces, self._context.stamps
        if stamps and math.isfinite(stamps.usual) and (stamps.open_ended or stamps.longest > longest):
            if stamps.longest > limits.PIECES * longest:
                raise InputError(
                    f"model: a log has {stamps.longest:.4g} s between two samples, and f can be integrated over at "
                    f"most {limits.PIECES * longest:.4g} s. Check the time stamps and their unit, or split the log "
                    "at the gap into recordings."
                )
            self._is_cut, pieces.longest = True, min(pieces.longest, float(longest))
            self._span = self._context.interval / pieces.count

    def _join_pieces(self, is_density: bool) -> None:
        """x moves on from where the last piece left it, and Q ← F Q Fᵀ + the noise of this piece."""
        x, pieces = self._context.x, self._context.pieces
        self._start, self.f = pieces.carry(x, lambda before: self._from(before, self._piece))
        self._F = F = self._in_this_piece(jacobian(self._piece, x))
        if is_density:
            noise = ca.triu(self._in_this_piece(self.Q))
            upper = pieces.carry(SX(*F.shape), lambda before: ca.triu(F @ ca.triu2symm(before) @ F.T) + noise)[1]
            self.Q = ca.triu2symm(upper)

    def _in_this_piece(self, expression: SX) -> SX:
        return self._from(self._start, expression)

    def _from(self, start: SX, expression: SX) -> SX:
        x, t = self._context.x, self._context.t
        return ca.substitute(expression, column(x, t), column(start, t + self._context.pieces.index * self._span))

    def _operations(self, substeps: int) -> int:
        (f, h), stages = self._written, _RK4_STAGES * substeps if self._context.model.continuous else 1
        return int(f.numel() * (stages * ca.n_nodes(f) + ca.n_nodes(h)))

    def _refuse_if_huge(self, substeps: int) -> None:
        """Before the derivatives are built, which could exhaust the memory."""
        if (size := self._operations(substeps)) > 2 * limits.OPERATIONS:
            raise InputError(
                f"model: with its derivatives, one step would take about {size:,} operations, and the limit is "
                f"{limits.OPERATIONS:,}. Use fewer states or substeps."
            )


def _halvings(parts: float) -> int:
    return min(_MOST_HALVINGS, math.ceil(math.log2(max(1, parts))))
