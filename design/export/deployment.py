"""One design as it is deployed: the filter without the scenarios that it was tuned in."""

from collections.abc import Mapping

from ...filters.errors import InputError
from ...problems.scenarios.kernel_inputs import stamps_of
from ...problems.symbolic.context import Stamps
from ...problems.symbolic.filter_setup import FilterSetup
from ..studies.definition import Case, Definition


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
