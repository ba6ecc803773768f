"""The state-dependent Riccati equation filter: f(x) = A(x) x + B(x) u and h(x) = C(x) x."""

from dataclasses import replace

from casadi import SX

from ..full_model import FullModel
from ..kind import Key, Kind, Options, State, Step
from ..model import Equations
from ..steady.riccati import kalman_observer
from ..update import Innovation, predict_in_one_step
from . import kalman


def with_factors(equations: Equations, options: Options) -> Equations:
    """The factors take the place of the Jacobians."""
    A, C = options["A"], options["C"]
    F = equations.F if A is None else equations.over_interval(A)
    return replace(equations, F=F, H=equations.H if C is None else C)


def step(state: State, model: FullModel, y: SX) -> Step:
    """L = A P Cᵀ S⁻¹; x̂⁺ = A x̂ + B u + L ν; P⁺ = A P Aᵀ − L S Lᵀ + Q."""
    if model.options["form"] == "two_step":
        return kalman.step(state, model, y)
    return predict_in_one_step(model.decorrelated(y), Innovation.of(model, state["x"], state["P"], y))


SDRE = Kind(
    "sdre",
    step,
    keys={
        "A": Key("A(x). It may be left out where f is linear.", "matrix", of_state=True, over_interval=True),
        "B": Key(
            "B(x), for the diagnostics. Default: ∂f/∂u.",
            "matrix",
            shape=("states", "inputs"),
            of_state=True,
            over_interval=True,
        ),
        "C": Key(
            "C(x). It may be left out where h is linear.",
            "matrix",
            shape=("outputs", "states"),
            of_state=True,
        ),
        "form": Key("The estimate is predicted or filtered.", "choice", "one_step", choices=("one_step", "two_step")),
    },
    prepare=with_factors,
    steady=kalman_observer,
    factored=True,
    takes_correlation=True,
)
