"""The Kalman filter, and the extended Kalman filter, which is the same step on a nonlinear model."""

from casadi import SX

from ..kind import Kind, State, Step
from ..model import Model
from ..steady.riccati import kalman_observer
from ..update import Innovation, update_then_predict


def step(state: State, model: Model, y: SX) -> Step:
    """K = P Hᵀ S⁻¹; x̂ += K ν; then x̂⁺ = f(x̂), P⁺ = F P Fᵀ + Q."""
    seen = Innovation.of(model, state["x"], state["P"], y)
    return update_then_predict(model, seen, seen.kalman_gain())


KALMAN = Kind("kalman", step, steady=kalman_observer, linear_only=True)
EXTENDED = Kind("extended", step, steady=kalman_observer, takes_quaternions=True)
