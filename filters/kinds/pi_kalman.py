"""The proportional-integral Kalman filter: it estimates a slow disturbance s in x⁺ = f(x) + E s + w."""

from dataclasses import replace

from casadi import SX

from ..full_model import FullModel
from ..kind import Key, Kind, Options, State, Step
from ..model import Equations
from ..steady.riccati import kalman_observer
from . import kalman

_SIZE = ("disturbances", "disturbances")
KEYS = {
    "E": Key(
        "How the disturbance enters the next state: a column for each of its parts.",
        "matrix",
        required=True,
        shape=("states", "disturbances"),
        over_interval=True,
    ),
    "Qs": Key(
        "The covariance of the disturbance's change in a step.",
        "covariance",
        0,
        shape=_SIZE,
        over_interval=True,
    ),
    "Ps0": Key("The covariance of the first guess of the disturbance, which is zero.", "covariance", 1, shape=_SIZE),
    "fading": Key("s⁺ = fading·s.", default=1, over_interval=True),
}


def with_disturbance(equations: Equations, options: Options) -> Equations:
    """Ā = [[A, E], [0, fading·I]], C̄ = [C 0], Q̄ = diag(Q, Qs)."""
    size = options["E"].size2()
    labels = [f"disturbance {i + 1}" for i in range(size)]
    unmeasured, decay = SX(equations.h.numel(), size), options["fading"] * SX.eye(size)
    return equations.extended(labels, options["E"], unmeasured, decay, options["Qs"], options["Ps0"])


def reporting_disturbance(result: Step, model: FullModel) -> Step:
    disturbance = result.estimate[model.own : model.own + model.options["E"].size2()]
    return replace(result, extras={**result.extras, "disturbance": disturbance})


def step(state: State, model: FullModel, y: SX) -> Step:
    return reporting_disturbance(kalman.step(state, model, y), model)


PI_KALMAN = Kind("pi_kalman", step, keys=KEYS, prepare=with_disturbance, steady=kalman_observer, takes_correlation=True)
