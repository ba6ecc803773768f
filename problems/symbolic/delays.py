"""Outputs that show the state of a moment before their time stamps.

The model is run backwards over the delay, with the mean inputs of that time. That is smooth in the delay, so
the delay can be tuned, and it needs no buffer of past samples. The process noise of that time is left out.
"""

from collections.abc import Callable

import casadi as ca
from casadi import SX

from ..compiler.recursion import column
from .calculus import replaced
from .context import Context


def delayed(context: Context, h: SX, written_f: SX, delays: dict[str, SX]) -> SX:
    """h, in which each output that `delays` names sees the earlier state."""
    result = ca.densify(h)
    for names in _sharing_a_delay(delays):
        lag, rows = delays[names[0]], [context.model.outputs.index(name) for name in names]
        if not lag.is_zero():
            inputs = ca.if_else(lag > 0, _recent(context, context.u, lag), context.u) if context.u.numel() else column()
            then = column(_earlier_state(context, written_f, lag), inputs, context.t - lag)
            result[rows] = replaced(result[rows], column(context.x, context.u, context.t), then)
    return result


def _sharing_a_delay(delays: dict[str, SX]) -> list[list[str]]:
    groups: dict[str, list[str]] = {}
    for name, lag in delays.items():
        first = next(other for other, its_lag in delays.items() if ca.is_equal(lag, its_lag, 4))
        groups.setdefault(first, []).append(name)
    return list(groups.values())


def _recent(context: Context, signal: SX, age: SX) -> SX:
    """A running mean over the past intervals, whose centre of weight lies `age` back."""
    mean, dt = SX.sym("recent", signal.numel()), context.interval
    weight = ca.if_else(dt >= 2 * age, dt > 0, 2 * dt / (dt + 2 * age))
    context.memory.add(mean, context.at_start(signal), mean + weight * (signal - mean))
    return mean


def _earlier_state(context: Context, written_f: SX, lag: SX) -> SX:
    space, x, held = context.space, context.x, column(context.u, context.dt_next)
    recent = _recent(context, held, ca.fabs(lag) / 2)
    f = replaced(written_f, column(held, context.t), column(recent, context.t - lag / 2))
    if context.model.continuous:
        return _backwards(lambda at: replaced(space.to_tangent(x) @ f, x, at), space.retract, x, lag)
    dt = recent[-1] if context.stamps else context.dt
    rate = space.local_coordinates(f, x) / dt
    # The rate of a step is that of its middle, which is dt/2 ahead. The middle of the delay is lag/2 behind.
    middle = space.retract(x, -(lag + dt) / 2 * rate)
    return space.retract(x, -lag * replaced(rate, x, middle))


def _backwards(rate: Callable[[SX], SX], retract: Callable[[SX, SX], SX], x: SX, lag: SX) -> SX:
    """One Runge-Kutta step in the tangent space."""
    slopes = [rate(x)]
    for share in (0.5, 0.5, 1):
        slopes.append(rate(retract(x, -share * lag * slopes[-1])))
    return retract(x, -lag / 6 * (slopes[0] + 2 * (slopes[1] + slopes[2]) + slopes[3]))
