"""The search for one front: a list of stages."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ...filters.arrays import Array
from ...problems.tuning import Tuning
from ..selection.loss import Loss
from ..studies.schema import SearchSpec
from .archive import Archive
from .convergence import Convergence
from .evolution import Evolution, starts_of
from .optima import descend_from_start, find_optima
from .refining import close_gaps, fill_in, push_whole_front, step_from_best
from .scoring import Scorer
from .state import SearchState, Stage
from .targets import STEPWISE

_LEAST_ITERATIONS = 30
"""However small the study's budget, it is enough for a descent this long in each objective."""
_THOROUGH_DENSITY = 5
"""With refine = "front", the front holds this many designs for each of the population."""


class Search:
    """`front` is usable at any moment, so an interrupted search loses nothing."""

    def __init__(self, tuning: Tuning, settings: SearchSpec, scorer: Scorer, loss: Loss) -> None:
        self._settings, variables, objectives = settings, len(tuning.space), len(tuning.objectives)
        exact = all(scenario.is_exact for scenario in tuning.scenarios.values())
        self._thorough = settings.refine == "front" or (settings.refine is None and exact and len(tuning.starts) > 1)
        self._size = settings.population * (_THOROUGH_DENSITY if self._thorough else 1)
        self.archive = Archive(variables, objectives, 4 * self._size, loss)
        self.convergence = Convergence(self.archive)
        budget = max(settings.population * settings.generations, _LEAST_ITERATIONS * objectives * (variables + 8))
        rough = any(metric in STEPWISE for metric in loss.metrics)
        self.state = SearchState(tuning, scorer, self.archive, loss, budget, rough=rough)

    def run(self, algorithm: Any, on_generation: Callable[[int], None]) -> None:
        """`algorithm` is any of pymoo's, or None for NSGA-II."""
        self.state.score(starts_of(self.state))
        if len(self.state.tuning.space):
            for stage in self._stages(Evolution(self._settings, self.convergence, algorithm, on_generation)):
                stage(self.state)

    def _stages(self, evolution: Stage) -> list[Stage]:
        if self._settings.refine == "none":
            return [evolution]
        stages = [descend_from_start, evolution, find_optima]
        if self._settings.refine == "ends":
            return stages
        gaps: Stage = push_whole_front if self._thorough else close_gaps
        return [*stages, step_from_best, gaps, partial(fill_in, self._size * (4 if self._thorough else 2))]

    @property
    def warning(self) -> str | None:
        """If it ended on its budget while it was still gaining."""
        improving = list(dict.fromkeys(self.state.unfinished))
        only_generations = self._settings.refine == "none" or (self.archive.F.shape[1] > 1 and self.state.rough)
        if only_generations and self.convergence.still_gaining:
            improving = ["the front"]
        if not improving:
            return None
        return (
            f"stopped at its limit while {' and '.join(improving)} still improved, so better designs probably exist. "
            f"Raise search.generations, which is {self._settings.generations}, or tune fewer parameters."
        )

    def front(self) -> tuple[Array, Array]:
        """Parameter values and objectives, in order of the first objective."""
        X, F = self.archive.spread(self._size)
        return self.state.tuning.space.values(X), F
