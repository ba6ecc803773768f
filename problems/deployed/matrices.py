"""A design's matrices and gains, as JSON holds them."""

from typing import Any

import numpy as np

from ...filters.algebra import depends
from ...filters.arrays import Array
from ...filters.steady.system import LinearSystem
from ..symbolic.calculus import numerical
from ..symbolic.filter_setup import FilterSetup
from ..symbolic.linear import Linearized, is_linear_and_constant


def _rows(matrix: Array) -> Any:
    return np.where(np.isfinite(matrix), matrix + 0.0, None).tolist()  # type: ignore[call-overload]


def _matrices(system: LinearSystem, known_inputs: list[int]) -> dict[str, Any]:
    matrices = {name: _rows(getattr(system, name)[0]) for name in ("F", "H", "Q", "R", "Bd")}
    return matrices | {name: _rows(getattr(system, name)[0][:, known_inputs]) for name in ("B", "D")}


@np.errstate(all="ignore")
def gains_and_matrices(setup: FilterSetup, design: Array) -> tuple[dict[str, Any], dict[str, Any]]:
    """The gains are those of the steady state, and empty for a filter that has none."""
    model, values = setup.context.model, design[None]
    context, equations, system = setup.context, setup.equations, setup.linearized(values)
    constant, known = is_linear_and_constant(equations, context), setup.known_inputs
    matrices: dict[str, Any] = {
        "states": list(equations.labels),
        **({"error_states": list(system.labels)} if equations.space.quaternions else {}),
        "inputs": [model.inputs[i] for i in known],
        "outputs": model.outputs,
        "dt": context.typical_dt(design),
        "linearised_at_x0": not constant,
        **_matrices(system, known),
    }
    if system.S is not None:
        matrices["S"] = _rows(system.S[0])
    if equations.modes:
        modes = {name: Linearized(each, {}, context)(values) for name, each in equations.modes.items()}
        matrices["modes"] = {name: _matrices(each, known) for name, each in modes.items()}
    for name, start in (("x0", equations.x0), ("P0", equations.P0)):
        numbers = None
        if not (depends(start, context.first) or depends(start, context.u)):
            numbers = numerical(context.at_rest(start, equations.x, equations.x0), context.tunables.vector)(values)[0]
        matrices[name] = None if numbers is None else _rows(numbers[:, 0] if name == "x0" else numbers)
    options = {name: _rows(value[0]) for name, value in system.options.items()}
    matrices["options"] = {
        name: value[0][0] if setup.kind.keys[name].type == "number" else value for name, value in options.items()
    }
    gains: dict[str, Any] = {}
    if constant and setup.kind.steady and (observer := setup.kind.steady(system)).exists[0]:
        gains["predictor_gain"], matrices["P_steady"] = _rows(observer.K[0]), _rows(observer.P[0])
        # With correlated noise, F x_filtered is not the whole prediction, and only the predictor gain says it all.
        if observer.filter_gain is not None and system.S is None:
            gains["filter_gain"] = _rows(observer.filter_gain[0])
        if setup.starts_steady:
            matrices["P0"] = matrices["P_steady"]
    return gains, matrices
