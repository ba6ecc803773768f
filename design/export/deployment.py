"""One design as it is deployed: its filter, and the study that it comes from."""

from collections.abc import Mapping

from ...filters.errors import InputError
from ..studies.definition import Case, Definition


class Deployment:
    def __init__(self, definition: Definition, case: Case, parameters: Mapping[str, float]) -> None:
        if definition.spec.model is None:
            raise InputError("the study has a black box and no model, so there is no filter to deploy.")
        self.definition, self.model, self.parameters = definition, definition.spec.model, dict(parameters)
        self.name, self.kind = definition.filter_names[case.filter], definition.filters[case.filter].kind.name
        self.filter = definition.tuning(case).deployed(parameters)
        self.constants = definition.spec.constants | dict(case.constants)
        self.inputs = list(definition.inputs)
        """The files that it comes from, and the logs that it has run on."""
