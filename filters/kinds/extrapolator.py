"""A one-step predictor that cancels an unknown constant disturbance by differencing."""

import casadi as ca
import numpy as np
from casadi import SX

from ..algebra import masked, solve, symmetric
from ..full_model import FullModel
from ..kind import Kind, State, Step
from ..steady.detectability import diagnose_detectability
from ..steady.system import LinearSystem


def _disturbed(model: FullModel, M: SX) -> SX:
    """The rows of the user's states: no disturbance acts on the states of coloured noise."""
    return masked(M, SX([row < model.own for row in range(M.size1())]))


def _for_next_step(model: FullModel, x: SX) -> State:
    """A(k), B(k) u(k) and Q(k)."""
    parts = {"A": model.F(x), "drive": model.f(0 * x), "Q": model.Q(x)}
    return {name: _disturbed(model, part) for name, part in parts.items()}


def start(model: FullModel, x0: SX, P0: SX) -> State:
    # The error of the first guess owes nothing to earlier process noise.
    return {**_for_next_step(model, x0), "Q": 0 * P0, "X": ca.vertcat(x0, x0), "P": ca.diagcat(P0, P0)}


def step(state: State, model: FullModel, y: SX) -> Step:
    """On X = [x_k; x_(k−1)]: K = (Ā P + Q̃) H̄ᵀ S⁻¹; P⁺ = M P Mᵀ + K R Kᵀ + Q̄ + M Q̃ + Q̃ Mᵀ."""
    X, P = state["X"], state["P"]
    n = X.numel() // 2
    x, I, zero = X[:n], SX.eye(n), SX(n, n)
    A = ca.blockcat(model.F(x) + _disturbed(model, I), -state["A"], I, zero)
    H, R = ca.horzcat(model.H(x), SX(y.numel(), n)), model.R(x)
    Q, cross = ca.diagcat(model.Q(x) + state["Q"], zero), ca.diagcat(-state["Q"], zero)
    S, residual = symmetric(H @ P @ H.T + R), model.residual(y, model.h(x))
    K = solve(S, H @ (A @ P + cross).T).T
    M, correction = A - K @ H, K @ residual
    drive = ca.vertcat(model.f(0 * x) - state["drive"], SX(n, 1))
    following = {
        **_for_next_step(model, x),
        "X": A @ X + drive + correction,
        "P": symmetric(M @ P @ M.T + K @ R @ K.T + Q + M @ cross + cross @ M.T),
    }
    return Step(following, x, P[:n, :n], residual, S, correction[:n])


def diagnose(system: LinearSystem) -> list[str]:
    if np.linalg.matrix_rank(system.H[0, :, : system.own]) < system.own:
        return [
            "With fewer independent outputs than states, the extrapolator's differenced model is undetectable: "
            "an error in its first two estimates never decays. Measure every state, or use pi_kalman."
        ]
    return diagnose_detectability(system)


EXTRAPOLATOR = Kind("extrapolator", step, start, linear_only=True, diagnose=diagnose)
