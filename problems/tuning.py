"""The tuning of one filter: its parameters, and how any values of them score."""

import copy
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cached_property

import numpy as np

from ..filters.arrays import Array
from ..filters.errors import InputError
from .blueprint import Blueprint
from .deployed.deployed_filter import DeployedFilter
from .diagnostics.detectability import structure_faults
from .diagnostics.factors import factor_faults
from .diagnostics.noise import common_scale, noise_variances
from .diagnostics.stability import Stability, measured_stability
from .metrics.metric import Request
from .objective_values import Assessment, Goal, bound_goal, parsed_goals, parsed_objective
from .parameters import Space
from .scenarios.builder import Builder
from .scenarios.sampled import SampledScenario
from .scenarios.scenario import Data, Scenario
from .scenarios.simulation import Simulation
from .scenarios.steady import SteadyScenario
from .scenarios.threads import available_cores
from .symbolic.calculus import numerical
from .symbolic.ceiling import below_ceilings


class Tuning:
    """With its scenarios, it offers all that design/ needs. The equations and their graphs stay in problems/."""

    def __init__(self, blueprint: Blueprint, workers: int | None = None) -> None:
        self.blueprint, self.workers = blueprint, workers or available_cores()
        self.builder = builder = Builder(blueprint, self.workers)
        objectives, self.limits = parsed_goals(blueprint, builder.errors)
        self.scenarios = {scenario.name: scenario for scenario in builder.scenarios()}
        if len(self.scenarios) < len(blueprint.spec.scenarios):
            # Its fault is reported already, and nothing is known of the metrics that it would have had.
            raise InputError(*builder.errors.found)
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

    @property
    def seed(self) -> int:
        return self.blueprint.seed

    @property
    def written_space(self) -> Space:
        """With the ranges as the study gives them, which may reach past where the filter exists."""
        return self.builder.tunables.space

    def rows(self, *designs: Mapping[str, float]) -> Array:
        """Designs by name, as the rows that `assess` takes."""
        return np.array([[design[name] for name in self.builder.tunables.symbols] for design in designs])

    @property
    def objective_scenarios(self) -> list[str]:
        return list(dict.fromkeys(name for text in self.objectives for name in self.goals[text].scenarios))

    @property
    def has_fresh_data(self) -> bool:
        """Whether any objective can be validated."""
        return any(self.scenarios[name].has_fresh_data for name in self.objective_scenarios)

    @property
    def has_equations(self) -> bool:
        """Whether no scenario is a black box, which may take minutes a call."""
        return len(self.setups) == len(self.scenarios)

    @property
    def has_gate(self) -> bool:
        return any(setup.gate is not None for setup in self.setups.values())

    @property
    def covariance_is_bound(self) -> bool:
        """Whether the filter's covariance is a bound on the true one by design, as a robust filter's is."""
        return any(setup.kind.ceiling for setup in self.setups.values())

    @property
    def warnings(self) -> list[str]:
        tables = model.tables.values() if (model := self.blueprint.spec.model) else ()
        of_tables = [warning for table in tables for warning in table.curve.warnings]
        return of_tables + [warning for scenario in self.scenarios.values() for warning in scenario.warnings]

    @property
    def starts(self) -> Array:
        """Designs worth trying first: the baseline, and any that the filter itself proposes."""
        known = self.builder.tunables.starts
        designs = np.tile(self.space.typical, (1 + max(map(len, known.values()), default=0), 1))
        for name, values in known.items():
            designs[1:, self.space.names.index(name)] = values
        return designs

    def deployed(self, parameters: Mapping[str, float]) -> DeployedFilter:
        return DeployedFilter(self.builder, self.scenarios.values(), self.rows(parameters)[0])

    def surrogate(self) -> "Tuning":
        """Its values guide a local search, and are never reported."""
        other = copy.copy(self)
        other.scenarios = {name: scenario.surrogate() for name, scenario in self.scenarios.items()}
        return other

    def preview(self) -> "Tuning | None":
        """Far cheaper to score, and only for ranking designs. None unless every scenario with a goal has one."""
        used = {name for goal in self.goals.values() for name in goal.scenarios}
        previews = {name: preview for name in used if (preview := self.scenarios[name].preview())}
        other = copy.copy(self)
        other.scenarios = {name: previews.get(name, scenario) for name, scenario in self.scenarios.items()}
        return other if previews.keys() == used else None

    def goal(self, text: str, key: str) -> Goal:
        return bound_goal(parsed_objective(text, key, self.blueprint), key, list(self.scenarios.values()))

    @np.errstate(all="ignore")
    def model_faults(self) -> list[str]:
        """What no values of the parameters can mend, in plain words."""
        found = []
        for name, setup in self.setups.items():
            found += structure_faults(self.scenarios[name], setup, self.space.typical)
            found += factor_faults(setup, self.space.spread()) if setup.kind.factored else []
        return found

    def numerical_warnings(self, values: Array) -> list[str]:
        """Where too few substeps or rounding spoil the results of one design."""
        return [
            f"In {name}, {fault}." for name, each in self.scenarios.items() for fault in each.numerical_faults(values)
        ]

    def noise_variances(self, values: Array) -> dict[str, float]:
        """The noise that one design assumes on each output and state, by the words that name it."""
        return noise_variances(next(iter(self.setups.values())), values)

    def common_noise_scale(self) -> Array | None:
        """Two designs that differ only by one factor on all of Q and R, if the parameters allow that."""
        return common_scale(next(iter(self.setups.values())), self.space)

    def stability(self, values: Array) -> Stability | None:
        """The stability conditions of one SDRE design, along the first simulation."""
        simulation = next((each for each in self.scenarios.values() if isinstance(each, Simulation)), None)
        return measured_stability(simulation, values) if simulation else None

    def assess(
        self, values: Array, data: Data = "search", *, in_full: bool = False, also: Iterable[Goal] = ()
    ) -> Assessment:
        """Score rows of parameter values. In full: with intervals, and every scenario's usual metrics."""
        goals = self.goals | {goal.objective.text: goal for goal in also}
        return self._assessed(values, data, goals, (lambda each: each.usual_requests()) if in_full else None)

    def examine(self, values: Array, data: Data, only: Collection[str] | None = None) -> Assessment:
        """The objectives and the health metrics, with intervals. With `only` some scenarios, read their `scores`."""
        return self._assessed(values, data, self.goals, lambda each: each.health_requests(), only)

    @np.errstate(all="ignore")
    def _assessed(
        self,
        values: Array,
        data: Data,
        goals: Mapping[str, Goal],
        further: Callable[[Scenario], list[Request]] | None,
        only: Collection[str] | None = None,
    ) -> Assessment:
        """With `further` requests come intervals."""
        requests = {name: further(scenario) if further else [] for name, scenario in self.scenarios.items()}
        for goal in goals.values():
            for name in goal.scenarios:
                requests[name].append(goal.objective.request)
        begun = {
            name: self.scenarios[name].begin_scoring(
                values, list(dict.fromkeys(wanted)), data, intervals=further is not None
            )
            for name, wanted in requests.items()
            if wanted and (only is None or name in only)
        }
        scores = {name: finish() for name, finish in begun.items()}
        broken: dict[str, Array] = {}
        for condition, matrices in self._conditions:
            text = f"{condition.key}: {condition.rule.complaint}"
            broken[text] = broken.get(text, False) | ~condition.rule.holds(matrices(values))
        return Assessment(len(values), self.objectives, self.limits, goals, scores, broken)
