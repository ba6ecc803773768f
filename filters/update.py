"""The parts of the Kalman recursion that several filters share."""

from dataclasses import dataclass

from casadi import SX

from .algebra import solve, symmetric
from .full_model import FullModel
from .kind import Step


@dataclass(frozen=True)
class Innovation:
    """A measurement set against a prior (x, P), linearised there."""

    x: SX
    P: SX
    H: SX
    R: SX
    HP: SX
    residual: SX
    S: SX

    @classmethod
    def of(cls, model: FullModel, x: SX, P: SX, y: SX) -> "Innovation":
        H, R = model.H(x), model.R(x)
        HP = H @ P
        return cls(x, P, H, R, HP, model.residual(y, model.h(x)), symmetric(HP @ H.T + R))

    def kalman_gain(self) -> SX:
        """P Hᵀ S⁻¹"""
        return solve(self.S, self.HP).T

    def covariance_after(self, K: SX) -> SX:
        """(I − K H) P (I − K H)ᵀ + K R Kᵀ in O(n²m). Unlike P − K H P, it survives a huge P or a tiny R."""
        short = self.P - K @ self.HP
        return symmetric(short - (short @ self.H.T - K @ self.R) @ K.T)


def propagated(model: FullModel, x: SX, P: SX) -> SX:
    """F P Fᵀ + Q, with both taken at x."""
    F = model.F(x)
    return symmetric(F @ P @ F.T + model.Q(x))


def update_then_predict(model: FullModel, seen: Innovation, K: SX) -> Step:
    """The two-step form with filter gain K. The estimate is the filtered one."""
    correction = K @ seen.residual
    x, P = model.bounded(model.retract(seen.x, correction)), seen.covariance_after(K)
    return Step({"x": model.f(x), "P": propagated(model, x, P)}, x, P, seen.residual, seen.S, correction)


def predict_in_one_step(model: FullModel, seen: Innovation) -> Step:
    """x⁺ = f(x) + L ν with the predictor gain L = F P Hᵀ S⁻¹. The estimate is the predicted one."""
    K = seen.kalman_gain()
    correction = model.F(seen.x) @ (K @ seen.residual)
    x = model.bounded(model.retract(model.f(seen.x), correction))
    following = {"x": x, "P": propagated(model, seen.x, seen.covariance_after(K))}
    return Step(following, seen.x, seen.P, seen.residual, seen.S, correction)
