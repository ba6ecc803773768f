"""The steady state of the mixed Kalman/H∞ filter."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..arrays import Array
from .batched import block, hermitian_eigenvalues, semidefinite, solve
from .riccati import filter_gain, kalman_covariance, solve_riccati
from .system import LinearSystem, Observer, decorrelating, spectral_radius

_PARTS, _ROUNDS = 16, 8


def _selection(system: LinearSystem) -> Array:
    chosen = system.options["states"]
    return np.pad(chosen, ((0, 0), (0, 0), (0, len(system.labels) - system.own)))


def _observer(system: LinearSystem, kalman: Array) -> Observer:
    F, H, R = system.F, system.H, system.R
    L = system.options["theta"] * _selection(system)
    I, zero = np.eye(L.shape[1])[None], np.zeros((1, H.shape[1], L.shape[1]))
    P = solve_riccati(F, block([[H], [L]]), system.Q, block([[R, zero], [zero.mT, -I]]), kalman)
    margin = I - L @ P @ L.mT
    K = F @ filter_gain(P + P @ L.mT @ solve(margin, L @ P), H, R)
    admissible = (hermitian_eigenvalues(margin)[:, 0] > 0) & semidefinite(P)
    return Observer(K, P, np.where(admissible, spectral_radius(F - K @ H), np.nan))


def _kalman(system: LinearSystem) -> Array:
    """While θ alone is searched, every generation asks for the same one."""
    matrices = (system.F, system.H, system.Q, system.R)
    if any(len(M) > 1 for M in matrices):
        return kalman_covariance(*matrices)
    return _remembered(*((M.shape, M.tobytes()) for M in matrices))


@lru_cache(maxsize=16)
def _remembered(*matrices: tuple[tuple[int, ...], bytes]) -> Array:
    return kalman_covariance(*(np.frombuffer(data).reshape(shape) for shape, data in matrices))


@decorrelating
def mixed_observer(system: LinearSystem) -> Observer:
    """P solves the Riccati equation with outputs [H; θL] and weight diag(R, −I)."""
    return _observer(system, _kalman(system))


def largest_theta(system: LinearSystem) -> Array:
    """θ_max of one design, from below; NaN where not even the Kalman filter exists.

    It is bisection with many cuts at a time, which a batch solves almost as fast as one.
    """
    system = system.decorrelated()[0]
    kalman, L = _kalman(system), _selection(system)
    # P grows with θ, so the Kalman filter's P bounds θ from above.
    high = hermitian_eigenvalues(L @ kalman @ L.mT)[0, -1] ** -0.5
    low = 0 * high
    for _ in range(_ROUNDS):
        cuts = np.linspace(low, high, _PARTS + 1)
        trial = replace(system, options={**system.options, "theta": cuts[1:-1, None, None]})
        first_absent = np.r_[_observer(trial, kalman).exists, False].argmin()
        low, high = cuts[first_absent : first_absent + 2]
    return np.array([low])
