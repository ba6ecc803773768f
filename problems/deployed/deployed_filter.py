"""What export and `apply` need of one design."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from ...filters.arrays import Array
from ..logs.recording import Recording
from ..scenarios.builder import Builder
from ..scenarios.kernel_inputs import stamps_of
from ..scenarios.log import recording_warnings
from ..scenarios.replay import faults_in_replay, replay
from ..scenarios.scenario import Scenario
from ..scenarios.simulation import Simulation
from ..scenarios.source import Probe
from ..symbolic.context import Stamps
from ..symbolic.filter_setup import FilterSetup
from ..symbolic.graph import FilterGraph
from .matrices import gains_and_matrices
from .routines import Routines

_SIMULATED_SAMPLES = 10_000


class Replayed(NamedTuple):
    signals: dict[str, Array]
    """(samples, size) of each probed signal, for the recordings end to end."""
    extras: list[str]
    """The names of the filter's further estimates."""
    warnings: list[str]


class DeployedFilter:
    def __init__(self, builder: Builder, scenarios: Iterable[Scenario], values: Array) -> None:
        self._builder, self._values, self._logs = builder, values, builder.blueprint.logs
        self._simulation = next((each for each in scenarios if isinstance(each, Simulation)), None)

    @property
    def has_gate(self) -> bool:
        return self._builder.filter is not None and "gate" in self._builder.filter.settings.entries

    def _setup(self, other: Stamps | None = None, *, open_ended: bool = False) -> FilterSetup:
        """`other` is the clock of a log that the filter is to run on. Exported code is `open_ended`."""
        first, *rest = (each.constants for each in self._builder.blueprint.spec.scenarios)
        common = {name: value for name, value in first.items() if all(each.get(name) == value for each in rest)}
        stamps = None
        if known := [each for each in (stamps_of(*self._logs.values()), other) if each]:
            stamps = known[0]._replace(longest=max(each.longest for each in known), open_ended=open_ended)
        return self._builder.setup(self._builder.overridden(common, "constants"), stamps)

    def gains_and_matrices(self) -> tuple[dict[str, Any], dict[str, Any]]:
        return gains_and_matrices(self._setup(), self._values)

    def routines(self) -> Routines:
        """They take dt at each step if the filter was tuned on time stamps."""
        logs = (log for scenario in self._builder.blueprint.spec.scenarios for log in scenario.logs)
        return Routines(self._setup(open_ended=True), self._values, {name for log in logs for name in log.timings})

    def run_over(self, recordings: Sequence[Recording], probe: Probe, *, smooth: bool = False) -> Replayed:
        setup = self._setup(stamps_of(recordings))
        graph = FilterGraph(setup)
        signals = replay(graph, recordings, self._values, probe, smooth=smooth)
        warnings = recording_warnings(recordings, setup, "the log") + faults_in_replay(graph, recordings, self._values)
        return Replayed(signals, graph.extras, warnings)

    def own_data(self) -> list[Sequence[Recording]]:
        """The recordings of each log scenario. Without any, one run of the first simulation."""
        if self._logs or (simulation := self._simulation) is None:
            return list(self._logs.values())
        trace = simulation.trace(
            self._values,
            lambda sample: {"y": sample.measurement, "present": sample.present, "u": sample.inputs},
            enough=_SIMULATED_SAMPLES,
        )
        y, present, u = (trace[name][:, 0] for name in ("y", "present", "u"))
        truth = np.full((len(y), len(simulation.setup.context.model.states)), np.nan)
        return [[Recording(np.where(present, y, np.nan), u[:, simulation.setup.known_inputs], truth, None)]]

    def estimates(self, recordings: Sequence[Recording]) -> Array:
        """What the routines should give: x, then the diagonal of P, for each sample of the recordings."""
        graph = FilterGraph(self._setup(open_ended=True))
        trace = replay(
            graph, recordings, self._values, lambda each: {"x": each.estimate, "P": ca.diag(each.covariance)}
        )
        return np.hstack([trace["x"], trace["P"]])
