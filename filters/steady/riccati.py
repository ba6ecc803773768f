"""The discrete algebraic Riccati equation P = F P Fᵀ + Q − F P Hᵀ (R + H P Hᵀ)⁻¹ H P Fᵀ."""

import warnings

import numpy as np

from ..arrays import Array
from .batched import finite, relative, settled, solve, stacked, symmetrized
from .lyapunov import DOUBLINGS, solve_lyapunov
from .system import STABLE_BELOW, LinearSystem, Observer, decorrelating, spectral_radius

_RESIDUAL = 1e-7
_RESIDUAL_AT_WORST = 1e-5
"""Rounding alone leaves this much of a P whose condition number is 1e13."""
_NEWTON_STEPS = 12


def filter_gain(P: Array, H: Array, R: Array) -> Array:
    """P Hᵀ (R + H P Hᵀ)⁻¹"""
    return solve(R + H @ P @ H.mT, H @ P).mT


def _residual(P: Array, F: Array, H: Array, Q: Array, R: Array) -> tuple[Array, Array]:
    """What one step of the recursion adds to P, and the closed loop at P."""
    K = F @ filter_gain(P, H, R)
    closed = F - K @ H
    return symmetrized(closed @ P @ closed.mT + K @ R @ K.mT + (Q - P)), closed


def solve_riccati(F: Array, H: Array, Q: Array, R: Array, start: Array) -> Array:
    """The limit of the recursion from `start`, by structured doubling; NaN where it has none.

    It solves for P − start, whose equation has the weight R + H start Hᵀ, so R may be singular.
    R may be indefinite too.
    """
    change, closed = _residual(start, F, H, Q, R)
    A, G, X, base = stacked(closed.mT, H.mT @ solve(R + H @ start @ H.mT, H), change, start)
    n = F.shape[-1]
    P, active = np.full(X.shape, np.nan), np.arange(len(X))
    for _ in range(DOUBLINGS):
        both = solve(np.eye(n) + G @ X, np.concatenate([A, G], axis=2))
        change, ahead = A.mT @ X @ both[..., :n], A @ both
        A, G, X = ahead[..., :n], G + ahead[..., n:] @ A.mT, X + change
        if (done := settled(change, X + base)).any():
            P[active[done]] = (X + base)[done]
            A, G, X, base, active = (M[~done] for M in (A, G, X, base, active))
            if not len(active):
                break
    return _verified(symmetrized(P), F, H, Q, R)


def _verified(P: Array, F: Array, H: Array, Q: Array, R: Array) -> Array:
    solved = np.abs(relative(_residual(P, F, H, Q, R)[0], P)).max(axis=(1, 2)) < _RESIDUAL
    return np.where(solved[:, None, None], P, np.nan)


def _by_schur(F: Array, H: Array, Q: Array, R: Array) -> Array:
    from scipy.linalg import solve_discrete_are

    try:
        with warnings.catch_warnings(action="ignore"):
            P = solve_discrete_are(F.T, H.T, symmetrized(Q), symmetrized(R))
    except (np.linalg.LinAlgError, ValueError):
        return np.full(F.shape, np.nan)
    return np.asarray(_refined(P[None], F[None], H[None], Q[None], R[None])[0])


def _refined(P: Array, F: Array, H: Array, Q: Array, R: Array) -> Array:
    """By Newton's method. For a very unstable plant, the Schur method gets only the first few digits of P."""
    best, least = np.full(P.shape, np.nan), _RESIDUAL_AT_WORST
    for _ in range(_NEWTON_STEPS):
        change, closed = _residual(P, F, H, Q, R)
        size = np.abs(relative(change, P)).max()
        if size < least:
            best, least = P, size
        elif least < _RESIDUAL or not np.isfinite(size):
            break
        P = P + solve_lyapunov(closed, change)
    return best


def kalman_covariance(F: Array, H: Array, Q: Array, R: Array) -> Array:
    """The stabilising solution where there is one."""
    F, H, Q, R = stacked(F, H, Q, R)
    P = solve_riccati(F, H, Q, R, Q)
    # Doubling from Q misses unstable modes that no noise drives, and outputs that no noise reaches in a step.
    missed = ~(spectral_radius(F - F @ filter_gain(P, H, R) @ H) < STABLE_BELOW)
    for i in np.flatnonzero(missed & finite(F) & finite(H) & finite(Q) & finite(R)):
        P[i] = _by_schur(F[i], H[i], Q[i], R[i])
    return P


@decorrelating
def kalman_observer(system: LinearSystem) -> Observer:
    P = kalman_covariance(system.F, system.H, system.Q, system.R)
    gain = filter_gain(P, system.H, system.R)
    K = system.F @ gain
    return Observer(K, P, spectral_radius(system.F - K @ system.H), gain)
