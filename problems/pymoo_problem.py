"""A tuning as a pymoo problem."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from ..filters.arrays import Array
from .blueprint import Blueprint
from .tuning import Tuning

Evaluate: TypeAlias = Callable[[Array], tuple[Array, Array]]
"""From rows of variables to objectives and constraints."""


def evaluated(tuning: Tuning, variables: Array) -> tuple[Array, Array]:
    assessment = tuning.assess(tuning.space.values(variables))
    return assessment.F, assessment.G


class TuningProblem(Problem):
    """A vectorised pymoo problem, for any of pymoo's algorithms.

    A variable is a parameter's value, or its log10 on a log scale. The first constraint is above 0 for a
    design that fails, whose objectives are then 1e30; the study's constraints follow.
    """

    def __init__(self, tuning: Tuning, evaluate: Evaluate | None = None) -> None:
        self._tuning, self._scores = tuning, evaluate or partial(evaluated, tuning)
        self.parameter_names = tuning.space.names
        self.objective_names = tuning.objectives
        super().__init__(
            n_var=len(tuning.space),
            n_obj=len(tuning.objectives),
            n_ieq_constr=1 + len(tuning.limits),
            xl=tuning.space.low,
            xu=tuning.space.high,
        )

    def parameters(self, X: ArrayLike) -> Array:
        """The parameters' values for variables X, in the order of `parameter_names`."""
        return self._tuning.space.values(np.asarray(X, dtype=float))

    def variables(self, values: ArrayLike) -> Array:
        """The inverse of `parameters`."""
        return self._tuning.space.variables(np.asarray(values, dtype=float))

    def _evaluate(self, X: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"], out["G"] = self._scores(np.asarray(X, dtype=float))

    def __deepcopy__(self, memo: dict[int, Any]) -> "TuningProblem":
        """pymoo copies problems along with its history. This one never changes, and holds machine code."""
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self._tuning.blueprint, self._tuning.workers)


def _rebuilt(blueprint: Blueprint, workers: int) -> TuningProblem:
    return TuningProblem(Tuning(blueprint, workers))
