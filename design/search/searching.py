"""The search for one front."""

import copy
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from ...filters.arrays import Array
from ...problems.pymoo_problem import Evaluate, TuningProblem, evaluated
from ...problems.scenarios.steady import SteadyScenario
from ...problems.tuning import Tuning
from ..studies.schema import SearchSpec
from .archive import Archive
from .convergence import Convergence
from .nsga2 import ArrayNSGA2
from .refining import Refiner

_PENALTY = 1e9
_REFINED_DENSITY = 5
"""A refined front holds this many designs for each of the population: they cost one evaluation each."""


class _Penalized(Problem):
    """In pymoo 0.6.2, ConstraintsAsPenalty takes the constraints from the problem that it wraps, which then fails."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(n_var=problem.n_var, n_obj=problem.n_obj, xl=problem.xl, xu=problem.xu)
        self._problem = problem

    def _evaluate(self, X: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        F, G = self._problem.evaluate(X)
        out["F"] = F + _PENALTY * np.maximum(G, 0).sum(axis=1, keepdims=True)


class Search:
    """`front` is usable at any moment, so an interrupted search loses nothing."""

    def __init__(self, tuning: Tuning, settings: SearchSpec, evaluate: Evaluate) -> None:
        self._tuning, self._settings, self._evaluate = tuning, settings, evaluate
        exact = all(isinstance(scenario, SteadyScenario) for scenario in tuning.scenarios.values())
        self._refine = settings.refine or ("front" if exact and len(tuning.starts) > 1 else "ends")
        self._size = settings.population * (_REFINED_DENSITY if self._refine == "front" else 1)
        self.archive = Archive(len(tuning.space), len(tuning.objectives), 4 * self._size)
        self.convergence = Convergence(self.archive)

    def run(self, algorithm: Any, on_generation: Callable[[int], None]) -> None:
        """`algorithm` is any of pymoo's, or None for NSGA-II."""
        space = self._tuning.space
        starts = np.clip(space.variables(self._tuning.starts), space.low, space.high)
        self._recorded(starts)
        if not len(space):
            return
        algorithm = ArrayNSGA2(self._settings.population) if algorithm is None else copy.deepcopy(algorithm)
        initialization = getattr(algorithm, "initialization", None)
        if initialization and algorithm.pop_size and not isinstance(initialization.sampling, np.ndarray):
            initialization.sampling = self._first_population(starts, algorithm.pop_size)
        problem, limit = TuningProblem(self._tuning, self._recorded), ("n_gen", self._settings.generations)
        try:
            algorithm.setup(problem, termination=limit, seed=self._tuning.blueprint.seed)
        except AssertionError:
            # Some, such as MOEA/D, refuse constraints. The archive still keeps only what is feasible.
            algorithm.setup(_Penalized(problem), termination=limit, seed=algorithm.seed)
        while algorithm.has_next():
            generation = algorithm.n_gen or 1
            algorithm.next()
            if algorithm.n_gen != generation:
                self.convergence.note_generation()
                on_generation(generation)
                if self._settings.early_stop and self.convergence.settled:
                    break
        if len(self.archive.F) and self._refine != "none":
            refiner = Refiner(self._evaluate, self.archive, space)
            refiner.ends()
            if self._refine == "front":
                refiner.front(4 * self._size, partial(evaluated, self._tuning.surrogate()))

    def front(self) -> tuple[Array, Array]:
        """Parameter values and objectives, in order of the first objective."""
        X, F = self.archive.spread(self._size)
        return self._tuning.space.values(X), F

    def _recorded(self, X: Array) -> tuple[Array, Array]:
        F, G = self._evaluate(X)
        self.archive.add(X, F, G)
        return F, G

    def _first_population(self, starts: Array, size: int) -> Array:
        """The starts, and a Latin hypercube for the rest."""
        space, random = self._tuning.space, np.random.default_rng([self._tuning.blueprint.seed, 1])
        starts = starts[np.linspace(0, len(starts) - 1, min(len(starts), size // 2 or 1)).astype(int)]
        rest = size - len(starts)
        cells = random.permuted(np.tile(np.arange(rest), (len(space), 1)), axis=1).T
        return np.vstack(
            [
                starts,
                space.low + (cells + random.random(cells.shape)) / max(rest, 1) * (space.high - space.low),
            ]
        )
