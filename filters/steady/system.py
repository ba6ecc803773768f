"""A linear time-invariant system and its steady-state observer, for many designs at once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import wraps

import numpy as np

from ..arrays import Array
from .batched import deviations, eigenvalues, relative, stacked, symmetrized
from .lyapunov import solve_lyapunov

STABLE_BELOW = 1 - 1e-11


@dataclass(frozen=True)
class LinearSystem:
    """x⁺ = F x + B u + Bd d + w, y = H x + D u + v. Each matrix is a stack: one for all designs, or one each."""

    F: Array
    H: Array
    Q: Array
    R: Array
    B: Array
    D: Array
    Bd: Array
    labels: tuple[str, ...]
    own: int
    options: Mapping[str, Array]
    S: Array | None = None
    """The covariance of w with v, if they are correlated."""

    def decorrelated(self) -> tuple["LinearSystem", Array | float]:
        """The system with the part J v of w moved into its dynamics, and J = S R⁻¹."""
        if self.S is None:
            return self, 0.0
        unit = deviations(self.R)
        inverse = np.linalg.pinv(np.nan_to_num(relative(self.R, self.R), posinf=0, neginf=0), hermitian=True)
        J = self.S @ (inverse / unit[:, :, None] / unit[:, None, :])
        return replace(self, F=self.F - J @ self.H, Q=symmetrized(self.Q - J @ self.S.mT), S=None), J


@dataclass(frozen=True)
class Observer:
    """x̂⁺ = F x̂ + B u + K (y − H x̂ − D u)."""

    K: Array
    """The predictor gain."""
    P: Array
    """The covariance that the filter itself settles at."""
    radius: Array
    """The spectral radius of F − K H; NaN where the filter's equations have no solution."""
    filter_gain: Array | None = None
    """The gain from innovation to filtered estimate, for the filters that have one."""

    @property
    def exists(self) -> Array:
        return np.asarray(self.radius < STABLE_BELOW)

    @classmethod
    def with_gain(cls, system: LinearSystem, K: Array, filter_gain: Array | None = None) -> "Observer":
        closed = system.F - K @ system.H
        noise = system.Q + K @ system.R @ K.mT
        P = solve_lyapunov(closed, noise if system.S is None else noise - K @ system.S.mT - system.S @ K.mT)
        K, closed, P = stacked(K, closed, P)
        return cls(K, P, spectral_radius(closed), filter_gain)


def decorrelating(solver: Callable[[LinearSystem], Observer]) -> Callable[[LinearSystem], Observer]:
    """Lets a solver for uncorrelated noise take any system."""

    @wraps(solver)
    def solved(system: LinearSystem) -> Observer:
        plain, J = system.decorrelated()
        observer = solver(plain)
        return replace(observer, K=observer.K + J)

    return solved


def spectral_radius(A: Array) -> Array:
    return np.asarray(np.abs(eigenvalues(A)).max(axis=1))
