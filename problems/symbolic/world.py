"""What the world does in a scenario: the true plant, its noise and its controller."""

import warnings
from functools import cached_property

import numpy as np
from casadi import SX

from ...filters.arrays import Array
from ...filters.errors import InputError
from ...filters.model import Equations
from ..spec.filters import Settings
from ..spec.scenarios import ScenarioSpec
from .context import Context
from .dynamics import Dynamics
from .linear import Linearized


class World:
    def __init__(self, scenario: ScenarioSpec, key: str, noise: Settings, context: Context) -> None:
        self.scenario, self.key, self.context = scenario, key, context
        model = context.model
        self.dynamics = Dynamics(context, noise)
        size = len(model.states)
        self._x0 = context.fixed.vector(model.x0 or 0, "model.x0", size, "state", broadcast=True)
        spread = scenario.x0_covariance or 0
        self._P0 = context.fixed.covariance(spread, f"{key}.x0_covariance", context.error_labels, context.per_error)

    @cached_property
    def white(self) -> Equations:
        return self.dynamics.equations(self._x0, self._P0)

    @cached_property
    def feedback(self) -> Array:
        """u = feedback·x, placed for the typical design on the plant linearised at zero."""
        context, model, spec = self.context, self.context.model, self.scenario.feedback
        gain = np.zeros((len(model.inputs), len(model.states)))
        if spec is None:
            return gain
        from scipy.signal import place_poles

        key, typical = f"{self.key}.feedback", context.tunables.space.typical[None]
        pairs = [
            [complex(*each), complex(*each).conjugate()] if isinstance(each, list) else [each] for each in spec.poles
        ]
        poles = np.array([pole for pair in pairs for pole in pair])
        if len(poles) != len(model.states):
            raise InputError(
                f"{key}.poles: expected {len(model.states)}, one for each state, found {len(poles)}. "
                "A pair [re, im] counts as two."
            )
        names = spec.inputs or [name for name in model.declared_inputs if name not in model.hidden]
        driven = [model.inputs.index(name) for name in names]
        if not driven:
            raise InputError(f"{key}: the model has no input to drive. Add model.inputs and B.")
        system = Linearized(self.white, {}, context, SX.zeros(len(model.states)))(typical)
        F, B = system.F[0], system.B[0][:, driven]
        try:
            with warnings.catch_warnings(action="ignore"):
                if model.continuous:
                    poles = np.exp(poles * context.typical_dt(typical[0]))
                gain[driven] = -place_poles(F, B, poles).gain_matrix
                if not np.allclose(np.poly(F + B @ gain[driven]), np.poly(poles), atol=1e-6):
                    raise ValueError
        except (ValueError, np.linalg.LinAlgError):
            raise InputError(
                f"{key}.poles: they cannot be placed. Make them distinct, and check that {', '.join(names)} "
                "can steer every state."
            ) from None
        return gain
