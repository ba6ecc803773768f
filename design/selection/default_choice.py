"""The choice when the study names no method. It does not depend on how far a useless end of the front reaches."""

from collections.abc import Sequence

import numpy as np

from ...filters.arrays import Array
from ...problems.metrics.objectives import Objective
from ..results import DataSize, Design, Front
from .loss import SUMS, UNKNOWN_SIZE, Loss
from .selectors import knee, least, nondominated, scaled

_NEAR, _FAR, _WORTHWHILE = 0.05, 0.25, 0.15
"""Shares of an objective's own value."""


def best_row(F: Array, loss: Loss) -> int:
    """Of the rows within one unit of the least loss, the best in the other objectives."""
    losses = loss(F)
    rows = np.flatnonzero(losses <= losses.min() + 1)
    rows = rows[nondominated(F[rows])]
    if not loss.others:
        return int(rows[least(losses[rows], scaled(F[rows]))])
    rows = rows[np.lexsort([*F[rows].T[::-1], losses[rows]])]
    rows = rows[nondominated(F[rows][:, loss.others])]
    rows = rows[_short_of_useless(F[rows][:, loss.others], [loss.metrics[column] for column in loss.others])]
    return int(rows[knee(scaled(F[rows][:, loss.others]), np.ones(len(loss.others)))[0]])


@np.errstate(all="ignore")
def _short_of_useless(F: Array, metrics: list[str]) -> Array:
    """Which rows are not far above the best of any objective that has a floor, as an error has.

    At a floor, a little more of the objective buys much of another. Roughness has none: it goes down to zero.
    """
    worst = np.zeros(len(F))
    for column, metric in enumerate(metrics):
        best = F[F[:, column].argmin()]
        above = (F[:, column] - best[column]) / abs(best[column])
        if metric != "roughness" and (best - F[above <= _NEAR] > _WORTHWHILE * np.abs(best)).any():
            worst = np.maximum(worst, above)
    return np.asarray(worst <= worst.min() + _FAR)


def _dominated(F: Array, by: Array) -> Array:
    return np.asarray((by <= F).all(axis=1) & (by < F).any(axis=1))


class DefaultChoice:
    """It judges by the search and the validation data together, since either alone may be short."""

    def __init__(self, fronts: Sequence[Front], objectives: list[str]) -> None:
        self._objectives, self._baselines = objectives, [front.baseline for front in fronts if front.baseline]
        front = next(front for front in fronts if front.designs)
        scenarios = front.designs[0].scenarios
        self._metrics = [Objective.parse(text, scenarios, "objectives").request.metric for text in objectives]
        self._sizes = [(front.data_sizes or {}).get(text, UNKNOWN_SIZE) for text in objectives]
        self._loss = Loss(self._metrics, self._sizes)

    def among(self, designs: Sequence[Design], rivals: Sequence[Design]) -> Design:
        """`rivals` are the baselines that meet the limits."""
        pooled, validated = self._pooled(designs), self._table(designs, "value")
        beaten, doubtful = np.zeros((2, len(designs)), dtype=bool)
        for baseline in rivals:
            theirs = self._table([baseline], "value")
            doubtful |= (behind := _dominated(validated, theirs))
            beaten |= behind & (self._table(designs, "low") > theirs).any(axis=1)
            beaten |= _dominated(pooled, self._pooled([baseline]))
        rows = np.flatnonzero(~beaten | beaten.all())
        losses = self._loss(pooled[rows])
        rows = rows[losses <= losses.min() + 1]
        # Short validation data may favour the baseline by chance, so that decides only among near equals.
        rows = rows[~doubtful[rows] | doubtful[rows].all()]
        return designs[int(rows[best_row(pooled[rows], self._loss)])]

    def reason(self, design: Design) -> str:
        counted, others = (
            [self._objectives[column] for column in columns] for columns in (self._loss.counted, self._loss.others)
        )
        if any(design.parameters == each.parameters for each in self._baselines):
            return "it is the baseline, and the search found no design that is clearly better"
        goal = f"{_listed(counted)} together" if len(counted) > 1 else "".join(counted)
        if not others:
            return f"it is the best compromise between {_listed(counted)}" if counted[1:] else f"it has the best {goal}"
        merit = f"it has the lowest {others[0]}" if len(others) == 1 else f"it balances {_listed(others)}"
        if not counted:
            return merit
        validated = any(each.value != design.search[text] for text, each in (design.validation or {}).items())
        where = ", on the search and validation data together" if validated else ""
        return f"{merit} among the designs that are close to the best in {goal}{where}"

    def _table(self, designs: Sequence[Design], part: str) -> Array:
        return np.array([[getattr(each.score(text), part) for text in self._objectives] for each in designs], float)

    def _pooled(self, designs: Sequence[Design]) -> Array:
        search = np.array([[each.search.get(text, np.nan) for text in self._objectives] for each in designs])
        columns = zip(search.T, self._table(designs, "value").T, self._metrics, self._sizes, strict=True)
        return np.column_stack([_weighted_mean(*column) for column in columns])


def _weighted_mean(search: Array, validation: Array, metric: str, size: DataSize) -> Array:
    """In the units of the search's value, and that value itself where validation gave none."""
    validation = validation * (size.search_per_run / size.validation_per_run if metric in SUMS else 1)
    share = size.validation / (size.search + size.validation)
    return np.where(np.isnan(validation), search, search + share * (validation - search))


def _listed(names: list[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}"
