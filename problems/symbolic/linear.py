"""Equations linearised at the start of a run, as numbers for many designs at once."""

from collections.abc import Mapping
from typing import Any

from casadi import SX

from ...filters.algebra import depends
from ...filters.arrays import Array
from ...filters.model import Equations
from ...filters.steady.system import LinearSystem
from ..compiler.recursion import column
from .calculus import is_affine, jacobian, numerical
from .context import Context


def is_linear_and_constant(equations: Equations, context: Context) -> bool:
    if (
        equations.assumed.numel()
        or equations.space.quaternions
        or context.memory.behind(equations.f, equations.h).symbols.numel()
    ):
        return False
    varying = column(equations.x, context.u, context.t, context.memory.symbols)
    matrices = column(equations.F, equations.H, equations.G, equations.Q, equations.R, equations.S)
    return is_affine(column(equations.f, equations.h), equations.x) and not depends(matrices, varying)


class Linearized:
    def __init__(
        self,
        equations: Equations,
        options: Mapping[str, Any],
        context: Context,
        at: SX | None = None,
        inputs: float = 0,
    ) -> None:
        """`at` is the state to linearise at. By default it is the first."""
        point = equations.x0 if at is None else at

        def at_rest(matrix: SX) -> SX:
            return context.at_rest(matrix, equations.x, point, inputs)

        matrices = {
            **{name: getattr(equations, name) for name in ("F", "H", "R", "Bd")},
            "Q": equations.process_covariance,
            "B": equations.space.to_tangent(equations.f) @ jacobian(equations.f, context.u),
            "D": jacobian(equations.h, context.u),
            **({"S": equations.cross_covariance} if equations.S.numel() else {}),
        }
        self.matrices = {name: at_rest(matrix) for name, matrix in matrices.items()}
        self.options = {name: at_rest(value) for name, value in options.items() if isinstance(value, SX)}
        parameters = context.tunables.vector
        self._matrices = {name: numerical(matrix, parameters) for name, matrix in self.matrices.items()}
        self._options = {name: numerical(value, parameters) for name, value in self.options.items()}
        self._labels = tuple(equations.labels[row] for row in equations.space.tangent_rows)
        self._own = equations.own_space.tangent_dim

    def __call__(self, designs: Array) -> LinearSystem:
        return LinearSystem(
            **{name: matrix(designs) for name, matrix in self._matrices.items()},
            labels=self._labels,
            own=self._own,
            options={name: value(designs) for name, value in self._options.items()},
        )
