"""Objectives and constraints: which scenarios have their metrics, and their values for scored designs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..filters.arrays import Array
from ..filters.errors import ErrorCollector, InputError, suggestion
from .blueprint import Blueprint
from .metrics.catalog import STEADY
from .metrics.objectives import Limit, Objective
from .metrics.values import MetricValues, mean_of, worst_of
from .scenarios.scenario import Scenario, Scores
from .spec.names import check_distinct, check_known

FAILED = 1e30
"""The objectives of a design that has none: pymoo needs finite numbers."""
# A design that fails outright ranks behind any that merely breaks a constraint.
_FAILURE = 1e3


@dataclass(frozen=True)
class Goal:
    objective: Objective
    scenarios: tuple[str, ...]

    def metrics(self, scores: Mapping[str, Scores]) -> MetricValues:
        parts = [self.within(scores[name]) for name in self.scenarios]
        return parts[0] if len(parts) == 1 else (worst_of if self.objective.worst else mean_of)(parts)

    def within(self, scores: Scores) -> MetricValues:
        """In one scenario."""
        request = self.objective.request
        return scores.worst[request] if self.objective.worst and scores.worst else scores.metrics[request]


def parsed_goals(blueprint: Blueprint, errors: ErrorCollector) -> tuple[dict[str, Objective], list[Limit]]:
    """Every objective and subject of a constraint by its key, as far as they can be checked without scenarios."""
    texts = {f"search.objectives[{i}]": text for i, text in enumerate(blueprint.objectives, 1)}
    check_distinct(blueprint.objectives, "search.objectives", errors)
    limits, objectives = [], {}
    for number, text in enumerate(blueprint.constraints, 1):
        with errors.gathering():
            limits.append(Limit.parse(text, key := f"search.constraints[{number}]"))
            texts[key] = limits[-1].subject
    for key, text in texts.items():
        with errors.gathering():
            objectives[key] = parsed_objective(text, key, blueprint)
    return objectives, limits


def parsed_objective(text: str, key: str, blueprint: Blueprint) -> Objective:
    spec, sampled = blueprint.spec, blueprint.extensions.sampled_metrics
    objective = Objective.parse(text, [each.name for each in spec.scenarios], key)
    metric, names = objective.request
    if metric not in (metrics := [*STEADY, *sampled, *spec.metrics]):
        if any(each.kind == "black_box" for each in spec.scenarios):
            return objective
        raise InputError(f"{key}: there is no metric {metric!r}. {suggestion(metric, metrics)}")
    over = "states" if metric in STEADY else sampled[metric].over if metric in sampled else None
    if names and over is None:
        raise InputError(f"{key}: {metric} takes no names. Leave out the brackets.")
    errors = ErrorCollector()
    check_distinct(names, key, errors)
    if over and spec.model:
        known, what = list(getattr(spec.model, over)), over.removesuffix("s")
        if metric in sampled and sampled[metric].takes_definitions and spec.model.definitions:
            known, what = [*known, *spec.model.definitions], "state or definition"
        check_known(names, known, what, key, errors)
    errors.raise_any()
    return objective


def bound_goal(objective: Objective, key: str, scenarios: Sequence[Scenario]) -> Goal:
    refusals = {
        each.name: each.refusal(objective.request) for each in scenarios if objective.scenario in (None, each.name)
    }
    if all(refusals.values()):
        reasons = "; ".join(f"in {name}, {reason}" for name, reason in refusals.items())
        raise InputError(f"{key}: no scenario has {objective.request}: {reasons}.")
    return Goal(objective, tuple(name for name, reason in refusals.items() if not reason))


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
    def metrics(self) -> dict[str, MetricValues]:
        invalid = np.any([np.zeros(self.count, dtype=bool), *self.broken.values()], axis=0)
        return {text: goal.metrics(self.scores).where(~invalid) for text, goal in self.goals.items()}

    @cached_property
    def failure(self) -> Array:
        """0 for a design that has every value; else from 1 up, the further it is from having them."""
        grade = np.zeros(self.count)
        for text, goal in self.goals.items():
            grade = np.maximum(grade, 2.0 * np.isnan(self.metrics[text].value) - 1)
            for name in goal.scenarios:
                lacking = np.isnan(goal.within(self.scores[name]).value)
                grade = np.maximum(grade, lacking * (1 + self.scores[name].distance))
        return grade

    @property
    def F(self) -> Array:
        table = np.column_stack([self.metrics[text].value for text in self.objectives])
        return np.where(self.failure[:, None] > 0, FAILED, table)

    @property
    def G(self) -> Array:
        """The failure, then each limit; feasible at or below 0."""
        excesses = [np.arcsinh(limit.excess(self.metrics[limit.subject].value)) for limit in self.limits]
        return np.column_stack([_FAILURE * self.failure, *(np.where(self.failure, 0, each) for each in excesses)])

    def complaints(self, design: int) -> list[str]:
        """Why a design is infeasible; empty if it is not."""
        if found := [text for text, applies in self.broken.items() if applies[design]]:
            return found
        reasons: dict[str, Callable[[int], str]] = {
            f"In {name} there is no {goal.objective.request}": self.scores[name].reason
            for goal in reversed(list(self.goals.values()))
            for name in goal.scenarios
            if np.isnan(goal.within(self.scores[name]).value[design])
        }
        found = list({(why := reason(design)): f"{what}: {why}." for what, reason in reasons.items()}.values())
        for limit in self.limits:
            if limit.excess(value := self.metrics[limit.subject].value[design]) > 0:
                found.append(f"It breaks {limit.text}: the value is {value:.6g}.")
        return found
