"""Coloured noise, as further states driven by white noise."""

from dataclasses import replace

import casadi as ca
from casadi import SX

from .algebra import symmetric
from .model import Equations


def stationary_covariance(decay: SX, driving: SX) -> SX:
    """The Σ with Σ = decay Σ decayᵀ + driving."""
    size = decay.size1()
    if ca.sparsify(decay - ca.diag(ca.diag(decay))).nnz() == 0:
        poles = ca.densify(ca.diag(decay))
        return symmetric(driving / (1 - poles @ poles.T))
    operator = SX.eye(size * size) - ca.kron(decay, decay)
    return symmetric(ca.reshape(ca.solve(operator, ca.vec(driving)), size, size))


def _with_noise_states(white: Equations, name: str, into_f: SX, into_h: SX, decay: SX, Q: SX) -> Equations:
    labels = [f"{name} {i + 1}" for i in range(decay.size1())]
    first = ca.substitute(stationary_covariance(decay, Q), white.x, white.x0)
    return white.extended(labels, into_f, into_h, decay, Q, first)


def with_process_color(equations: Equations, decay: SX) -> Equations:
    """w⁺ = decay·w + ε, where Q is now the covariance of ε. Only the model's own noise is coloured."""
    size, others = decay.size1(), equations.Q.size1() - decay.size1()
    rest = ca.diagcat(SX(size, size), equations.Q[size:, size:] if others else SX(0, 0))
    into_h = SX(equations.h.numel(), size)
    return _with_noise_states(
        replace(equations, Q=rest),
        "process noise",
        equations.G[:, :size],
        into_h,
        decay,
        equations.Q[:size, :size],
    )


def with_sensor_color(equations: Equations, decay: SX) -> Equations:
    """v⁺ = decay·v + ε, where R is now the covariance of ε. What remains of R is exactly zero."""
    size = decay.size1()
    into_f = SX(equations.x.numel(), size)
    white = replace(equations, R=SX(size, size))
    return _with_noise_states(white, "sensor noise", into_f, SX.eye(size), decay, equations.R)
