"""Whether the factors that a user gives an SDRE filter reproduce the model."""

import casadi as ca
import numpy as np

from ...filters.arrays import Array
from ..compiler.recursion import column
from ..symbolic.calculus import numerical, replaced
from ..symbolic.filter_setup import FilterSetup


def factor_faults(setup: FilterSetup, designs: Array) -> list[str]:
    context, equations, found = setup.context, setup.equations, []
    x, u, (A, B, C) = context.x, context.u, (setup.options[key] for key in "ABC")
    f, h = equations.written_f, replaced(setup.dynamics.h, u, 0)
    claims = {}
    if A is not None:
        claims["A", "f"] = (f, A @ x + B @ u) if B is not None else (replaced(f, u, 0), replaced(A, u, 0) @ x)
    if C is not None:
        claims["C", "h"] = (h, replaced(C, u, 0) @ x)
    points = np.random.default_rng(0).uniform(-1, 1, (len(designs), x.numel() + u.numel()))
    symbols, values = column(x, u, context.tunables.vector), np.hstack([points, designs])
    for (factor, function), pair in claims.items():
        table = numerical(context.at_start(ca.horzcat(*pair)), symbols)(values)
        wrong = np.abs(table[..., 0] - table[..., 1]) > 1e-9 * np.nanmax(np.abs(table), axis=(0, 2), initial=0)
        if wrong.any():
            point, row = np.argwhere(wrong)[0]
            at = ", ".join(f"{value:.3g}" for value in points[point, : x.numel()])
            found.append(
                f"The factor {setup.table}.{factor} does not reproduce {function}: at x = ({at}), row {row + 1} "
                f"gives {table[point, row, 1]:.6g} where {function} gives {table[point, row, 0]:.6g}. Correct that row."
            )
    return found
