"""How well the search data determine each parameter."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Literal

import numpy as np

from ...filters.arrays import Array
from ...problems.parameters import Space
from ...problems.tuning import Tuning
from ..results import Design, Front, Interval, ParameterIntervals
from .reach import Reach, Rise, reach_from

_HALF_CHI_SQUARE = 1.920729
"""The rise in nll at the ends of a 95 % interval."""
_HARDLY = 0.01
"""A change of an objective that hardly matters: as a share, or as it is for one that is a share itself."""
_SHARES = ("_rate", "_error", "whiteness")
_FLAT = 5e-3
"""An eigenvalue of the scaled curvature below this is a direction that the data do not see."""
_MOST_CURVED, _MOST_PAIRED = 64, 12
"""The cost of both comparisons grows with the square of the number of parameters."""


def likelihood_of(tuning: Tuning) -> str | None:
    """The first objective that is a likelihood of data."""
    metrics = {text: tuning.goals[text].objective.request.metric for text in tuning.objectives}
    found = (text for text, metric in metrics.items() if metric in ("nll", "mean_nll", "robust_nll"))
    return next(found, None) if tuning.has_equations else None


@np.errstate(all="ignore")
def parameter_intervals(tuning: Tuning, front: Front, chosen: Design) -> ParameterIntervals | None:
    if not len(tuning.space):
        return None
    if (objective := likelihood_of(tuning)) is None:
        return _from_objectives(tuning, tuning.rows(chosen.parameters)[0])
    likeliest = min(front.designs, key=lambda design: design.search[objective])
    return from_likelihood(tuning, objective, tuning.rows(likeliest.parameters)[0])


def from_likelihood(tuning: Tuning, objective: str, best: Array) -> ParameterIntervals:
    """Each parameter moves alone until the likelihood objects, which keeps the skew that variances have.

    The curvature then says how much further it could go if the others followed. Where the nll is quadratic, that
    is the profile interval.
    """
    space, goal = tuning.space, tuning.goals[objective]
    request = goal.objective.request
    request = request._replace(metric=request.metric.removeprefix("mean_"))
    summed = tuning.goal(str(request), "search.objectives")

    def total_nll(values: Array) -> Array:
        assessment = tuning.assess(values, also=[summed] if request != goal.objective.request else [])
        scores = [assessment.scores[name] for name in goal.scenarios]
        total = sum(each.metrics[request].value * (1 if each.runs is None else each.runs) for each in scores)
        return np.where(assessment.failure > 0, np.nan, total)

    least = total_nll(best[None])

    def rise(values: Array) -> Array:
        return np.asarray((total_nll(values) - least) / _HALF_CHI_SQUARE)

    centre = space.variables(best)
    reach = reach_from(centre, space.low, space.high, lambda X: rise(space.values(X)))
    matter = np.flatnonzero(reach.limited.any(axis=0))
    stretch, together = np.ones(len(space)), np.zeros((len(space), len(space)), dtype=bool)
    how = "The 95 % intervals come from the likelihood of the search data. They hold if the model is right."
    if any(tuning.goals[text].objective.request.metric == "robust_nll" for text in tuning.objectives):
        how += " robust_nll assumes heavy tails: if your noise is Gaussian, the variances are about 30 % too small."
    if len(matter) > _MOST_CURVED:
        how += " Each keeps the other parameters fixed, so it may be too narrow."
    elif tuning.has_gate:
        # Only long steps see past the jumps, and even they cannot tell a flat direction from a steep one.
        how += " With a gate they are only approximate."
        stretch[matter] = _coupling(_curvature(space, best, reach, matter, rise, 1), least=0.2)[0]
        together = _offsetting_pairs(space, centre, reach, lambda X: rise(space.values(X)))
    elif len(matter) > 1:
        stretch[matter], together[np.ix_(matter, matter)] = _coupling(_curvature(space, best, reach, matter, rise, 0.2))
    return _described("likelihood", how, space, best, Reach(reach.distance * stretch, reach.limited), together)


def _curvature(
    space: Space, best: Array, reach: Reach, matter: Array, rise: Callable[[Array], Array], share: float
) -> Array:
    """The Hessian by central differences, scaled to a unit diagonal.

    It is taken in the user's units: on a log scale, a variance near zero would seem to touch nothing.
    """
    ends = space.values(space.variables(best) + [[-1], [1]] * reach.distance)
    low, high = space.values(space.low), space.values(space.high)
    step = share * np.where(reach.limited, np.abs(ends - best), np.inf).min(axis=0)
    step = np.where(np.isfinite(step), np.minimum(step, (high - low) / 2), 0)
    centre, steps = np.clip(best, low + step, high - step), np.diag(step)[matter]
    rows, columns = np.triu_indices(len(matter), 1)
    moves = np.vstack([steps, steps[rows] + steps[columns]])
    found = rise(np.vstack([centre, centre + moves, centre - moves]))
    bends = found[1:].reshape(2, -1).sum(axis=0) - 2 * found[0]
    own, both = np.split(bends, [len(matter)])
    # Towards a bound the nll may rise along a straight line. A parabola with the same reach stands in for it.
    sizes = np.sqrt(np.fmax(own, np.where(reach.limited[:, matter].all(axis=0), 0.5, 2) * share**2))
    scaled = np.eye(len(matter))
    cross = np.nan_to_num((both - own[rows] - own[columns]) / 2)
    scaled[rows, columns] = scaled[columns, rows] = cross / (sizes[rows] * sizes[columns])
    return scaled


def _coupling(curvature: Array, least: float = 0) -> tuple[Array, Array]:
    """By how much the others widen each parameter's interval, and which pairs share a flat direction."""
    sizes, directions = np.linalg.eigh(curvature)
    sizes = np.maximum(sizes, least)
    flat, seen = directions[:, sizes < _FLAT], sizes >= _FLAT
    stretch = np.sqrt(np.maximum((directions[:, seen] ** 2 / sizes[seen]).sum(axis=1), 1))
    return stretch, (np.abs(flat @ flat.T) > 0.03) & ~np.eye(len(sizes), dtype=bool)


