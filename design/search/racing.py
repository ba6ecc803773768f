"""Descents from many starts at once, for costs with several valleys."""

import numpy as np

from .descent import Descent
from .local import INFEASIBLE
from .state import SearchState
from .targets import COARSE, Target

_FEWEST_STARTS, _AT_ONCE, _EFFORT = 3, 8, 9000
_DRAWS_A_START = 4
_CALLS_A_HEAT = 16
_HOPELESS = 5
"""A descent drops out when it would need more heats than this, at its present pace, to reach the best."""
_SAME_PLACE = 0.1


def race(state: SearchState, target: Target) -> None:
    """In rounds. Even if a whole round ends in the known valley, a narrower and deeper one may exist."""
    size = len(state.box.extent)
    # Few variables leave room for few valleys. With many, a start costs much and seldom finds another.
    starts = min(size**2 + 1, max(_FEWEST_STARTS, _EFFORT // size**3))
    while (count := min(starts, _AT_ONCE, state.left // (3 * _CALLS_A_HEAT * (size + 8)))) > 1:
        starts -= count
        _run(state, target, _runners(state, target, count))


def _runners(state: SearchState, target: Target, count: int) -> list[Descent]:
    """From the best of some random designs."""
    extent = state.box.extent
    points = extent * state.random.random((_DRAWS_A_START * count, len(extent)))
    costs = target.costs(*state.score(state.box.variables(points)))
    rows = np.argsort(costs, kind="stable")[:count]
    return [Descent(points[row], costs[row], extent, COARSE / 5) for row in rows if costs[row] < INFEASIBLE]


def _run(state: SearchState, target: Target, runners: list[Descent]) -> None:
    """After each heat, those drop out that have reached the known optimum or will not catch up with it."""
    place, known = state.best(target)
    while runners and state.left:
        before = [runner.cost for runner in runners]
        state.advance(target, runners, calls=_CALLS_A_HEAT)
        best = state.best(target)[1]
        runners = [
            runner
            for runner, earlier in zip(runners, before, strict=True)
            if runner.trial
            and runner.cost - best <= _HOPELESS * (earlier - runner.cost)
            and abs(runner.cost - known) > COARSE
            and np.abs(runner.point - place).max() > _SAME_PLACE
        ]
