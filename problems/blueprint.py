"""All that is needed to build one tuning problem, as plain data that can be sent to a worker."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields

from ..filters.errors import InputError
from ..filters.kind import Filter, Kind
from ..filters.registry import KINDS
from .logs.recording import Recording
from .metrics.catalog import SAMPLED, STEADY
from .metrics.metric import Metric, SampledMetric, sampled
from .scenarios.black_box import BlackBox
from .spec.tuning import TuningSpec


@dataclass(frozen=True)
class Extensions:
    """What a study names but a file cannot hold, because it is Python code."""

    filters: tuple[Filter, ...] = ()
    metrics: tuple[Metric, ...] = ()
    black_boxes: Mapping[str, BlackBox] = field(default_factory=dict)

    @property
    def kinds(self) -> dict[str, Kind]:
        own = (Kind(**{key.name: getattr(each, key.name) for key in fields(each)}) for each in self.filters)
        return KINDS | {kind.name: kind for kind in own}

    @property
    def sampled_metrics(self) -> dict[str, SampledMetric]:
        return SAMPLED | {metric.name: sampled(metric) for metric in self.metrics}


def extensions_of(
    filters: Iterable[Filter], metrics: Iterable[Metric], black_boxes: Mapping[str, BlackBox] | None
) -> Extensions:
    extensions = Extensions(tuple(filters), tuple(metrics), dict(black_boxes or {}))
    roles = (
        ("filters", extensions.filters, Filter, {*KINDS}),
        ("metrics", extensions.metrics, Metric, {*SAMPLED, *STEADY}),
    )
    for key, given, kind, taken in roles:
        for each in given:
            if not isinstance(each, kind):
                raise InputError(f"{key}: expected paretune.{kind.__name__} objects, found {each!r:.60}.")
            if not each.name.isidentifier() or each.name in taken:
                raise InputError(f"{key}: the name {each.name!r} is taken, or is not one word. Choose another.")
            taken.add(each.name)
    return extensions


@dataclass(frozen=True)
class Blueprint:
    spec: TuningSpec
    objectives: tuple[str, ...]
    constraints: tuple[str, ...] = ()
    filter: int = 0
    """Which of the study's filters."""
    constants: Mapping[str, float] = field(default_factory=dict)
    """In place of the study's, as at a point of a sweep."""
    logs: Mapping[str, Sequence[Recording]] = field(default_factory=dict)
    """By scenario."""
    extensions: Extensions = field(default_factory=Extensions)
    seed: int = 0