def _from_objectives(tuning: Tuning, chosen: Array) -> ParameterIntervals:
    space = tuning.space
    centre, F = space.variables(chosen), tuning.assess(chosen[None]).F[0]
    metrics = [tuning.goals[text].objective.request.metric for text in tuning.objectives]
    is_share = [metric.endswith(_SHARES) and metric != "max_error" for metric in metrics]
    tolerance = _HARDLY * np.maximum(np.abs(F), np.where(is_share, 1, 1e-100))

    def rise(X: Array) -> Array:
        # Squared, because an objective of a compromise changes in proportion to the step.
        return np.asarray((np.abs(tuning.assess(space.values(X)).F - F) / tolerance).max(axis=1) ** 2)

    reach = reach_from(centre, space.low, space.high, rise, accuracy=0.05)
    how = "Within these ranges, one parameter at a time changes no objective by more than 1 % on the search data."
    return _described("flat objectives", how, space, chosen, reach, _offsetting_pairs(space, centre, reach, rise))


def _offsetting_pairs(space: Space, centre: Array, reach: Reach, rise: Rise) -> Array:
    """The pairs that can go far past their own ranges together, as q and r do if only their ratio counts."""
    together = np.zeros((len(space), len(space)), dtype=bool)
    matter, steps = np.flatnonzero(reach.limited.all(axis=0)), np.diag(4 * reach.distance.sum(axis=0))
    if not 1 < len(matter) <= _MOST_PAIRED:
        return together
    signs = ((1, 1), (1, -1), (-1, 1), (-1, -1))
    pairs = np.repeat(list(combinations(matter, 2)), len(signs), axis=0)
    X = centre + np.array([a * steps[i] + b * steps[j] for i, j in combinations(matter, 2) for a, b in signs])
    inside = ((space.low <= X) & (space.high >= X)).all(axis=1)
    if inside.any():
        together[*pairs[inside][rise(X[inside]) <= 1].T] = True
    return np.asarray(together | together.T)


def _described(
    method: Literal["likelihood", "flat objectives"], how: str, space: Space, best: Array, reach: Reach, together: Array
) -> ParameterIntervals:
    ends = space.variables(best) + [[-1], [1]] * reach.distance
    known = reach.limited & (ends > space.low) & (ends < space.high) & ~together.any(axis=0)
    lows, highs = (
        [float(value) if there else None for value, there in zip(*side, strict=True)]
        for side in zip(space.values(ends), known, strict=True)
    )
    names = np.array(space.names)
    intervals = {
        name: Interval(lows[i], highs[i], float(best[i]), names[together[i]].tolist())
        for i, name in enumerate(space.names)
    }
    matter = reach.limited[0] | reach.limited[1]
    notes = [how]
    if matter.all() and len(matter) > 3:
        notes.append("Each parameter affects the result.")
    elif matter.any():
        notes.append(f"Parameters that matter: {_listed(names[matter].tolist())}.")
    if not matter.all():
        notes.append(f"Parameters that hardly matter within their ranges: {_listed(names[~matter].tolist())}.")
    for group in _groups(together):
        notes.append(
            f"{_listed(names[group].tolist())} act only together: a change in one can be undone by the "
            f"{'other' if len(group) == 2 else 'others'}. Tune fewer of them to determine the rest."
        )
    return ParameterIntervals(method, intervals, notes)


def _groups(linked: Array) -> list[list[int]]:
    """The connected sets of two or more."""
    groups: list[set[int]] = []
    for pair in map(set, np.argwhere(linked).tolist()):
        joined = pair.union(*(group for group in groups if group & pair))
        groups = [*(group for group in groups if not group & pair), joined]
    return sorted(map(sorted, groups))


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
