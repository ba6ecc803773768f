"""The Rauch-Tung-Striebel smoother: a pass backwards over what a filter's steps have left."""

from typing import NamedTuple

import casadi as ca
from casadi import SX

from .algebra import solve, symmetric
from .full_model import FullModel
from .kind import Step


class Filtered(NamedTuple):
    """One sample of the forward pass. Covariances are in the tangent space."""

    x: SX
    P: SX
    predicted: SX
    """The state at the next sample."""
    predicted_P: SX
    cross_covariance: SX

    @classmethod
    def symbols(cls, size: int, tangent_dim: int) -> "Filtered":
        P, predicted_P = (ca.triu2symm(SX.sym("P", ca.Sparsity.upper(tangent_dim))) for _ in range(2))
        return cls(SX.sym("x", size), P, SX.sym("x", size), predicted_P, SX.sym("C", tangent_dim, tangent_dim))

    @property
    def packed(self) -> SX:
        states = ca.veccat(self.x, self.predicted, self.cross_covariance)
        return ca.vertcat(ca.densify(states), upper_entries(self.P), upper_entries(self.predicted_P))


def upper_entries(P: SX) -> SX:
    return ca.vertcat(*ca.triu(ca.densify(P)).nonzeros())


def packed_for_smoother(step: Step) -> SX:
    if step.cross_covariance is None:
        return SX(0, 1)
    return Filtered(step.estimate, step.covariance, step.state["x"], step.state["P"], step.cross_covariance).packed


def smoothed(model: FullModel, now: Filtered, later: SX, later_P: SX) -> tuple[SX, SX]:
    """From the next sample's smoothed state and covariance to this one's, with the gain cov(x, x⁺) (P⁺)⁻¹."""
    gain = solve(now.predicted_P, now.cross_covariance.T, singular=True).T
    x = model.bounded(model.retract(now.x, gain @ model.difference(later, now.predicted)))
    return x, symmetric(now.P + gain @ (later_P - now.predicted_P) @ gain.T)
