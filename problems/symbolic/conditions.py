"""What the values in a study must satisfy. Where they depend on parameters, each design is tested."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from casadi import SX

from ...filters.arrays import Array
from ...filters.steady.batched import relative, semidefinite
from ...filters.steady.system import spectral_radius


class Rule(NamedTuple):
    holds: Callable[[Array], Array]
    """For each matrix of a stack."""
    complaint: str


class Condition(NamedTuple):
    key: str
    value: SX
    rule: Rule


def _is_covariance(M: Array) -> Array:
    variances = np.diagonal(M, axis1=1, axis2=2)
    usable = ((variances >= 0) & np.isfinite(variances)).all(axis=1)
    return np.asarray(usable if np.count_nonzero(M) == np.count_nonzero(variances) else usable & semidefinite(M))


def _each(test: Callable[[Array], Array]) -> Callable[[Array], Array]:
    return lambda M: np.asarray(test(M).all(axis=(1, 2)))


SYMMETRIC = Rule(
    _each(lambda M: ~(np.abs(relative(M - M.mT, M)) > 1e-9)),
    "not symmetric. A covariance has the same entry at [i][j] and [j][i].",
)
COVARIANCE = Rule(
    _is_covariance,
    "not positive semidefinite. No variance may be negative, and no correlation may pass ±1.",
)
DECAYING = Rule(lambda M: spectral_radius(M) < 1, "the noise would not decay. Keep ζ, or Ψ's eigenvalues, below 1.")
POSITIVE = Rule(_each(lambda M: (M > 0) & np.isfinite(M)), "not above 0. Make it a positive number.")
IN_ORDER = Rule(_each(lambda M: M > 0), "the first value is not below the second. Write them as [least, greatest].")
PROBABILITIES = Rule(
    lambda M: np.asarray((M >= 0).all(axis=(1, 2)) & (np.abs(M.sum(axis=2) - 1) < 1e-6).all(axis=1)),
    "not probabilities. None may be negative, and those of a list, or of each row, must add up to 1.",
)
JOINT_COVARIANCE = Rule(
    _is_covariance, "too large for Q and R: a correlation of w with v would pass ±1. Lower S, or raise Q or R."
)
SHARE = Rule(_each(lambda M: (M >= 0) & (M <= 1)), "not a share. Make it a number from 0 to 1.")
