"""A discrete-time model, symbolic in its state: x⁺ = f(x) + G w, y = h(x) + v."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import casadi as ca
from casadi import SX

from .algebra import linear_part, masked, masked_covariance, solve, symmetric, wrapped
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

    @property
    def space(self) -> StateSpace:
        """Which states are angles and quaternions."""
        return self._equations.space

    @property
    def interval(self) -> SX:
        """The time to the next sample."""
        return self._equations.interval

    @property
    def modes(self) -> dict[str, "Model"]:
        """Of a multiple model filter, by name."""
        return {name: self._of(equations) for name, equations in self._equations.modes.items()}

    def decorrelated(self, y: SX) -> "Model":
        """The same model, whose process noise is not correlated with the noise of the measurement y.

        y shows its own noise, and so the part J (y − h) of the process noise, with J = S R⁻¹. That part moves into f.
        """
        equations = self._equations
        if not equations.S.numel():
            return self
        S, residual = masked(equations.cross_covariance.T, self.present), self.residual(y, equations.h)
        J = solve(masked_covariance(equations.R, self.present), S, singular=True).T
        f, F = self.retract(equations.f, J @ residual), equations.F - J @ masked(equations.H, self.present)
        Q = symmetric(equations.process_covariance - J @ S)
        return self._of(replace(equations, f=f, F=F, G=SX.eye(F.size1()), Q=Q, S=SX()))

    def _of(self, equations: Equations) -> "Model":
        return Model(equations, self.options, self.present, self._substitute)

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

    def S(self, x: SX) -> SX:
        """The covariance of G w with the measurement noise."""
        return masked(self._at(self._equations.cross_covariance, x).T, self.present).T

    def f_changes(self, x: SX, steps: SX) -> SX:
        """f(x + step) − f(x) for each column of `steps`. An angle may change by more than π."""
        space = self.space
        M, rest = self._separated(self._equations.f, [row for rows in space.quaternions for row in rows])
        M, centre = M[space.tangent_rows, :], self._at(rest, x)
        changes = ca.horzcat(*(self.difference(self._at(rest, point), centre) for point in self._moved(x, steps)))
        # Whole turns do not show in a difference, so the slope says how many there were.
        slope = self.F(x) - M
        for position, row in enumerate(space.tangent_rows):
            if space.angles[row] and not rest[row].is_zero():
                expected = slope[position, :] @ steps
                changes[position, :] = expected + wrapped(changes[position, :] - expected, [True])
        return M @ steps + changes

    def h_changes(self, x: SX, steps: SX) -> SX:
        """h(x + step) − h(x) for each column of `steps`."""
        M, rest = self._separated(self._equations.h, [])
        centre = self._at(rest, x)
        changes = ca.horzcat(*(self._at(rest, point) - centre for point in self._moved(x, steps)))
        return masked(M @ steps + wrapped(changes, self._equations.output_angles), self.present)

    def _moved(self, x: SX, steps: SX) -> list[SX]:
        return [self.retract(x, step) for step in ca.horzsplit(steps)]

    def _separated(self, expression: SX, whole: list[int]) -> tuple[SX, SX]:
        """The slope of the linear terms, in the tangent space, and the other terms. The rows `whole` stay so.

        A small step is lost when it is added to a large coordinate, and the slope needs no such sum.
        """
        space, x = self.space, ca.vertcat(self._equations.x, self._equations.under_way)
        rotations = {row for rows in space.quaternions for row in rows}
        plain = [row for row in range(space.size) if row not in rotations]
        slopes, rest = linear_part(expression, x, plain)
        for row in whole:
            slopes[row, :], rest[row] = SX(1, x.numel()), expression[row]
        return slopes[:, space.tangent_rows], rest

    def residual(self, y: SX, predicted: SX) -> SX:
        """y − predicted, with angles wrapped."""
        return masked(wrapped(y - predicted, self._equations.output_angles), self.present)

    def difference(self, x: SX, other: SX) -> SX:
        """x − other for two states, with angles wrapped and three rows for each quaternion."""
        return self._equations.space.local_coordinates(x, other)

    def retract(self, x: SX, step: SX) -> SX:
        """x + step, where the step has three rows for each quaternion. It undoes `difference`."""
        return self._equations.space.retract(x, step)

    def bounded(self, x: SX) -> SX:
        """x clipped to the model's `bounds`."""
        x = ca.densify(x)
        for row, low, high in self._equations.bounds:
            # Not fmin and fmax, which would turn the NaN of a divergence into a bound.
            x[row] = ca.if_else(x[row] < low, low, ca.if_else(x[row] > high, high, x[row]))
        return x
