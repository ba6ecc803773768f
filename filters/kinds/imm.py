"""The interacting multiple model filter: an extended Kalman filter for each mode, mixed before each prediction."""

from collections.abc import Sequence

import casadi as ca
from casadi import SX

from ..algebra import symmetric
from ..errors import InputError
from ..full_model import FullModel
from ..kind import Key, Kind, ModeResult, State, Step
from ..mixture import log_density, weights_from_logs
from ..update import Innovation, propagated

_LEAST = 1e-30
"""No probability falls below this, so that each can be divided by, in a float too."""
_HALVINGS, _ORDER, _SERIES_RADIUS = 16, 5, 0.03


def start(model: FullModel, x0: SX, P0: SX) -> State:
    if (model.options["dwell"] is None) == (model.options["switching"] is None):
        raise InputError(
            "filter.dwell: the imm filter needs either `dwell`, the mean time in a mode, or `switching`, the "
            "probabilities of a change at each sample. Give one of them."
        )
    count, given = len(model.modes), model.options["probabilities"]
    state = {"probabilities": SX.ones(count) / count if given is None else given}
    return state | {f"{name}{j}": value for j in range(count) for name, value in (("x", x0), ("P", P0))}


def step(state: State, model: FullModel, y: SX) -> Step:
    """Each mode takes in y and is weighted by its likelihood. It then predicts from a mixture of them all."""
    modes, prior = [each.decorrelated(y) for each in model.modes.values()], ca.fmax(state["probabilities"], _LEAST)
    seen = [Innovation.of(mode, state[f"x{j}"], state[f"P{j}"], y) for j, mode in enumerate(modes)]
    gains = [each.kalman_gain() for each in seen]
    states = [model.bounded(model.retract(each.x, K @ each.residual)) for each, K in zip(seen, gains, strict=True)]
    covariances = [each.covariance_after(K) for each, K in zip(seen, gains, strict=True)]
    posterior = weights_from_logs(ca.log(prior) + ca.vertcat(*(log_density(each.residual, each.S) for each in seen)))

    def mixed(weights: SX, origin: SX) -> tuple[SX, SX]:
        step, P = _moments(weights, [model.difference(x, origin) for x in states], covariances)
        return model.retract(origin, step), P

    moves = ca.diag(ca.fmax(posterior, _LEAST)) @ _switching(model)
    following = {"probabilities": ca.sum1(moves).T}
    for j, mode in enumerate(modes):
        x, P = mixed(moves[:, j] * (1 / ca.fmax(following["probabilities"][j], _LEAST**1.2)), states[j])
        following |= {f"x{j}": mode.f(x), f"P{j}": propagated(mode, x, P)}

    estimate, covariance = mixed(posterior, states[0])
    first = seen[0].residual
    shift, S = _moments(prior, [model.residual(each.residual, first) for each in seen], [each.S for each in seen])
    expected = sum(prior[j] * model.difference(each.x, seen[0].x) for j, each in enumerate(seen))
    results = {
        name: ModeResult(prior[j], posterior[j], seen[j].residual, seen[j].S) for j, name in enumerate(model.modes)
    }
    correction = model.difference(estimate, seen[0].x) - expected
    return Step(following, estimate, covariance, first + shift, S, correction, modes=results)


def _moments(weights: SX, means: Sequence[SX], covariances: Sequence[SX]) -> tuple[SX, SX]:
    """The mean and the covariance of a mixture."""
    mean = ca.horzcat(*means) @ weights
    spreads = (P + (each - mean) @ (each - mean).T for each, P in zip(means, covariances, strict=True))
    return mean, symmetric(sum(weights[j] * spread for j, spread in enumerate(spreads)))


def _switching(model: FullModel) -> SX:
    """The probability of going from the row's mode to the column's, over the interval to the next sample.

    A mode is left at the rate 1/dwell, for any other alike. That gives e^(rates·dt), by a series and doubling.
    """
    if model.options["switching"] is not None:
        return model.options["switching"]
    leaving, count = 1 / model.options["dwell"], len(model.modes)
    I = SX.eye(count)

    def balanced(change: SX) -> SX:
        moves = ca.sparsify(change - ca.diag(ca.diag(change)))
        return moves - ca.diag(ca.sum2(moves))

    # Over an interval too long for the halvings, the modes have long forgotten where they began.
    span = ca.fmin(model.interval * 0.5**_HALVINGS, _SERIES_RADIUS / ca.mmax(leaving))
    rates, change = balanced(ca.repmat(leaving * (span / (count - 1)), 1, count)), SX(count, count)
    for order in range(_ORDER, 0, -1):
        change = rates @ (I + change) * (1 / order)
    for _ in range(_HALVINGS):
        change = balanced(2 * change + change @ change)
    return I + change


IMM = Kind(
    "imm",
    step,
    start,
    keys={
        "dwell": Key(
            "The mean time that a mode lasts: one for all, or one for each. It follows an irregular dt.",
            "vector",
            shape=("modes", "modes"),
            values="positive",
        ),
        "switching": Key(
            "In place of `dwell`: the probability, at each sample, of going from the row's mode to the column's.",
            "matrix",
            shape=("modes", "modes"),
            over_interval=True,
            values="probabilities",
        ),
        "probabilities": Key(
            "Of each mode at the first sample, before its measurement. Default: all equal.",
            "vector",
            shape=("modes", "modes"),
            values="probabilities",
        ),
    },
    takes_quaternions=True,
    takes_correlation=True,
    has_modes=True,
)
