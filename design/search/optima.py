"""Stages that minimise one number: the loss, which the default choice goes by, and each objective by itself."""

import numpy as np

from ...filters.arrays import Array
from .constrained import constrained_descent
from .descent import Descent
from .local import INFEASIBLE
from .probes import RoughnessProbe, Scan
from .racing import race
from .state import SearchState
from .strategy import Strategy
from .targets import COARSE, NOTICEABLE, PRECISE, STEPWISE, Target, end_target, lead_target

_INSIDE = 1e-7
_TIE_WEIGHT = 1e3
_FOR_THE_FRONT = 0.3
"""The ends leave this much of one end's share of the budget to the stages that follow."""


def descend_from_start(state: SearchState) -> None:
    """Before the generations, so that they begin with one good design."""
    if not (target := lead_target(state.loss, state.archive.F)).stepwise:
        with state.share(0.5):
            state.advance(target, [Descent(*state.best(target), state.box.extent, COARSE)])
        state.rough |= _has_jumps(state, target)


def _has_jumps(state: SearchState, target: Target) -> bool:
    probe = RoughnessProbe(*state.best(target), state.box.extent, PRECISE, state.random)
    state.advance(target, [probe])
    return probe.found_jumps


def find_optima(state: SearchState) -> None:
    """The least loss first and most thoroughly, then the ends of the front."""
    names, loss = state.tuning.objectives, state.loss
    if not len(state.archive.F):
        _reach_feasible(state)
    if not len(state.archive.F):
        return
    if loss.counted:
        with state.share(1 if len(names) == 1 else 0.75):
            if not _minimise(state, lead_target(loss, state.archive.F), from_afar=True):
                state.unfinished += [names[column] for column in loss.counted]
    _find_ends(state)


def _find_ends(state: SearchState) -> None:
    names, loss, lowest = state.tuning.objectives, state.loss, state.archive.F.min(axis=0)
    # A count cannot fall below zero.
    solved = [metric in STEPWISE and best <= 0 for metric, best in zip(loss.metrics, lowest, strict=True)]
    ends = [column for column in range(len(names)) if [column] != loss.counted and not solved[column]]
    for position, column in enumerate(ends):
        target = end_target(loss, column, state.archive.F)
        if loss.counted and column not in loss.counted:
            # The end of an objective such as roughness is a useless filter, and not worth much work.
            with state.share(0.15):
                _minimise(state, target, from_afar=False, scan=False)
            continue
        with state.share(1 / (len(ends) - position + _FOR_THE_FRONT * (len(names) > 1))):
            if not _minimise(state, target, from_afar=not loss.counted):
                state.unfinished.append(names[column])
            if len(names) > 1:
                _break_ties(state, column)


def _break_ties(state: SearchState, column: int) -> None:
    """Many designs may share an end's value, as on a bound. Of those, the best in the other objectives."""
    ends = [end_target(state.loss, each, state.archive.F) for each in range(state.archive.F.shape[1])]
    if not any(end.stepwise for end in ends):
        target = Target(lambda F: _TIE_WEIGHT * ends[column].of(F) + np.sum([end.of(F) for end in ends], axis=0))
        state.advance(target, [Descent(*state.best(target), state.box.extent, COARSE)])
        state.anchors[-1] = state.anchor(target)


def _reach_feasible(state: SearchState) -> None:
    target = Target(lambda F: np.zeros(len(F)))
    strategy = Strategy(*state.best(target), state.box.extent, 1e-3 * INFEASIBLE, state.random, spread=0.5)
    with state.share(0.9):
        while strategy.trial and state.left and not len(state.archive.F):
            state.advance(target, [strategy], calls=1)


def _minimise(state: SearchState, target: Target, *, from_afar: bool, scan: bool = True) -> bool:
    """Whether it had stopped gaining when it ended."""
    extent, descent, began = state.box.extent, None, state.spent
    rough = target.stepwise
    if not rough:
        with state.share(0.5):
            descent = _descended(state, target)
        rough = scan and _has_jumps(state, target)
    if descent and not rough:
        state.advance(target, [descent])
    if scan and not target.stepwise:
        with state.share(0.3 if rough else 1):
            descent = _out_of_valley(state, target) or descent
    if from_afar and not target.stepwise:
        with state.share(0.4 if rough else 0.6):
            race(state, target)
        if not rough and (descent is None or state.best(target)[1] < descent.cost - PRECISE):
            descent = _descended(state, target)
        if not rough and state.archive.F.shape[1] == 1:
            with state.share(0.5):
                # On a flat ridge, BFGS gains little until it has had an iteration for each variable.
                state.advance(target, [Descent(*state.best(target), extent, PRECISE / 50, window=len(extent) + 2)])
    if state.tuning.limits and not target.stepwise:
        with state.share(0.5):
            _along_constraints(state, target)
    cut_short = descent is not None and descent.trial is not None
    if rough:
        strategy = Strategy(*state.best(target), extent, NOTICEABLE, state.random, spread=0.3)
        state.advance(target, [strategy])
        cut_short = strategy.trial is not None
    state.anchors.append(state.anchor(target, descent.hessian if descent else None))
    recent = max((state.spent - began) // 5, 3 * (len(extent) + 8))
    return not cut_short or state.gain(recent) < NOTICEABLE


def _descended(state: SearchState, target: Target) -> Descent:
    descent = Descent(*state.best(target), state.box.extent, PRECISE)
    state.advance(target, [descent])
    return descent


def _out_of_valley(state: SearchState, target: Target) -> Descent | None:
    """The last descent, if a scan has found a better place to go on from."""
    descent = None
    while state.left:
        point, cost = state.best(target)
        scan = Scan(point, cost, state.box.extent)
        state.advance(target, [scan])
        if cost - scan.cost < PRECISE:
            break
        descent = _descended(state, target)
        if cost - state.best(target)[1] < COARSE:
            break
    return descent


def _along_constraints(state: SearchState, target: Target) -> None:
    start, first = state.best(target)

    def cost_and_slack(points: Array) -> Array:
        F, G = state.score(state.box.variables(points), keep=np.arange(len(points)) == 0)
        # SLSQP's first step is as long as the slope, so the cost is brought to the order of 1.
        cost = (target.of(F) - first) / 100
        return np.where(G[:, :1] > 0, np.nan, np.column_stack([cost, -G[:, 1:] - _INSIDE]))

    if calls := state.left // (len(start) + 1):
        constrained_descent(cost_and_slack, state.box.extent, start, calls)
