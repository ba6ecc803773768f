"""The tuning of one filter: its parameters, and how any values of them score."""

import copy
from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np

from ..filters.arrays import Array
from .blueprint import Blueprint
from .metrics.metric import Request
from .objective_values import Assessment, Goal, bound_goal, parsed_goals, parsed_objective
from .parameters import Space
from .scenarios.builder import Builder
from .scenarios.sampled import SampledScenario
from .scenarios.scenario import Data
from .scenarios.steady import SteadyScenario
from .scenarios.threads import available_cores
from .symbolic.calculus import numerical
from .symbolic.ceiling import below_ceilings


class Tuning:
    def __init__(self, blueprint: Blueprint, workers: int | None = None) -> None:
        self.blueprint, self.workers = blueprint, workers or available_cores()
        self.builder = builder = Builder(blueprint, self.workers)
        objectives, self.limits = parsed_goals(blueprint, builder.errors)
        self.scenarios = {scenario.name: scenario for scenario in builder.scenarios()}
        self.goals: dict[str, Goal] = {}
        for key, objective in objectives.items():
            with builder.errors.gathering():
                self.goals[objective.text] = bound_goal(objective, key, list(self.scenarios.values()))
        builder.errors.raise_any()
        self.objectives = blueprint.objectives
        self.setups = {
            name: scenario.setup
            for name, scenario in self.scenarios.items()
            if isinstance(scenario, SteadyScenario | SampledScenario)
        }
        parameters = builder.tunables.vector
        self._conditions = [(each, numerical(each.value, parameters)) for each in builder.conditions]

    @cached_property
    def space(self) -> Space:
        return below_ceilings(self.builder.tunables.space, self.setups.values())

    def rows(self, *designs: Mapping[str, float]) -> Array:
        """Designs by name, as the rows that `assess` takes."""
        return np.array([[design[name] for name in self.builder.tunables.symbols] for design in designs])

    @property
    def has_fresh_data(self) -> bool:
        """Whether any objective can be validated."""
        return any(
            self.scenarios[name].has_fresh_data for text in self.objectives for name in self.goals[text].scenarios
        )

    @property
    def has_equations(self) -> bool:
        """Whether no scenario is a black box, which may take minutes a call."""
        return len(self.setups) == len(self.scenarios)

    @property
    def has_gate(self) -> bool:
        return any(setup.gate is not None for setup in self.setups.values())

    def examine(self, values: Array, data: Data) -> Assessment:
        return self.assess(values, data, in_full=True)

    @property
    def warnings(self) -> list[str]:
        return [warning for scenario in self.scenarios.values() for warning in scenario.warnings]

    @property
    def starts(self) -> Array:
        """Designs worth trying first: the baseline, and any that the filter itself proposes."""
        known = self.builder.tunables.starts
        designs = np.tile(self.space.typical, (1 + max(map(len, known.values()), default=0), 1))
        for name, values in known.items():
            designs[1:, self.space.names.index(name)] = values
        return designs

    def surrogate(self) -> "Tuning":
        """Its figures guide a local search, and are never reported."""
        other = copy.copy(self)
        other.scenarios = {name: scenario.surrogate() for name, scenario in self.scenarios.items()}
        return other

    def goal(self, text: str, key: str) -> Goal:
        return bound_goal(parsed_objective(text, key, self.blueprint), key, list(self.scenarios.values()))

    @np.errstate(all="ignore")
    def assess(
        self, values: Array, data: Data = "search", *, in_full: bool = False, also: Iterable[Goal] = ()
    ) -> Assessment:
        """Score rows of parameter values. In full: with intervals, and every scenario's usual metrics."""
        goals = self.goals | {goal.objective.text: goal for goal in also}
        requests: dict[str, list[Request]] = {
            name: scenario.usual_requests() if in_full else [] for name, scenario in self.scenarios.items()
        }
        for goal in goals.values():
            for name in goal.scenarios:
                requests[name].append(goal.objective.request)
        scores = {
            name: self.scenarios[name].score(values, list(dict.fromkeys(wanted)), data, intervals=in_full)
            for name, wanted in requests.items()
            if wanted
        }
        broken: dict[str, Array] = {}
        for condition, matrices in self._conditions:
            text = f"{condition.key}: {condition.rule.complaint}"
            broken[text] = broken.get(text, False) | ~condition.rule.holds(matrices(values))
        return Assessment(len(values), self.objectives, self.limits, goals, scores, broken)
