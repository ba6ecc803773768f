"""The mixed Kalman/H∞ filter."""

import math
from dataclasses import replace

import casadi as ca
from casadi import SX

from ..algebra import ldl, solve, symmetric
from ..full_model import FullModel
from ..kind import Ceiling, Key, Kind, State, Step
from ..steady.robust import largest_theta, mixed_observer
from ..update import Innovation, predict_in_one_step


def step(state: State, model: FullModel, y: SX) -> Step:
    """The Kalman predictor on P̃ = P + P Lᵀ (I/θ² − L P Lᵀ)⁻¹ L P."""
    P, L = state["P"], model.options["theta"] * model.options["states"]
    LP = L @ P[: model.own, :]
    margin = symmetric(SX.eye(L.size1()) - LP[:, : model.own] @ L.T)
    # Where the margin is not positive definite the filter does not exist, and NaN marks the run.
    exists = ca.mmin(ldl(margin)[1]) > 0
    inflated = symmetric(P + LP.T @ solve(margin, LP) * ca.if_else(exists, 1, math.nan))
    seen = Innovation.of(model, state["x"], inflated, y)
    return replace(predict_in_one_step(model.decorrelated(y), seen), covariance=P)


MIXED = Kind(
    "mixed",
    step,
    keys={
        "theta": Key("θ. It keeps jinf below 1/θ²; 0 gives the Kalman predictor.", required=True),
        "states": Key("The states whose worst-case error θ bounds (L). Default: all.", "states"),
    },
    linear_only=True,
    takes_correlation=True,
    steady=mixed_observer,
    starts_steady=True,
    ceiling=Ceiling("theta", "θ_max", largest_theta, lambda theta: theta**-2, "1/θ²"),
)
