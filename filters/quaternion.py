"""Rotations as Hamilton quaternions [w, x, y, z] that turn body vectors into world vectors."""

import casadi as ca
from casadi import SX

# Below this squared angle, two terms of a series are exact to rounding, and have a derivative at zero.
_SMALL = 1e-8


def product(p: SX, q: SX) -> SX:
    """p ⊗ q: the rotation q, then p."""
    return ca.vertcat(p[0] * q[0] - ca.dot(p[1:], q[1:]), p[0] * q[1:] + q[0] * p[1:] + ca.cross(p[1:], q[1:]))


def conjugate(q: SX) -> SX:
    return ca.vertcat(q[0], -q[1:])


def normalized(v: SX) -> SX:
    return v / ca.norm_2(v)


def rotate(q: SX, v: SX) -> SX:
    """v turned by the unit quaternion q."""
    twice = 2 * ca.cross(q[1:], v)
    return v + q[0] * twice + ca.cross(q[1:], twice)


def from_rotation_vector(v: SX) -> SX:
    """The rotation by ‖v‖ radians about v."""
    squared = ca.sumsqr(v)
    small = squared < _SMALL
    angle = ca.sqrt(ca.if_else(small, 1, squared))
    w = ca.if_else(small, 1 - squared / 8, ca.cos(angle / 2))
    return ca.vertcat(w, v * ca.if_else(small, 0.5 - squared / 48, ca.sin(angle / 2) / angle))


def to_rotation_vector(q: SX) -> SX:
    """The shortest one, so q and −q give the same."""
    w, squared = ca.fabs(q[0]), ca.sumsqr(q[1:])
    small = squared < _SMALL * w**2
    length = ca.sqrt(ca.if_else(small, 1, squared))
    half = ca.if_else(small, (1 - squared / (3 * w**2)) / w, ca.atan2(length, w) / length)
    return q[1:] * ca.if_else(q[0] < 0, -2 * half, 2 * half)


def from_matrix(M: SX) -> SX:
    """Each row of 4 q qᵀ is a multiple of q, and the one with the largest diagonal entry is accurate."""
    trace = ca.trace(M)
    skew = ca.vertcat(M[2, 1] - M[1, 2], M[0, 2] - M[2, 0], M[1, 0] - M[0, 1])
    outer = ca.blockcat(1 + trace, skew.T, skew, M + M.T + (1 - trace) * SX.eye(3))
    best, largest = outer[:, 0], outer[0, 0]
    for i in range(1, 4):
        best = ca.if_else(outer[i, i] > largest, outer[:, i], best)
        largest = ca.fmax(largest, outer[i, i])
    return normalized(best)


def triad(body_first: SX, body_second: SX, world_first: SX, world_second: SX) -> SX:
    """The attitude at which the first directions agree, and the second ones as nearly as they can."""

    def axes(first: SX, second: SX) -> SX:
        along, across = normalized(first), normalized(ca.cross(first, second))
        return ca.horzcat(along, across, ca.cross(along, across))

    return from_matrix(axes(world_first, world_second) @ axes(body_first, body_second).T)


def turning(q: SX) -> SX:
    """(4, 3): [0, v] ⊗ q = turning(q) v. Its columns are orthogonal to each other and to q."""
    return ca.vertcat(-q[1:].T, q[0] * SX.eye(3) - ca.skew(q[1:]))
