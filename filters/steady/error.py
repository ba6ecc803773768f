"""The prediction error of a steady-state observer in a world that may differ from its model."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array
from .batched import block, deviations, stacked
from .lyapunov import solve_lyapunov
from .norm import rounded_squared_norm, squared_gain, squared_norm
from .system import LinearSystem


@dataclass(frozen=True)
class ErrorDynamics:
    """e⁺ = A e + n, where n has covariance W. The errors of the model's own states come first."""

    A: Array
    W: Array

    @classmethod
    def of(cls, world: LinearSystem, assumed: LinearSystem, K: Array, feedback: Array) -> "ErrorDynamics":
        """`feedback` gives the inputs from the world's state: u = feedback·x."""
        same = np.array([[mine == theirs for theirs in world.labels] for mine in assumed.labels], dtype=float)
        output_mismatch = world.H - assumed.H @ same + (world.D - assumed.D) @ feedback
        coupling = same @ world.F - assumed.F @ same + (same @ world.B - assumed.B) @ feedback - K @ output_mismatch
        plant = world.F + world.B @ feedback
        # Only the world's states that reach the error are kept: with a true model, an unstable plant is harmless.
        kept = np.asarray((coupling != 0).any(axis=(0, 1)))
        for _ in kept:
            kept = kept | (plant[:, kept] != 0).any(axis=(0, 1))
        none = np.zeros((1, kept.sum(), len(same)))
        A = block([[assumed.F - K @ assumed.H, coupling[..., kept]], [none, plant[:, kept][..., kept]]])
        from_process = np.vstack([same, np.eye(len(kept))[kept]])
        from_sensor = np.pad(K, ((0, 0), (0, kept.sum()), (0, 0)))
        W = from_process @ world.Q @ from_process.T + from_sensor @ world.R @ from_sensor.mT
        if world.S is not None:
            shared = from_process @ world.S @ from_sensor.mT
            W = W - shared - shared.mT
        return cls(*stacked(A, W))

    @cached_property
    def covariance(self) -> Array:
        """NaN where the error grows without bound."""
        return solve_lyapunov(self.A, self.W)

    def j2(self, states: list[int]) -> Array:
        return np.asarray(self.covariance[:, states, states].sum(axis=1))

    def _in_own_units(self, states: list[int]) -> tuple[Array, Array, Array]:
        unit = deviations(self.covariance)
        rows, columns = unit[:, :, None], unit[:, None, :]
        return self.A * columns / rows, self.W / rows / columns, np.eye(unit.shape[1])[states] * columns

    def jinf(self, states: list[int], *, smooth: bool = False) -> Array:
        result, stable = np.full(len(self.A), np.nan), np.isfinite(self.covariance).all(axis=(1, 2))
        if stable.any():
            norm = rounded_squared_norm if smooth else squared_norm
            result[stable] = norm(*(M[stable] for M in self._in_own_units(states)))
        return result

    def response(self, states: list[int], frequency: Array) -> Array:
        """The squared gain of the only design, at frequencies in radians per sample."""
        return squared_gain(*self._in_own_units(states), frequency)
