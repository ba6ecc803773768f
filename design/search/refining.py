"""Stages that work along the front, between the designs that local methods have already taken there."""

from collections.abc import Iterable
from functools import partial
from itertools import pairwise

import numpy as np

from ...filters.arrays import Array
from .archive import positions
from .descent import Descent
from .scoring import Fidelity
from .state import Anchor, SearchState
from .targets import STEPWISE, Target

_FIRST_WEIGHT, _MOST_STEPS = 10.0, 10
_FARTHEST_LOSS = 1000
_THOROUGH_BUDGET = 7
_SOFTNESS = 0.05
_BETWEEN = 8


def _has_steps(state: SearchState) -> bool:
    return any(metric in STEPWISE for metric in state.loss.metrics)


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
        found = state.anchor(target, descent.hessian)
        _fill(state, [(found.X, last.X)])
        state.anchors.append(last := found)
        lost = state.loss(found.F[None])[0] - least
        if not state.left or lost > _FARTHEST_LOSS or found.F[column] - lowest < 0.05 * room:
            return
        wanted = max(wanted, 5 * lost) if lost > 0.5 else wanted
        # Near an optimum the loss grows with the square of the weight.
        weight *= np.clip(np.sqrt(wanted / max(lost, 1e-9)), 1.2, 8)


def close_gaps(state: SearchState) -> None:
    _push_in_rounds(state, rounds=3, at_once=2, tolerance=5e-3, fidelity="full")


def push_whole_front(state: SearchState) -> None:
    """With far more work than usual, and along smoothed objectives, since a free gain's jinf has corners."""
    state.budget += _THOROUGH_BUDGET * state.spent
    # Earlier anchors between the ends may have stopped at a corner, so they are pushed too.
    ends = state.archive.F.argmin(axis=0) if len(state.archive.F) else []
    state.anchors = [Anchor(state.archive.X[row], state.archive.F[row]) for row in ends]
    _push_in_rounds(state, rounds=4, at_once=8, tolerance=1e-7, fidelity="smoothed")


def _push_in_rounds(state: SearchState, rounds: int, at_once: int, tolerance: float, fidelity: Fidelity) -> None:
    """Each round pushes outwards the designs that are farthest from all anchors, and fills in around them."""
    if len(state.archive.F) < 2 or not state.anchors or _has_steps(state):
        return
    visited = [each.F for each in state.anchors]
    for remaining in range(rounds, 0, -1):
        X, F = _farthest(state, visited, at_once)
        origins, G = state.score(X, fidelity)
        targets = [_outwards(state, origin, fidelity) for origin in origins]
        before = [float(target.costs(origins, G)[row]) for row, target in enumerate(targets)]
        starts = zip(state.box.points(X), before, strict=True)
        descents = [Descent(point, cost, state.box.extent, tolerance) for point, cost in starts]
        with state.share(min(1, 1.5 / remaining)):
            while state.step(list(zip(targets, descents, strict=True))):
                pass
        X = state.box.variables(np.array([each.point for each in descents]))
        found = [Anchor(x, f) for x, f, g in zip(X, *state.score(X), strict=True) if (g <= 0).all()]
        state.anchors += found
        visited += [*F, *(each.F for each in found)]
        _fill(state, [(each.X, other.X) for each in found for other in _neighbours(state, each.F)])
        if not state.left or max(np.subtract(before, [each.cost for each in descents])) < 2 * tolerance:
            return


def _farthest(state: SearchState, visited: list[Array], count: int) -> tuple[Array, Array]:
    places, rows = positions(np.vstack([visited, state.archive.F])), []
    known, designs = places[: len(visited)], places[len(visited) :]
    distances = np.linalg.norm(designs[:, None] - known, axis=2).min(axis=1)
    for _ in range(min(count, len(designs))):
        rows.append(distances.argmax())
        distances = np.minimum(distances, np.linalg.norm(designs - designs[rows[-1]], axis=1))
    return state.archive.X[rows], state.archive.F[rows]


def _neighbours(state: SearchState, F: Array) -> list[Anchor]:
    """For each objective, the nearest anchor that is better in it."""
    table = np.array([each.F for each in state.anchors])
    places = positions(np.vstack([F, table]))
    distances = np.linalg.norm(places[1:] - places[0], axis=1)
    nearest = np.where(table < F, distances[:, None], np.inf).argmin(axis=0)
    return [state.anchors[row] for row in dict.fromkeys(nearest)]


def _outwards(state: SearchState, origin: Array, fidelity: Fidelity) -> Target:
    """Towards a design that is better in all objectives alike. Unlike a weighted sum, it finds concave parts too."""
    unit = np.ptp([origin, *(each.F for each in _neighbours(state, origin))], axis=0)
    unit = np.maximum(unit, 1e-6 * np.ptp(state.archive.F, axis=0) + 1e-100)

    def soft_maximum(F: Array) -> Array:
        return np.asarray(_SOFTNESS * np.logaddexp.reduce((F - origin) / unit / _SOFTNESS, axis=1))

    return Target(soft_maximum, fidelity=fidelity)


def _fill(state: SearchState, pairs: Iterable[tuple[Array, Array]], count: int = _BETWEEN) -> None:
    """Scores designs on the straight line between each pair."""
    if lines := [np.linspace(one, other, count + 2)[1:-1] for one, other in pairs if (one != other).any()]:
        state.score(np.vstack(lines))


def fill_in(count: int, state: SearchState) -> None:
    """About `count` designs on the straight lines between neighbours on a front of two objectives."""
    X, F = state.archive.spread(max(count // 4, 2))
    if F.shape[1] == 2 and len(F) > 1 and not _has_steps(state):
        _fill(state, pairwise(X), 4)
