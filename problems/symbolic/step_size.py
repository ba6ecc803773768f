"""Refuses a step that is too large before it is built, since building it is what takes the time and the memory."""

import casadi as ca
import numpy as np
from casadi import SX

from ...filters.arrays import Array
from ...filters.errors import InputError
from ...filters.kind import Kind
from ...filters.model import Equations
from .. import limits
from ..compiler.recursion import column


def refuse_if_huge(kind: Kind, equations: Equations) -> None:
    """The estimate errs on the low side."""
    modes = max(1, len(equations.modes))
    size, points = modes * _products(equations), modes * kind.points(equations.F.size1())
    functions = column(equations.f, equations.h, *([equations.F, equations.H] if modes > 1 else []))
    if points > 1 and size <= limits.OPERATIONS < size + points * ca.n_nodes(functions):
        size += points * operations_at_a_point(functions, equations.x)
    refuse_above_limit(size, points)


def refuse_above_limit(size: int, points: int) -> None:
    if size > limits.OPERATIONS:
        cause = f", since the filter evaluates the model {points} times" if points > 1 else ""
        raise InputError(
            f"model: one step would take at least {size:,} operations{cause}, and the limit is "
            f"{limits.OPERATIONS:,}. Use fewer states or substeps{', or the extended filter' * (points > 1)}."
        )


def operations_at_a_point(functions: SX, x: SX) -> int:
    """Those that depend on the state. All points share the rest."""
    elsewhere = ca.substitute(functions, x, SX.sym("x", x.numel()))
    return int(ca.n_nodes(column(functions, elsewhere)) - ca.n_nodes(functions))


def _products(equations: Equations) -> int:
    """The multiplications of a Kalman filter. States that nothing links have no covariance, and cost none."""
    F, H = (_pattern(each) for each in (equations.F, equations.H))
    linked = np.sign(F + F.T + H.T @ H + np.eye(len(F)))
    for _ in range(len(F).bit_length()):
        linked = np.sign(linked @ linked)
    seen = np.sign(H @ linked)
    states, outputs = seen.sum(axis=1), np.sign(seen @ H.T).sum(axis=1)
    return int(1.5 * F.sum(axis=1) @ linked.sum(axis=1) + states @ (H.sum(axis=1) + outputs + states))


def _pattern(matrix: SX) -> Array:
    return np.asarray(ca.DM(ca.sparsify(matrix).sparsity(), 1).full())
