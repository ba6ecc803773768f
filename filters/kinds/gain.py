"""A fixed-gain observer."""

from dataclasses import replace

import numpy as np
from casadi import SX

from ..algebra import masked, symmetric
from ..arrays import Array
from ..full_model import FullModel
from ..kind import Key, Kind, State, Step
from ..steady.batched import deviations
from ..steady.robust import largest_theta, mixed_observer
from ..steady.system import LinearSystem, Observer
from ..update import Innovation

_ROOM = 3


def step(state: State, model: FullModel, y: SX) -> Step:
    """x̂⁺ = f(x̂) + K ν. P follows the error that this gain leaves, and does not act on it."""
    seen = Innovation.of(model, state["x"], state["P"], y)
    K = masked(model.options["K"].T, model.present).T
    M, correction = model.F(seen.x) - K @ seen.H, K @ seen.residual
    shared = K @ model.S(seen.x).T
    P = symmetric(M @ seen.P @ M.T + K @ seen.R @ K.T + model.Q(seen.x) - shared - shared.T)
    x = model.bounded(model.retract(model.f(seen.x), correction))
    return Step({"x": x, "P": P}, seen.x, seen.P, seen.residual, seen.S, correction)


def steady(system: LinearSystem) -> Observer:
    return Observer.with_gain(system, system.options["K"])


def theta_family(system: LinearSystem) -> tuple[Array, Array]:
    """The gains of the mixed filter from θ = 0, the Kalman predictor, to just below θ_max.

    The better gains lie well away from them. The room around each entry is a few standard deviations of its
    state for each of its innovation, which is free of units.
    """
    system = replace(system, options={"states": np.eye(system.own)[None]})
    theta = largest_theta(system) * 0.999 * np.sin(np.linspace(0, np.pi / 2, 24))
    observer = mixed_observer(replace(system, options={**system.options, "theta": theta[:, None, None]}))
    P, H = observer.P[:1], system.H
    room = _ROOM * deviations(P).T / deviations(H @ P @ H.mT + system.R)
    return observer.K[observer.exists], room


GAIN = Kind(
    "gain",
    step,
    keys={
        "K": Key(
            "The predictor gain. Without it every entry is searched, starting from the mixed filter's gains.",
            "matrix",
            shape=("all states", "outputs"),
            family=theta_family,
        )
    },
    steady=steady,
    takes_correlation=True,
)
