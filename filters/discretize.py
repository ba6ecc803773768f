"""From continuous to discrete time, symbolically, so that dt and the model may change at each step."""

from collections.abc import Callable

import casadi as ca
from casadi import SX

from .algebra import symmetric

SERIES_RADIUS = 0.25
"""The series below reach rounding error while the spectral radius of |A| dt is at most this."""
EXACT_ORDER = 12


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


def zero_order_hold(A: SX, Qc: SX, dt: SX, halvings: int, order: int = EXACT_ORDER) -> tuple[SX, SX, SX]:
    """e^(A dt), ∫ e^(At) dt and ∫ e^(At) Qc e^(Aᵀt) dt, by a series over dt / 2^halvings, then doubling.

    The doubling carries e^(At) − I, so halving more often than needed costs no accuracy.
    """
    I = SX.eye(A.size1())
    step = dt * 0.5**halvings
    A = ca.sparsify(A)
    integral = _series(I, lambda term: A @ term, step, order)
    Q = _series(Qc, lambda term: symmetric(A @ term + (A @ term).T), step, order)
    E = A @ integral
    for _ in range(halvings):
        Q = symmetric(Q + (I + E) @ Q @ (I + E).T)
        integral = 2 * integral + E @ integral
        E = 2 * E + E @ E
    return I + E, integral, Q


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
