"""What the parameters do to Q and R."""

import numpy as np

from ...filters.algebra import depends
from ...filters.arrays import Array
from ..compiler.recursion import column
from ..parameters import Space
from ..symbolic.calculus import numerical
from ..symbolic.filter_setup import FilterSetup


def noise_variances(setup: FilterSetup, values: Array) -> dict[str, float]:
    """The noise on each output and each state at the start of a run, by the words that name it.

    A state's includes what reaches it through others, as the noise on a speed reaches the position.
    """
    system = setup.linearized(values[None])
    F, Q = system.F[0], system.Q[0]
    for _ in range(len(F).bit_length()):
        F, Q = F @ F, Q + F @ Q @ F.T
    sensors = zip(setup.context.model.outputs, np.diag(system.R[0]), strict=False)
    states = zip(system.labels, np.diag(Q), strict=False)
    return {f"measurement noise of {name}": float(each) for name, each in sensors} | {
        f"process noise of {name}": float(each) for name, each in states
    }


def common_scale(setup: FilterSetup, space: Space) -> Array | None:
    """The typical design, and one in which all of Q and R are scaled by one factor, if doubling parameters does that.

    Such a scale leaves the settled gain of a Kalman filter as it is.
    """
    if setup.gate is not None or setup.kind.ceiling or not setup.kind.steady:
        return None
    context = setup.context
    noise = context.at_start(column(setup.dynamics.Q, setup.dynamics.R))
    tuned = np.array(
        [each.low >= 0 and depends(noise, context.tunables.symbols[each.name]) for each in space.parameters]
    )
    if not tuned.any() or not context.of_design_alone(noise):
        return None
    designs = np.array([space.typical, space.typical * (1 + tuned)])
    before, after = np.broadcast_to(numerical(noise, context.tunables.vector)(designs)[..., 0], (2, noise.numel()))
    factors = after[before != 0] / before[before != 0]
    return None if not len(factors) or np.ptp(factors) > 1e-9 or abs(factors[0] - 1) < 1e-9 else designs
