"""The part of a study that defines its tuning problems."""

from typing import Annotated, Any

from pydantic import Field

from .. import limits
from .metrics import MetricSpec
from .model import FilterSpec, ModelSpec, NoiseSpec, ParameterSpec
from .scenarios import ScenarioSpec
from .table import Table
from .values import Name


class TuningSpec(Table):
    constants: dict[Name, float] = {}
    """Names for numbers."""
    parameters: Annotated[dict[Name, ParameterSpec], Field(max_length=limits.PARAMETERS)] = {}
    """What the search chooses."""
    model: ModelSpec | None = None
    """The system."""
    noise: NoiseSpec = NoiseSpec()
    """The world's noise."""
    filter: FilterSpec = FilterSpec()
    """The filter; with `filters`, what they have in common."""
    filters: list[FilterSpec] = []
    """Several filters to compare on the same data. Each gets its own front."""
    metrics: dict[Name, MetricSpec] = {}
    """Metrics of your own, by name."""
    scenarios: Annotated[list[ScenarioSpec], Field(min_length=1, max_length=limits.SCENARIOS)]
    """The conditions in which each design is scored."""

    def model_post_init(self, _: Any, /) -> None:
        """A column's `sd` is one more known input. R, `apply` and exported code then need nothing special."""
        if not self.model:
            return
        entries = [log for scenario in self.scenarios for log in (*scenario.logs, *scenario.validation_logs)]
        reported = {output: name for log in entries for output, name in log.deviations.items()}
        names = [reported[output] for output in self.model.outputs if output in reported]
        if further := [name for name in names if name not in self.model.inputs]:
            object.__setattr__(self, "model", self.model.with_deviations(further))  # the table is frozen
