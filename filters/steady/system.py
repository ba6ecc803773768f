"""A linear time-invariant system and its steady-state observer, for many designs at once."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .batched import eigenvalues, stacked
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
        P = solve_lyapunov(closed, system.Q + K @ system.R @ K.mT)
        K, closed, P = stacked(K, closed, P)
        return cls(K, P, spectral_radius(closed), filter_gain)


def spectral_radius(A: Array) -> Array:
    return np.asarray(np.abs(eigenvalues(A)).max(axis=1))
