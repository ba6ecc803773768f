"""Filters whose error does not depend on the model's hidden inputs d, in x⁺ = f(x) + Bd d + w."""

from dataclasses import replace

from casadi import SX

from ..algebra import solve, symmetric
from ..errors import InputError
from ..full_model import FullModel
from ..kind import Kind, State, Step
from ..steady.decoupled import decoupled_observer, diagnose_decoupling
from ..update import Innovation, update_then_predict
from . import pi_kalman


def start(model: FullModel, x0: SX, P0: SX) -> State:
    if model.Bd(x0).size2() == 0:
        raise InputError("model.hidden: an unknown-input filter needs a hidden input. Name one of model.inputs here.")
    return {"x": x0, "P": P0, "Bd": model.Bd(x0)}


def step(state: State, model: FullModel, y: SX) -> Step:
    """L = K + (I − K C) Bd (Mᵀ S⁻¹ M)⁻¹ Mᵀ S⁻¹ with M = C Bd, so that L C Bd = Bd."""
    seen, Bd = Innovation.of(model, state["x"], state["P"], y), state["Bd"]
    K, M = seen.kalman_gain(), seen.H @ Bd
    weighted = solve(seen.S, M).T
    # An input that the channels present cannot see is left to the Kalman gain for this sample.
    to_input = solve(symmetric(weighted @ M), weighted, singular=True)
    result = update_then_predict(model.decorrelated(y), seen, K + (Bd - K @ M) @ to_input)
    following = {**result.state, "Bd": model.Bd(result.estimate)}
    return replace(result, state=following, extras={"input": to_input @ seen.residual})


def step_with_disturbance(state: State, model: FullModel, y: SX) -> Step:
    return pi_kalman.reporting_disturbance(step(state, model, y), model)


UNKNOWN_INPUT = Kind(
    "unknown_input", step, start, steady=decoupled_observer, diagnose=diagnose_decoupling, takes_correlation=True
)
UNKNOWN_INPUT_PI = replace(
    UNKNOWN_INPUT,
    name="unknown_input_pi",
    step=step_with_disturbance,
    keys=pi_kalman.KEYS,
    prepare=pi_kalman.with_disturbance,
)
