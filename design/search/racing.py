"""Descents from many starts at once, for costs with several valleys."""

import numpy as np

from ...filters.arrays import Array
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
    """In rounds. Even if a whole round ends in the known valley, a narrower and deeper one may exist.

    If the tuning has a preview, the rounds run on that, and only what beats the known valley there goes on in full.
    """
    extent, size, previewed = state.box.extent, len(state.box.extent), target._replace(fidelity="preview")
    known = _bottom(state, previewed, state.best(target)[0]) if state.tuning.preview() else None
    # Few variables leave room for few valleys. With many, a start costs much and seldom finds another.
    starts = min(size**2 + 1, max(_FEWEST_STARTS, _EFFORT // size**3))
    while (count := min(starts, _AT_ONCE, state.left // (3 * _CALLS_A_HEAT * (size + 8)))) > 1:
        starts -= count
        points = list(extent * state.random.random((_DRAWS_A_START * count, size)))
        if known:
            runners = _runners(state, previewed, points, count)
            _run(state, previewed, runners, known.point, known.cost)
            points = [each.point for each in runners if each.cost < known.cost - COARSE]
            known = min([known, *runners], key=lambda each: each.cost)
        if points:
            runners = _runners(state, target, points, count)
            _run(state, target, runners, *state.best(target))


def _runners(state: SearchState, target: Target, points: list[Array], count: int) -> list[Descent]:
    """From the best of the points."""
    costs = target.costs(*state.score(state.box.variables(np.array(points)), target.fidelity))
    rows = np.argsort(costs, kind="stable")[:count]
    return [Descent(points[row], costs[row], state.box.extent, COARSE / 5) for row in rows if costs[row] < INFEASIBLE]


def _bottom(state: SearchState, target: Target, point: Array) -> Descent | None:
    """Of the valley that the point is in. None if it has no value, as when a preview lacks all truth."""
    for descent in _runners(state, target, [point], 1):
        state.advance(target, [descent])
        return descent
    return None


def _run(state: SearchState, target: Target, runners: list[Descent], place: Array, known: float) -> None:
    """After each heat, those drop out that have reached the known optimum or will not catch up with the best."""
    best = known
    while runners and state.left:
        before = [runner.cost for runner in runners]
        state.advance(target, runners, calls=_CALLS_A_HEAT)
        best = min(best, *(runner.cost for runner in runners))
        runners = [
            runner
            for runner, earlier in zip(runners, before, strict=True)
            if runner.trial
            and runner.cost - best <= _HOPELESS * (earlier - runner.cost)
            and abs(runner.cost - known) > COARSE
            and np.abs(runner.point - place).max() > _SAME_PLACE
        ]
