"""From a blueprint to scenarios that can score designs."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

from casadi import SX

from ...filters.errors import ErrorCollector, InputError
from ...filters.registry import KINDS
from ..blueprint import Blueprint
from ..metrics.catalog import STEADY
from ..metrics.health import HEALTH
from ..metrics.metric import SampledMetric
from ..metrics.written import written_metric
from ..parameters import Parameter
from ..spec.filters import NamedFilter, Settings, named_filters
from ..spec.names import check_names, mentioned
from ..spec.scenarios import ScenarioSpec
from ..symbolic.conditions import Condition
from ..symbolic.context import Context, Excerpt, Stamps
from ..symbolic.expressions import ExpressionError, Scope
from ..symbolic.filter_setup import FilterSetup
from ..symbolic.graph import FilterGraph
from ..symbolic.parameter_symbols import ParameterSymbols
from ..symbolic.pieces import ChainedIntegration
from ..symbolic.plant import Plant
from ..symbolic.world import World
from .black_box import BlackBoxScenario
from .excerpt import excerpt_of
from .kernel_inputs import stamps_of
from .log import LogScenario
from .scenario import Scenario
from .scoring import Scoring
from .simulation import Simulation
from .steady import SteadyScenario


class Builder:
    """Reads every scenario before it builds any, because reading may add parameters."""

    def __init__(self, blueprint: Blueprint, workers: int) -> None:
        self.blueprint, self._workers, spec = blueprint, workers, blueprint.spec
        self.errors, self._contexts = ErrorCollector(), list[Context]()
        check_names(spec, self.errors)
        filters = named_filters(spec, blueprint.extensions.kinds, self.errors) if spec.model else []
        self.filter = filters[blueprint.filter] if blueprint.filter < len(filters) else None
        others = _words(filters) - _words([self.filter] if self.filter else [])
        others -= mentioned([spec.model, spec.noise, spec.scenarios, spec.metrics])
        self.tunables = ParameterSymbols(
            Parameter(name, each.low, each.high, each.scale == "log", each.baseline)
            for name, each in spec.parameters.items()
            if name not in others
        )
        self._constants = {**spec.constants, **blueprint.constants}
        self._values = {name: SX(value) for name, value in self._constants.items()} | self.tunables.declared

    @cached_property
    def _excerpt(self) -> Excerpt | None:
        """The same for every scenario, `apply` and exported code, so that all choose the same substeps."""
        model = self.blueprint.spec.model
        return excerpt_of(*self.blueprint.logs.values()) if model and model.continuous else None

    @property
    def conditions(self) -> list[Condition]:
        unique = {(each.key, str(each.value)): each for context in self._contexts for each in context.conditions}
        return list(unique.values())

    def scenarios(self) -> list[Scenario]:
        builds, scenarios = [], []
        for number, spec in enumerate(self.blueprint.spec.scenarios, 1):
            with self.errors.gathering():
                builds.append(self._read(spec, f"scenarios[{number}]"))
        self.errors.raise_any()
        for build in builds:
            with self.errors.gathering():
                scenarios.append(build())
        self.errors.raise_any()
        return scenarios

    def setup(self, values: Mapping[str, SX], stamps: Stamps | None) -> FilterSetup:
        if self.filter is None:
            raise InputError()
        setup = FilterSetup(self.filter, self._context(values, stamps))
        if stamps and setup.context.pieces.in_use and self.filter.kind.name not in KINDS:
            try:
                FilterGraph(setup)
            except ChainedIntegration:
                return FilterSetup(self.filter, self._context(values, stamps.uncut()))
        return setup

    def overridden(self, changes: Mapping[str, Any], key: str, base: Mapping[str, SX] | None = None) -> dict[str, SX]:
        """The constants and parameters, with some of them changed."""
        values = dict(self._values if base is None else base)
        scope = Scope(values)
        for name, text in changes.items():
            try:
                values[name] = scope.read(text)
            except ExpressionError as error:
                self.errors.add(f"{key}.{name}: {error}")
        return values

    def _context(self, values: Mapping[str, SX], stamps: Stamps | None = None) -> Context:
        if self.blueprint.spec.model is None:
            raise InputError()
        model = self.blueprint.spec.model
        self._contexts.append(Context(model, values, self.tunables, self.errors, stamps, self._excerpt))
        return self._contexts[-1]

    def _metrics(self, context: Context) -> dict[str, SampledMetric]:
        """Those that are built in, given from Python, and written in the study."""
        metrics = self.blueprint.extensions.sampled_metrics
        for name, spec in self.blueprint.spec.metrics.items():
            with self.errors.gathering():
                if name in (*metrics, *STEADY, *HEALTH, "worst") or not name.isidentifier():
                    raise InputError(f"metrics.{name}: the name is taken, or is not one word. Choose another.")
                metrics[name] = written_metric(spec, f"metrics.{name}", context)
        return metrics

    def _read(self, spec: ScenarioSpec, key: str) -> Callable[[], Scenario]:
        blueprint, workers = self.blueprint, self._workers
        if spec.kind == "black_box":
            if (function := blueprint.extensions.black_boxes.get(spec.name)) is None:
                raise InputError(f"{key}: a black box is Python code. Pass it as black_boxes={{{spec.name!r}: …}}.")
            return lambda: BlackBoxScenario(
                spec.name, function, self._constants, self.tunables.space, workers, blueprint.seed
            )
        values = self.overridden(spec.constants, f"{key}.constants")
        if spec.kind == "log":
            logs = blueprint.logs.get(spec.name)
            setup = self.setup(values, stamps_of(logs or ()))
            scoring, metrics = Scoring.of(spec, key, setup.context), self._metrics(setup.context)
            if logs is None:
                raise InputError()
            return lambda: LogScenario(spec, key, logs, setup, scoring, metrics, workers)
        truth = self._context(self.overridden(spec.plant, f"{key}.plant", values))
        world = World(spec, key, Settings.of(blueprint.spec.noise, "noise"), truth)
        plant = Plant(world) if spec.kind == "simulation" else None
        setup = self.setup(values, None)
        if plant is None:
            return lambda: SteadyScenario(setup, world)
        scoring, metrics = Scoring.of(spec, key, setup.context), self._metrics(setup.context)
        return lambda: Simulation(setup, plant, scoring, metrics, workers, blueprint.seed)


def _words(filters: list[NamedFilter]) -> set[str]:
    return mentioned([entry.value for each in filters for entry in each.settings.entries.values()])
