"""What the built-in filters need of a model besides its public members."""

from dataclasses import replace

import casadi as ca
from casadi import SX

from .algebra import linear_part, masked, masked_covariance, solve, symmetric, wrapped
from .model import Equations, Model
from .state_space import StateSpace


class FullModel(Model):
    """With quaternions, modes, correlated noise and sigma points. Unlike `Model`, it may change between releases."""

    @property
    def space(self) -> StateSpace:
        """Which states are angles and quaternions."""
        return self._equations.space

    @property
    def interval(self) -> SX:
        """The time to the next sample."""
        return self._equations.interval

    @property
    def modes(self) -> dict[str, "FullModel"]:
        """Of a multiple model filter, by name."""
        return {name: self._of(equations) for name, equations in self._equations.modes.items()}

    def decorrelated(self, y: SX) -> "FullModel":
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

    def _of(self, equations: Equations) -> "FullModel":
        return FullModel(equations, self.options, self.present, self._substitute)

    def retract(self, x: SX, step: SX) -> SX:
        """x + step, where the step has three rows for each quaternion. It undoes `difference`."""
        return self._equations.space.retract(x, step)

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
