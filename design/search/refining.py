"""Stages that work along the front, between the designs that local methods have already taken there."""

from functools import partial
from itertools import pairwise

import numpy as np

from ...filters.arrays import Array
from .archive import positions
from .descent import Descent
from .state import Anchor, SearchState
from .targets import Target

_FIRST_WEIGHT, _MOST_STEPS = 10.0, 10
_FARTHEST_LOSS = 1000
_SOFTNESS = 0.05
_CLOSE_ENOUGH = 2e-3
"""A share of the front's extent."""
_BETWEEN = 8


def step_from_best(state: SearchState) -> None:
    """Weighted sums of the loss and another objective, each from the last. The default choice lies on this path."""
    if not state.anchors or not state.loss.counted:
        return
    for position, column in enumerate(state.loss.others):
        with state.share(0.8 / (len(state.loss.others) - position)):
            _step_along(state, column)


def _weighted_sum(state: SearchState, column: int, weight: float, F: Array) -> Array:
    return state.loss(F) + weight * F[:, column]


def _step_along(state: SearchState, column: int) -> None:
    best = last = state.anchors[0]
    least, lowest = state.loss(best.F[None])[0], state.archive.F[:, column].min()
    if not (room := best.F[column] - lowest) > 0:
        return
    weight, wanted = _FIRST_WEIGHT / room, 0.8
    for _ in range(_MOST_STEPS):
        target = Target(partial(_weighted_sum, state, column, weight))
        descent = Descent(*state.best(target), state.box.extent, 0.05 * wanted, last.hessian)
        state.advance(target, [descent])
        row = int(target.of(state.archive.F).argmin())
        found = Anchor(state.archive.X[row], state.archive.F[row], descent.hessian)
        _fill(state, [found.X, last.X], _BETWEEN)
        state.anchors.append(last := found)
        lost = state.loss(found.F[None])[0] - least
        if not state.left or lost > _FARTHEST_LOSS or found.F[column] - lowest < 0.05 * room:
            return
        wanted = max(wanted, 5 * lost) if lost > 0.5 else wanted
        # Near an optimum the loss grows with the square of the weight.
        weight *= np.clip(np.sqrt(wanted / max(lost, 1e-9)), 1.2, 8)


def close_gaps(count: int, state: SearchState, *, smoothed: bool = False) -> None:
    """Pushes up to `count` designs outwards, each time the one that is farthest from all anchors."""
    if len(state.archive.F) < 2 or not state.anchors or state.rough:
        return
    visited, idle = [each.F for each in state.anchors], 0
    for _ in range(count):
        if not state.left or idle > count // 4:
            break
        archive, known = state.archive, len(visited)
        places = positions(np.vstack([visited, archive.F]))
        distances = np.linalg.norm(places[known:, None] - places[:known], axis=2)
        row = int(distances.min(axis=1).argmax())
        visited.append(archive.F[row])
        neighbours = _neighbours(state, archive.F[row])
        unit = np.ptp([archive.F[row], *(each.F for each in neighbours)], axis=0)
        unit = np.maximum(unit, 1e-6 * np.ptp(archive.F, axis=0) + 1e-100)
        found, gain = _pushed(state, archive.X[row], unit, smoothed=smoothed)
        idle = idle + 1 if gain * distances[row].min() < _CLOSE_ENOUGH else 0
        for neighbour in neighbours:
            _fill(state, [found.X, neighbour.X], _BETWEEN)
        state.anchors.append(found)
        visited.append(found.F)


def _neighbours(state: SearchState, F: Array) -> list[Anchor]:
    """For each objective, the nearest anchor that is better in it."""
    table = np.array([each.F for each in state.anchors])
    places = positions(np.vstack([F, table]))
    distances = np.linalg.norm(places[1:] - places[0], axis=1)
    nearest = np.where(table < F, distances[:, None], np.inf).argmin(axis=0)
    return [state.anchors[row] for row in dict.fromkeys(nearest)]


def _pushed(state: SearchState, X: Array, unit: Array, *, smoothed: bool) -> tuple[Anchor, float]:
    """A design that is better in all objectives alike, also where the front is concave, and by how many `unit`."""
    origin, G = state.score(X[None], "smoothed" if smoothed else "full")

    def soft_maximum(F: Array) -> Array:
        return np.asarray(_SOFTNESS * np.logaddexp.reduce((F - origin) / unit / _SOFTNESS, axis=1))

    target = Target(soft_maximum, fidelity="smoothed" if smoothed else "full")
    before = float(target.costs(origin, G)[0])
    descent = Descent(state.box.points(X), before, state.box.extent, 1e-4 if smoothed else 5e-3)
    with state.share(0.5):
        state.advance(target, [descent])
    found = state.box.variables(descent.point)
    F, G = state.score(found[None])
    return (Anchor(found, F[0]) if (G <= 0).all() else Anchor(X, origin[0])), before - descent.cost


def _fill(state: SearchState, ends: list[Array], count: int) -> None:
    if np.ptp(ends, axis=0).any():
        state.score(np.linspace(ends[0], ends[1], count + 2)[1:-1])


def fill_in(count: int, state: SearchState) -> None:
    """About `count` designs on the straight lines between neighbours on a front of two objectives."""
    X, F = state.archive.spread(max(count // 4, 2))
    if F.shape[1] == 2 and len(F) > 1 and not state.rough:
        state.score(np.vstack([np.linspace(*ends, 6)[1:-1] for ends in pairwise(X)]))
