"""Whether the outputs can pin the states down, along the data that the filter runs on."""

from dataclasses import replace

import casadi as ca
import numpy as np
from casadi import SX

from ...filters.arrays import Array
from ...filters.steady.detectability import diagnose_detectability
from ...filters.steady.system import LinearSystem
from ..compiler.recursion import column
from ..metrics.sample import Sample
from ..scenarios.existence import structural_faults
from ..scenarios.scenario import Scenario
from ..symbolic.calculus import numerical, replaced
from ..symbolic.filter_setup import FilterSetup
from ..symbolic.linear import Linearized

_POINTS = 64


def structure_faults(scenario: Scenario, setup: FilterSetup, design: Array) -> list[str]:
    """A model that varies may be blind at each single point and still see every state as it moves."""
    equations, frozen = setup.equations, setup.linearized(design[None])
    if not (faults := structural_faults(setup.kind, frozen)):
        return []
    varying = [symbol for symbol in ca.symvar(column(equations.F, equations.H)) if _moves(setup, symbol)]
    if not varying or scenario.timeline() is None:
        return faults
    F, H = _along_the_data(scenario, setup, design)
    if not len(F):
        return []
    if not diagnose_detectability(frozen):
        return _faults_of_the_kind(setup, design)
    # A state stays hidden only if no sample's H sees it, and no change of F carries it into another.
    changes = np.where(np.abs(F - F[0]) > 1e-9 * np.abs(F[0]), F - F[0], 0)
    stacked = np.concatenate([H, changes], axis=1).reshape(1, -1, F.shape[-1])
    moving: LinearSystem = replace(frozen, F=F[:1], H=stacked)
    return diagnose_detectability(moving, f"Along the data of {scenario.name}, the model")


def _moves(setup: FilterSetup, symbol: SX) -> bool:
    """The interval does not count: no state comes into view because it varies."""
    context = setup.context
    return not context.of_design_alone(replaced(symbol, column(context.dt_last, context.dt_next), 1))


def _along_the_data(scenario: Scenario, setup: FilterSetup, design: Array) -> tuple[Array, Array]:
    """Stacks of F and H at samples across a run, and where an input or an estimate is at its extremes."""

    def probe(sample: Sample) -> dict[str, SX]:
        return {"point": column(sample.estimate, sample.inputs, sample.t)}

    trace = scenario.trace(design, probe)
    points = trace["point"][~trace["diverged"][:, 0], 0]
    if len(points):
        spread = np.linspace(0, len(points) - 1, _POINTS).astype(int)
        points = points[np.unique(np.r_[spread, points.argmin(axis=0), points.argmax(axis=0)])]
    context, equations = setup.context, setup.equations
    given = column(equations.x[: len(context.model.states)], context.u, context.t)
    point = SX.sym("point", given.numel())
    both = context.at_rest(replaced(ca.vertcat(equations.F, equations.H), given, point), equations.x, equations.x0)
    rows = np.hstack([points, np.tile(design, (len(points), 1))])
    matrices = (
        numerical(both, column(point, context.tunables.vector))(rows) if len(rows) else np.empty((0, *both.shape))
    )
    matrices = matrices[np.isfinite(matrices).all(axis=(1, 2))]
    return matrices[:, : equations.F.size1()], matrices[:, equations.F.size1() :]


def _faults_of_the_kind(setup: FilterSetup, design: Array) -> list[str]:
    """Such as a rank condition. A nonlinear model may fail it at the start alone, so it must fail nearby too."""
    equations = setup.equations
    nearby = equations.x0 + np.random.default_rng(0).uniform(0.1, 0.4, equations.x.numel())
    elsewhere = Linearized(equations, setup.options, setup.context, nearby, inputs=0.7)
    return structural_faults(setup.kind, elsewhere(design[None]))
