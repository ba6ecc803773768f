"""One design as it is deployed: the filter without the scenarios that it was tuned in."""

from collections.abc import Mapping, Sequence

import casadi as ca
import numpy as np

from ...filters.arrays import Array
from ...filters.errors import InputError
from ...problems.logs.recording import Recording
from ...problems.scenarios.kernel_inputs import stamps_of
from ...problems.scenarios.replay import replay
from ...problems.scenarios.simulation import Simulation
from ...problems.symbolic.context import Stamps
from ...problems.symbolic.filter_setup import FilterSetup
from ...problems.symbolic.graph import FilterGraph
from ..studies.definition import Case, Definition

_SIMULATED_SAMPLES = 10_000


class Deployment:
    def __init__(self, definition: Definition, case: Case, parameters: Mapping[str, float]) -> None:
        if definition.spec.model is None:
            raise InputError("the study has a black box and no model, so there is no filter to deploy.")
        self.definition, self.model, self.parameters = definition, definition.spec.model, dict(parameters)
        self.name, self._tuning = definition.filter_names[case.filter], definition.tuning(case)
        self.values = self._tuning.rows(parameters)[0]
        self.constants = definition.spec.constants | dict(case.constants)
        self.inputs = list(definition.inputs)
        """The files that it comes from, and the logs that it has run on."""
        self.stamps = stamps_of(*definition.logs.values())
        """None unless it was tuned on time stamps, and so takes dt at each step."""

    def setup(self, other: Stamps | None = None, *, open_ended: bool = False) -> FilterSetup:
        """`other` is the clock of a log that the filter is to run on. Exported code is `open_ended`."""
        first, *rest = (each.constants for each in self.definition.spec.scenarios)
        common = {name: value for name, value in first.items() if all(each.get(name) == value for each in rest)}
        stamps = None
        if known := [each for each in (self.stamps, other) if each]:
            stamps = known[0]._replace(longest=max(each.longest for each in known), open_ended=open_ended)
        builder = self._tuning.builder
        return builder.setup(builder.overridden(common, "constants"), stamps)

    def own_data(self) -> list[Sequence[Recording]]:
        """The recordings of each log scenario. Without any, one run of the first simulation."""
        simulations = [each for each in self._tuning.scenarios.values() if isinstance(each, Simulation)]
        if self.definition.logs or not simulations:
            return list(self.definition.logs.values())
        trace = simulations[0].trace(
            self.values,
            lambda sample: {"y": sample.measurement, "present": sample.present, "u": sample.inputs},
            enough=_SIMULATED_SAMPLES,
        )
        y, present, u = (trace[name][:, 0] for name in ("y", "present", "u"))
        known, truth = simulations[0].setup.known_inputs, np.full((len(y), len(self.model.states)), np.nan)
        return [[Recording(np.where(present, y, np.nan), u[:, known], truth, None)]]

    def estimates(self, recordings: Sequence[Recording]) -> Array:
        """The library's x, then the diagonal of its P, for each sample of the recordings."""
        graph = FilterGraph(self.setup(open_ended=True))
        trace = replay(graph, recordings, self.values, lambda each: {"x": each.estimate, "P": ca.diag(each.covariance)})
        return np.hstack([trace["x"], trace["P"]])
