"""Objectives and constraints, bound to the scenarios that have their metrics."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..filters.errors import InputError, Problems, suggestion
from .blueprint import Blueprint
from .metrics.catalog import STEADY
from .metrics.figures import Figures, mean_of, worst_of
from .metrics.objectives import Limit, Objective
from .scenarios.scenario import Scenario, Scores
from .spec.names import check_distinct, check_known


@dataclass(frozen=True)
class Goal:
    objective: Objective
    scenarios: tuple[str, ...]

    def figures(self, scores: Mapping[str, Scores]) -> Figures:
        parts = [scores[name].figures[self.objective.request] for name in self.scenarios]
        return parts[0] if len(parts) == 1 else (worst_of if self.objective.worst else mean_of)(parts)


def parsed_goals(blueprint: Blueprint, problems: Problems) -> tuple[dict[str, Objective], list[Limit]]:
    """Every objective and subject of a constraint by its key, as far as they can be checked without scenarios."""
    texts = {f"search.objectives[{i}]": text for i, text in enumerate(blueprint.objectives, 1)}
    check_distinct(blueprint.objectives, "search.objectives", problems)
    limits, objectives = [], {}
    for number, text in enumerate(blueprint.constraints, 1):
        with problems.gathering():
            limits.append(Limit.parse(text, key := f"search.constraints[{number}]"))
            texts[key] = limits[-1].subject
    for key, text in texts.items():
        with problems.gathering():
            objectives[key] = parsed_objective(text, key, blueprint)
    return objectives, limits


def parsed_objective(text: str, key: str, blueprint: Blueprint) -> Objective:
    spec, sampled = blueprint.spec, blueprint.extensions.sampled_metrics
    objective = Objective.parse(text, [each.name for each in spec.scenarios], key)
    metric, names = objective.request
    if metric not in (*STEADY, *sampled):
        if any(each.kind == "black_box" for each in spec.scenarios):
            return objective
        raise InputError(f"{key}: there is no metric {metric!r}. {suggestion(metric, [*STEADY, *sampled])}")
    over = "states" if metric in STEADY else sampled[metric].over
    if names and over is None:
        raise InputError(f"{key}: {metric} takes no names. Leave out the brackets.")
    problems = Problems()
    check_distinct(names, key, problems)
    if over and spec.model:
        check_known(names, getattr(spec.model, over), over.removesuffix("s"), key, problems)
    problems.raise_any()
    return objective


def bound_goal(objective: Objective, key: str, scenarios: Sequence[Scenario]) -> Goal:
    refusals = {
        each.name: each.refusal(objective.request) for each in scenarios if objective.scenario in (None, each.name)
    }
    if all(refusals.values()):
        reasons = "; ".join(f"in {name}, {reason}" for name, reason in refusals.items())
        raise InputError(f"{key}: no scenario has {objective.request}: {reasons}.")
    return Goal(objective, tuple(name for name, reason in refusals.items() if not reason))
