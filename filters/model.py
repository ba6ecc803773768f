"""A discrete-time model, symbolic in its state: x⁺ = f(x) + G w, y = h(x) + v."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import casadi as ca
from casadi import SX

from .algebra import masked, masked_covariance, symmetric, wrapped
from .state_space import StateSpace


@dataclass(frozen=True)
class Equations:
    """The model as expressions of `x`. Inputs, time and parameters are free symbols within them.

    F, H, G, Bd and P0 are in the tangent space of `space`.
    """

    x: SX
    labels: tuple[str, ...]
    """A name for each state. The user's own come first, then those that augmentation adds."""
    own: int
    f: SX
    h: SX
    F: SX
    """What carries the covariance forward: ∂f/∂x, unless the filter puts something else here."""
    H: SX
    G: SX
    Q: SX
    R: SX
    Bd: SX
    """How the inputs that are hidden from the filter enter f."""
    x0: SX
    P0: SX
    space: StateSpace
    output_angles: tuple[bool, ...]
    written_f: SX
    """f as the user wrote it: the rate of change, if the model is continuous."""
    over_interval: Callable[[SX], SX]
    """From a matrix that acts as ∂written_f/∂x does, to one that acts as F does."""
    bounds: tuple[tuple[int, SX, SX], ...] = ()
    """A state's row, and the least and greatest value of its estimate."""
    under_way: SX = field(default_factory=lambda: SX(0, 1))
    """Where a long interval is integrated in pieces, the symbols in f that stand for how far x has come."""
    assumed: SX = field(default_factory=lambda: SX(0, 1))
    """The last rows of h are measurements that no sensor makes. For each, whether it holds at this sample."""
    S: SX = field(default_factory=SX)
    """The covariance of the model's own w with the v of its outputs. Empty if they are uncorrelated."""
    interval: SX = field(default_factory=lambda: SX(1))
    """The time to the next sample."""
    modes: Mapping[str, "Equations"] = field(default_factory=dict)
    """Of a multiple model filter. The other fields are then those of the first mode."""

    @property
    def own_space(self) -> StateSpace:
        """That of the user's states."""
        return self.space.resized(self.own)

    @property
    def process_covariance(self) -> SX:
        return symmetric(self.G @ self.Q @ self.G.T)

    @property
    def cross_covariance(self) -> SX:
        """Of G w with v. Sources of noise and rows of h that were added later have no part in it."""
        S = SX(self.G.size2(), self.h.numel())
        if self.S.numel():
            S[: self.S.size1(), : self.S.size2()] = self.S
        return self.G @ S

    def extended(self, labels: list[str], into_f: SX, into_h: SX, decay: SX, Q: SX, P0: SX) -> "Equations":
        """With further states s⁺ = decay·s + noise, which add into_f·s to f and into_h·s to h."""
        size = len(labels)
        s = SX.sym("s", size)
        return replace(
            self,
            x=ca.vertcat(self.x, s),
            labels=(*self.labels, *labels),
            f=ca.vertcat(self.space.retract(self.f, into_f @ s), decay @ s),
            h=self.h + into_h @ s,
            F=ca.blockcat(self.F, into_f, SX(size, self.space.tangent_dim), decay),
            H=ca.horzcat(self.H, into_h),
            G=ca.diagcat(self.G, SX.eye(size)),
            Q=ca.diagcat(self.Q, Q),
            Bd=ca.vertcat(self.Bd, SX(size, self.Bd.size2())),
            x0=ca.vertcat(self.x0, SX.zeros(size)),
            P0=ca.diagcat(self.P0, P0),
            space=self.space.resized(self.space.size + size),
        )


class Model:
    """What a filter's step knows of the system at one sample.

    Channels that are missing are already taken out: their rows of h, H and the residual are zero, and R
    has the identity there, so the textbook equations ignore them.
    """

    def __init__(
        self,
        equations: Equations,
        options: Mapping[str, Any],
        present: SX,
        substitute: Callable[[SX, SX, SX], SX] = ca.substitute,
    ) -> None:
        self._equations, self._substitute = equations, substitute
        self.options = options
        """The values of the filter's own keys."""
        self.present = present
        """1 for each output that was measured, 0 for the others."""

    @property
    def own(self) -> int:
        """How many of the states, the first ones, are the user's. The rest model coloured noise."""
        return self._equations.own

    def _at(self, expression: SX, x: SX) -> SX:
        return self._substitute(expression, self._equations.x, ca.densify(x))

    def f(self, x: SX) -> SX:
        """The state at the next sample, with this sample's inputs."""
        return self._at(self._equations.f, x)

    def F(self, x: SX) -> SX:
        """∂f/∂x."""
        return self._at(self._equations.F, x)

    def Q(self, x: SX) -> SX:
        """The covariance that the process noise adds to the state: G Q Gᵀ."""
        return self._at(self._equations.process_covariance, x)

    def Bd(self, x: SX) -> SX:
        """∂f/∂d for the hidden inputs d."""
        return self._at(self._equations.Bd, x)

    def h(self, x: SX) -> SX:
        """The outputs."""
        return masked(self._at(self._equations.h, x), self.present)

    def H(self, x: SX) -> SX:
        """∂h/∂x."""
        return masked(self._at(self._equations.H, x), self.present)

    def R(self, x: SX) -> SX:
        """The covariance of the measurement noise."""
        return masked_covariance(self._at(self._equations.R, x), self.present)

    def residual(self, y: SX, predicted: SX) -> SX:
        """y − predicted, with angles wrapped."""
        return masked(wrapped(y - predicted, self._equations.output_angles), self.present)

    def difference(self, x: SX, other: SX) -> SX:
        """x − other for two states, with angles wrapped and three rows for each quaternion."""
        return self._equations.space.local_coordinates(x, other)

    def bounded(self, x: SX) -> SX:
        """x clipped to the model's `bounds`."""
        x = ca.densify(x)
        for row, low, high in self._equations.bounds:
            # Not fmin and fmax, which would turn the NaN of a divergence into a bound.
            x[row] = ca.if_else(x[row] < low, low, ca.if_else(x[row] > high, high, x[row]))
        return x
