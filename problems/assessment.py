"""What is known of some designs once they have been scored."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..filters.arrays import Array
from .goals import Goal
from .metrics.figures import Figures
from .metrics.objectives import Limit
from .scenarios.scenario import Scores

FAILED = 1e30
"""The objectives of a design that has none: pymoo needs finite numbers."""
# A design that fails outright ranks behind any that merely breaks a constraint.
_FAILURE = 1e3


@dataclass(frozen=True)
class Assessment:
    count: int
    objectives: Sequence[str]
    limits: Sequence[Limit]
    goals: Mapping[str, Goal]
    """By text: the objectives, and the subjects of the limits."""
    scores: Mapping[str, Scores]
    broken: Mapping[str, Array]
    """For each complaint about a value, such as a covariance, the designs that it applies to."""

    @cached_property
    def figures(self) -> dict[str, Figures]:
        invalid = np.any([np.zeros(self.count, dtype=bool), *self.broken.values()], axis=0)
        return {
            text: Figures(*np.where(invalid, np.nan, goal.figures(self.scores))) for text, goal in self.goals.items()
        }

    @cached_property
    def failure(self) -> Array:
        """0 for a design that has every figure; else from 1 up, the further it is from having them."""
        grade = np.zeros(self.count)
        for text, goal in self.goals.items():
            grade = np.maximum(grade, 2.0 * np.isnan(self.figures[text].value) - 1)
            for name in goal.scenarios:
                lacking = np.isnan(self.scores[name].figures[goal.objective.request].value)
                grade = np.maximum(grade, lacking * (1 + self.scores[name].distance))
        return grade

    @property
    def F(self) -> Array:
        table = np.column_stack([self.figures[text].value for text in self.objectives])
        return np.where(self.failure[:, None] > 0, FAILED, table)

    @property
    def G(self) -> Array:
        """The failure, then each limit; feasible at or below 0."""
        excesses = [np.arcsinh(limit.excess(self.figures[limit.subject].value)) for limit in self.limits]
        return np.column_stack([_FAILURE * self.failure, *(np.where(self.failure, 0, each) for each in excesses)])

    def complaints(self, design: int) -> list[str]:
        """Why a design is infeasible; empty if it is not."""
        if found := [text for text, applies in self.broken.items() if applies[design]]:
            return found
        reasons: dict[str, Callable[[int], str]] = {
            f"In {name} there is no {goal.objective.request}": self.scores[name].reason
            for goal in reversed(list(self.goals.values()))
            for name in goal.scenarios
            if np.isnan(self.scores[name].figures[goal.objective.request].value[design])
        }
        found = list({(why := reason(design)): f"{what}: {why}." for what, reason in reasons.items()}.values())
        for limit in self.limits:
            if limit.excess(value := self.figures[limit.subject].value[design]) > 0:
                found.append(f"It breaks {limit.text}: the figure is {value:.6g}.")
        return found
