"""The space that a state lives in. Its parts are plain numbers, angles and quaternions.

Errors, corrections and covariances live in its tangent space, which has a row for each state except a
quaternion's w. The rows of x, y and z hold a rotation vector about the world's axes.
"""

from dataclasses import dataclass, replace

import casadi as ca
from casadi import SX

from . import quaternion
from .algebra import wrapped


@dataclass(frozen=True)
class StateSpace:
    angles: tuple[bool, ...]
    """For each state, whether its differences wrap at ±π."""
    quaternions: tuple[list[int], ...] = ()
    """The rows of w, x, y and z of each."""

    @property
    def size(self) -> int:
        return len(self.angles)

    @property
    def tangent_dim(self) -> int:
        return self.size - len(self.quaternions)

    @property
    def tangent_rows(self) -> list[int]:
        """The state that each row of the tangent space belongs to."""
        left_out = {rows[0] for rows in self.quaternions}
        return [row for row in range(self.size) if row not in left_out]

    def resized(self, size: int) -> "StateSpace":
        """With plain numbers added at the end, or those that were added taken off again."""
        return replace(self, angles=(*self.angles, *[False] * (size - self.size))[:size])

    def retract(self, x: SX, step: SX) -> SX:
        """x moved by a step in the tangent space."""
        if not self.quaternions:
            return x + step
        spread = SX(self.size, 1)
        spread[self.tangent_rows] = step
        moved = ca.densify(x + spread)
        for rows in self.quaternions:
            moved[rows] = quaternion.product(quaternion.from_rotation_vector(spread[rows[1:]]), x[rows])
        return moved

    def local_coordinates(self, x: SX, origin: SX) -> SX:
        """The shortest step from `origin` to x."""
        step = wrapped(x - origin, self.angles)
        for rows in self.quaternions:
            turn = quaternion.product(x[rows], quaternion.conjugate(origin[rows]))
            step[rows[1:]] = quaternion.to_rotation_vector(turn)
        return step[self.tangent_rows] if self.quaternions else step

    def normalized(self, x: SX) -> SX:
        """With quaternions of unit length. One that is all zero, as a default is, becomes no rotation."""
        result = ca.densify(x) if self.quaternions else x
        for rows in self.quaternions:
            q = SX(result[rows])
            q[0] = ca.if_else(ca.sumsqr(q) == 0, 1, q[0])
            result[rows] = quaternion.normalized(q)
        return result

    def aligned(self, x: SX, other: SX) -> SX:
        """The same state, with the sign of each quaternion that is nearer to the other's."""
        result = ca.densify(x)
        for rows in self.quaternions:
            result[rows] = ca.if_else(ca.dot(x[rows], other[rows]) < 0, -x[rows], x[rows])
        return result

    def wholly_known(self, known: SX) -> SX:
        """Flags for the states, in which a quaternion is known only if all its parts are."""
        result = ca.densify(known)
        for rows in self.quaternions:
            result[rows] = ca.logic_all(known[rows])
        return result

    def from_tangent(self, x: SX) -> SX:
        """(size, tangent_dim): how a small step changes the states at x."""
        return self._with_blocks([quaternion.turning(x[rows]) / 2 for rows in self.quaternions])

    def to_tangent(self, x: SX) -> SX:
        """(tangent_dim, size): the step that a small change of the states at x amounts to."""
        blocks = [quaternion.turning(x[rows] * (2 / ca.sumsqr(x[rows]))) for rows in self.quaternions]
        return self._with_blocks(blocks).T

    def _with_blocks(self, blocks: list[SX]) -> SX:
        matrix = SX.eye(self.size)
        for rows, block in zip(self.quaternions, blocks, strict=True):
            matrix[rows, rows[1:]] = block
        return matrix[:, self.tangent_rows]
