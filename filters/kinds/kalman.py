"""The Kalman filter, and the extended Kalman filter, which is the same step on a nonlinear model."""

from dataclasses import replace

from casadi import SX

from ..full_model import FullModel
from ..kind import Kind, State, Step
from ..steady.riccati import kalman_observer
from ..update import Innovation, update_then_predict


def step(state: State, model: FullModel, y: SX) -> Step:
    """K = P Hᵀ S⁻¹; x̂ += K ν; then x̂⁺ = f(x̂), P⁺ = F P Fᵀ + Q."""
    seen = Innovation.of(model, state["x"], state["P"], y)
    model = model.decorrelated(y)
    result = update_then_predict(model, seen, seen.kalman_gain())
    return replace(result, cross_covariance=(model.F(result.estimate) @ result.covariance).T)


KALMAN = Kind("kalman", step, steady=kalman_observer, linear_only=True, takes_correlation=True)
EXTENDED = Kind("extended", step, steady=kalman_observer, takes_quaternions=True, takes_correlation=True)
