"""What can be said of a tuning before any search."""

import casadi as ca
import numpy as np

from ...filters.algebra import depends
from ...filters.arrays import Array
from ...problems.compiler.recursion import column
from ...problems.scenarios.existence import structural_faults
from ...problems.symbolic.calculus import numerical, replaced
from ...problems.symbolic.filter_setup import FilterSetup
from ...problems.symbolic.linear import Linearized
from ...problems.tuning import Tuning

_SCALE_FREE = {"j2", "jinf", "rmse", "bias", "max_error", "settling_time", "divergence_rate"}
_SCALE_FREE |= {"innovation_rms", "whiteness", "roughness"}
_TRIAL_DESIGNS = 3


@np.errstate(all="ignore")
def diagnose(tuning: Tuning) -> list[str]:
    """Warnings in plain words. Raises for a plant that blows up."""
    found, space = [], tuning.space
    for setup in tuning.setups.values():
        found += _structure(setup, space.typical)
        found += _factor_faults(setup, space.spread()) if setup.kind.factored else []
    # A black box may take minutes a call, and has no equations to look into.
    if len(tuning.setups) == len(tuning.scenarios):
        complaints = tuning.assess(space.typical[None], in_full=True).complaints(0)
        if complaints and space.baseline is not None:
            found.append(f"The baseline is infeasible. {' '.join(complaints)}")
        found += _idle_parameters(tuning) + _free_scale(tuning)
    return list(dict.fromkeys([*found, *tuning.warnings]))


def _structure(setup: FilterSetup, design: Array) -> list[str]:
    """A nonlinear model may be blind at one point alone, so a fault must show at a second too."""
    if not structural_faults(setup.kind, setup.linearized(design[None])):
        return []
    equations = setup.equations
    nearby = equations.x0 + np.random.default_rng(0).uniform(0.1, 0.4, equations.x.numel())
    elsewhere = Linearized(equations, setup.options, setup.context, nearby, inputs=0.7)
    return structural_faults(setup.kind, elsewhere(design[None]))


def _factor_faults(setup: FilterSetup, designs: Array) -> list[str]:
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


def _figures(tuning: Tuning, designs: Array) -> Array:
    return np.column_stack([each.value for each in tuning.assess(designs).metrics.values()])


def _idle_parameters(tuning: Tuning) -> list[str]:
    space = tuning.space
    if not len(space):
        return []
    trials = np.delete(space.spread(_TRIAL_DESIGNS + 2), [1, 2], axis=0)
    idle, tried = list(range(len(space))), False
    for design in trials:
        designs = np.tile(design, (1 + 2 * len(idle), 1))
        for position, index in enumerate(idle):
            designs[1 + 2 * position : 3 + 2 * position, index] = space.parameters[index][1:3]
        figures = _figures(tuning, designs)
        if np.isfinite(figures[0]).all():
            same = np.isclose(figures[1:], figures[0], rtol=1e-11, atol=0).reshape(len(idle), -1).all(axis=1)
            idle, tried = [index for index, unmoved in zip(idle, same, strict=True) if unmoved], True
        if not idle:
            break
    return [
        f"The parameter {space.names[index]} affects nothing: across its range, no objective or constraint changed "
        "in trials. Use it in the model or the filter, or remove it."
        for index in (idle if tried else ())
    ]


def _free_scale(tuning: Tuning) -> list[str]:
    """Doubling every parameter of Q and R shows whether the search can scale the two together."""
    if any(goal.objective.request.metric not in _SCALE_FREE for goal in tuning.goals.values()):
        return []
    setup, space = next(iter(tuning.setups.values())), tuning.space
    if setup.gate is not None or setup.kind.ceiling or not setup.kind.steady:
        return []
    Q, R = (setup.context.at_start(each) for each in (setup.dynamics.Q, setup.dynamics.R))
    symbols = setup.context.tunables.symbols
    tuned = np.array([each.low >= 0 and depends(column(Q, R), symbols[each.name]) for each in space.parameters])
    if not tuned.any() or not setup.context.of_design_alone(column(Q, R)):
        return []
    designs = np.array([space.typical, space.typical * (1 + tuned)])
    before, after = np.broadcast_to(
        numerical(column(Q, R), setup.context.tunables.vector)(designs)[..., 0], (2, Q.numel() + R.numel())
    )
    factors = after[before != 0] / before[before != 0]
    if not len(factors) or np.ptp(factors) > 1e-9 or abs(factors[0] - 1) < 1e-9:
        return []
    figures = _figures(tuning, designs)
    told = (
        "The objectives cannot determine that scale"
        if np.allclose(figures[0], figures[1], rtol=1e-9, atol=0)
        else ("The objectives see that scale only through P0, and can hardly determine it")
    )
    return [
        f"Q and R are both tuned, and a common scale on them leaves the settled gain as it is. {told}, so the "
        "filter's own variances may mean little. Fix one variance, or add nll or nees_error as an objective."
    ]
