"""pymoo's NSGA-II, with mating and survival done on arrays rather than one `Individual` at a time."""

from typing import Any

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import mut_pm
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance

from ...filters.arrays import Array
from ...problems.pymoo_problem import Evaluate
from .local import BATCH

_CROSSOVER, _CROSSOVER_SPREAD, _MUTATION_SPREAD = 0.9, 15.0, 20.0
_MATING_ATTEMPTS = 20
_PASSING = 0.22
"""The share of the children that is scored in full after a preview. Few more than that survive without one."""


def _by_merit(F: Array, G: Array, count: int, random: np.random.Generator) -> Array:
    """The best `count` rows, in order: by violation, then rank, then crowding."""
    violation, rank, crowding = np.maximum(G, 0).sum(axis=1), np.zeros(len(F)), np.zeros(len(F))
    feasible, placed = np.flatnonzero(violation == 0), 0
    if len(feasible):
        rank[feasible] = moocore.pareto_rank(F[feasible]) if F.shape[1] > 1 else F[feasible, 0]
    for level in np.unique(rank[feasible]) if F.shape[1] > 1 else ():
        members = feasible[rank[feasible] == level]
        crowding[members] = calc_crowding_distance(F[members]) if len(members) > 2 else np.inf
        if (placed := placed + len(members)) >= count:
            break
    return np.lexsort([random.random(len(F)), -crowding, rank, violation])[:count]


class _Survival:
    """Leaves the population in order of merit."""

    def do(self, problem: Any, pop: Any, n_survive: int, random_state: np.random.Generator, **_: Any) -> Any:
        F, G = np.array([each.F for each in pop]), np.array([each.G for each in pop])
        return pop[_by_merit(F, G, n_survive, random_state)]


class _Screen:
    """Drops the children that rank low on a preview. The parents are previewed too, so all meet on the same runs."""

    def __init__(self, preview: Evaluate) -> None:
        self._preview = preview
        self._known: dict[bytes, tuple[Array, Array]] = {}

    def __call__(self, parents: Array, children: Array, random: np.random.Generator) -> Array:
        X = np.vstack([parents, children])
        keys = [row.tobytes() for row in X]
        new = [row for row, key in enumerate(keys) if key not in self._known]
        known = self._known | {keys[row]: (F, G) for row, F, G in zip(new, *self._preview(X[new]), strict=True)}
        self._known = {key: known[key] for key in keys}
        F, G = map(np.array, zip(*(known[key] for key in keys), strict=True))
        order = _by_merit(F, G, len(X), random)
        blocks = max(1, round(_PASSING * len(parents) / BATCH))
        return np.asarray(X[order[order >= len(parents)][: blocks * BATCH]])


class _Mating:
    """Binary tournament, simulated binary crossover and polynomial mutation, without duplicates."""

    def __init__(self, screen: _Screen | None) -> None:
        self._screen = screen

    def do(self, problem: Any, pop: Any, count: int, random_state: np.random.Generator, **_: Any) -> Any:
        X = np.array([each.X for each in pop])
        known, children = {row.tobytes() for row in X}, list[Array]()
        for _attempt in range(_MATING_ATTEMPTS):
            for child in self._children(X, count, problem.xl, problem.xu, random_state):
                if len(children) < count and (key := child.tobytes()) not in known:
                    known.add(key)
                    children.append(child)
            if len(children) == count:
                break
        if self._screen and children:
            children = list(self._screen(X, np.array(children), random_state))
        return Population([Individual(X=child) for child in children])

    def _children(self, X: Array, pairs: int, low: Array, high: Array, random: np.random.Generator) -> Array:
        # The population is in order of merit, so the lower index wins a tournament.
        parents = X[random.integers(len(X), size=(2, 2, pairs)).min(axis=0)]
        each = np.ones((pairs, 1))
        crosses = random.random((pairs, 1)) < _CROSSOVER
        children = cross_sbx(
            parents, low, high, _CROSSOVER_SPREAD * each, 0.5 * crosses, 0.5 * each, random_state=random
        )
        children, ones = children.reshape(2 * pairs, -1), np.ones(2 * pairs)
        rate = min(0.5, 1 / X.shape[1])
        return np.asarray(mut_pm(children, low, high, _MUTATION_SPREAD * ones, rate * ones, False, random_state=random))


class ArrayNSGA2(NSGA2):
    def __init__(self, population: int, preview: Evaluate | None = None) -> None:
        screen = _Screen(preview) if preview and population >= 3 * BATCH else None
        super().__init__(pop_size=population, mating=_Mating(screen), survival=_Survival())

    def _set_optimum(self, **_: Any) -> None:
        """The archive keeps the front, so only the leader is noted here."""
        self.opt = self.pop[:1]
