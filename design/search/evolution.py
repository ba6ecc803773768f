"""The stage of generations: NSGA-II, or any other algorithm of pymoo."""

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
import pymoo.util
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from ...filters.arrays import Array
from ...filters.errors import InputError
from ...problems.pymoo_problem import TuningProblem
from ..studies.schema import SearchSpec
from .convergence import Convergence
from .nsga2 import ArrayNSGA2
from .state import SearchState
from .targets import lead_target

_ALONE = 20, 2e-4
_PATIENCE, _LEAST_GAIN, _BEFORE_DESCENTS = 10, 5e-3, 2e-2
"""Generations, and shares of the hypervolume that they must add."""
_PENALTY = 1e9
_FOR_ANY_NUMBER_OF_OBJECTIVES = ("RandomSearch", "Optuna")


def check_algorithm(algorithm: Any, objectives: int) -> None:
    if not isinstance(algorithm, Algorithm):
        raise InputError(f"algorithm: expected one of pymoo's, such as NSGA2(pop_size=40); found {algorithm!r:.60}.")
    family = next(each for each in type(algorithm).__mro__ if each.__module__.startswith("pymoo."))
    if objectives > 1 and ".soo." in family.__module__ and family.__name__ not in _FOR_ANY_NUMBER_OF_OBJECTIVES:
        raise InputError(
            f"algorithm: {type(algorithm).__name__} minimises one objective, and the study has {objectives}. "
            "Keep one in search.objectives, or use an algorithm for several, such as NSGA2 or SMSEMOA."
        )


class _Penalized(Problem):
    """In pymoo 0.6.2, ConstraintsAsPenalty takes the constraints from the problem that it wraps, which then fails."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(n_var=problem.n_var, n_obj=problem.n_obj, xl=problem.xl, xu=problem.xu)
        self._problem = problem

    def _evaluate(self, X: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        F, G = self._problem.evaluate(X)
        out["F"] = F + _PENALTY * np.maximum(G, 0).sum(axis=1, keepdims=True)


@contextmanager
def _repeatable(seed: int) -> Iterator[None]:
    """Some of pymoo's operators ignore the algorithm's seed and ask for a fresh generator; CMAES seeds NumPy's own."""
    seeds, numpy_state = np.random.default_rng([seed, 3]), np.random.get_state()

    def generator(given: Any = None) -> np.random.Generator:
        return np.random.default_rng(seeds.integers(2**63) if given is None else given)

    np.random.seed(seed)
    pymoo.util.np = SimpleNamespace(random=SimpleNamespace(default_rng=generator))
    try:
        yield
    finally:
        pymoo.util.np = np
        np.random.set_state(numpy_state)


@dataclass
class Evolution:
    settings: SearchSpec
    convergence: Convergence
    algorithm: Any
    """None for NSGA-II."""
    on_generation: Callable[[int], None]

    def __call__(self, state: SearchState) -> None:
        settings, began = self.settings, state.spent
        # The library cma takes the seed 0 for "by the clock", and refuses any from 2**32.
        seed = state.tuning.seed % (2**31 - 1) or 2**31 - 1
        with nullcontext() if self.algorithm is None else _repeatable(seed):
            algorithm = self._set_up(state, seed)
            while algorithm.has_next():
                generation = algorithm.n_gen or 1
                algorithm.next()
                if algorithm.n_gen != generation:
                    self.convergence.note_generation()
                    self.on_generation(generation)
                    if settings.early_stop and self._has_done_its_part(state):
                        break
        # Local methods get what the generations have not used.
        state.budget += max(settings.population * settings.generations, state.spent - began)

    def _has_done_its_part(self, state: SearchState) -> bool:
        """The more of the work local search can take over, the sooner."""
        front = state.archive.F
        if self.settings.refine == "none" or not len(front):
            return self.convergence.has_settled(*_ALONE)
        if front.shape[1] == 1:
            earlier, target = self.convergence.front_before(_PATIENCE), lead_target(state.loss, front)
            return earlier is not None and target.of(earlier)[0] - target.of(front)[0] < 1
        descents_follow = front.shape[1] == 2 and not state.rough and self.settings.refine != "ends"
        return self.convergence.has_settled(_PATIENCE, _BEFORE_DESCENTS if descents_follow else _LEAST_GAIN)

    def _set_up(self, state: SearchState, seed: int) -> Any:
        preview = partial(state.score, fidelity="preview") if state.tuning.preview() else None
        algorithm = (
            ArrayNSGA2(self.settings.population, preview) if self.algorithm is None else copy.deepcopy(self.algorithm)
        )
        initialization = getattr(algorithm, "initialization", None)
        size = getattr(algorithm, "pop_size", None) or getattr(algorithm, "n_sample_points", None)
        if initialization and size and callable(initialization.sampling):
            initialization.sampling = _first_generation(state, size)

        problem, limit = TuningProblem(state.tuning, state.score), ("n_gen", self.settings.generations)
        try:
            algorithm.setup(problem, termination=limit, seed=seed)
        except AssertionError:
            # Some, such as MOEA/D, refuse constraints. The archive still keeps only what is feasible.
            algorithm.setup(_Penalized(problem), termination=limit, seed=seed)
        return algorithm


def starts_of(state: SearchState) -> Array:
    space = state.tuning.space
    return np.asarray(np.clip(space.variables(state.tuning.starts), space.low, space.high))


def _first_generation(state: SearchState, size: int) -> Array:
    """The starts and the best so far, and a Latin hypercube for the rest."""
    space, random = state.tuning.space, np.random.default_rng([state.tuning.seed, 1])
    starts = np.vstack([starts_of(state), state.archive.spread(max(size // 16, 2))[0]])
    starts = starts[np.sort(np.unique(starts, axis=0, return_index=True)[1])]
    starts = starts[np.linspace(0, len(starts) - 1, min(len(starts), size // 2 or 1)).astype(int)]
    rest = size - len(starts)
    cells = random.permuted(np.tile(np.arange(rest), (len(space), 1)), axis=1).T
    return np.vstack(
        [starts, space.low + (cells + random.random(cells.shape)) / max(rest, 1) * (space.high - space.low)]
    )
