"""From continuous to discrete time, symbolically, so that dt and the model may change at each step."""

from collections.abc import Callable

import casadi as ca
import numpy as np
from casadi import SX

from .algebra import symmetric
from .arrays import Array

SERIES_RADIUS = 0.25
"""The series below reach rounding error while the spectral radius of |A| dt is at most this."""
EXACT_ORDER = 12
_RK4_ORDER = 4
_ACCURATE, _STABLE = 0.25, 1.5
"""Pole × step. RK4 is off by 1e-5 of the state at the first, and turns unstable at 2.8."""
_DECAYED = 16
"""A mode that needs more accurate steps than this has died out within the interval."""


def _series(first: SX, advance: Callable[[SX], SX], step: SX, order: int) -> SX:
    """Σ advanceᵏ(first) stepᵏ⁺¹ / (k + 1)! for k < order. It ends early where the terms vanish.

    The matrices are free of the step, so a varying dt costs no matrix products.
    """
    term, weight = first, step
    total = term * weight
    for k in range(2, order + 1):
        term, weight = advance(term), weight * step * (1 / k)
        if term.is_zero():
            break
        total = total + term * weight
    return total


def zero_order_hold(A: SX, Qc: SX, dt: SX, halvings: int) -> tuple[SX, SX, SX]:
    """e^(A dt), ∫ e^(At) dt and ∫ e^(At) Qc e^(Aᵀt) dt, by a series over dt / 2^halvings, then doubling.

    The doubling carries e^(At) − I, so halving more often than needed costs no accuracy.
    """
    I = SX.eye(A.size1())
    step = dt * 0.5**halvings
    A = ca.sparsify(A)
    integral = _series(I, lambda term: A @ term, step, EXACT_ORDER)
    Q = _series(Qc, lambda term: symmetric(A @ term + (A @ term).T), step, EXACT_ORDER)
    E = A @ integral
    for _ in range(halvings):
        Q = symmetric(Q + (I + E) @ Q @ (I + E).T)
        integral = 2 * integral + E @ integral
        E = 2 * E + E @ E
    return I + E, integral, Q


def linearized_transition(A: SX, dt: SX, halvings: int) -> SX:
    """e^(A dt) to the order of RK4, for an A that changes with the state."""
    F = _advanced(ca.sparsify(A), SX.eye(A.size1()), dt * 0.5**halvings)
    for _ in range(halvings):
        F = F @ F
    return F


def linearized_noise(A: SX, G: SX, Qc: SX, dt: SX, halvings: int) -> SX:
    """∫ e^(At) G Qc Gᵀ e^(Aᵀt) dt for an A that changes with the state, by Gauss's quadrature and doubling.

    Each term is M Q Mᵀ with a positive weight, so the sum is positive semidefinite however large A is.
    """
    A, Qc, step = ca.sparsify(A), ca.sparsify(Qc), dt * 0.5**halvings
    Q = SX(*A.shape)
    for node, weight in zip(*np.polynomial.legendre.leggauss(3), strict=True):
        reached = _advanced(A, G, step * float((1 + node) / 2))
        Q = Q + symmetric(reached @ (Qc * (step * float(weight / 2))) @ reached.T)
    F = linearized_transition(A, step, 0)
    for _ in range(halvings):
        Q, F = symmetric(Q + F @ Q @ F.T), F @ F
    return Q


def _advanced(A: SX, M: SX, step: SX) -> SX:
    """e^(A step) M, to the order of RK4."""
    return M + _series(A @ M, lambda term: A @ term, step, _RK4_ORDER)


def substeps_needed(poles: Array, dt: float) -> Array:
    """For each row of poles, how many RK4 steps follow the modes over dt. It is not rounded up."""
    size, lasting = np.abs(poles) * dt, (np.abs(poles.imag) + np.maximum(poles.real, 0)) * dt
    needs = [np.minimum(size / _ACCURATE, _DECAYED), size / _STABLE, lasting / _ACCURATE]
    return np.asarray(np.max(needs, axis=(0, 2)))


def runge_kutta_error(poles: Array, dt: Array, substeps: int) -> Array:
    """For each row of poles and its dt, by what share of a mode the steps miss its exact growth or decay."""
    z = poles * dt[:, None] / substeps
    stepped, exact = (1 + z + z**2 / 2 + z**3 / 6 + z**4 / 24) ** substeps, np.exp(z * substeps)
    error = np.abs(stepped - exact) / np.maximum(1, np.abs(exact))
    return np.asarray(np.where(np.isfinite(z), np.nan_to_num(error, nan=np.inf), 0).max(axis=1))


def runge_kutta(rate: SX, x: SX, t: SX, dt: SX, substeps: int) -> SX:
    """The state after dt by the classical fourth-order method, with the inputs held."""

    def slope(state: SX, offset: SX) -> SX:
        return ca.substitute(rate, ca.vertcat(x, t), ca.vertcat(state, t + offset))

    state, h = x, dt / substeps
    for i in range(substeps):
        k1 = slope(state, i * h)
        k2 = slope(state + h / 2 * k1, (i + 0.5) * h)
        k3 = slope(state + h / 2 * k2, (i + 0.5) * h)
        k4 = slope(state + h * k3, (i + 1) * h)
        state = state + h / 6 * (k1 + 2 * (k2 + k3) + k4)
    return state
