"""What every kind of scenario gives the rest of the package."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TypeAlias

from ...filters.arrays import Array
from ..logs.recording import Split
from ..metrics.metric import Request
from ..metrics.values import MetricValues
from .source import Probe

Data: TypeAlias = Split
"""What the search sees; what scores its front; and what is left to score the chosen design."""


@dataclass(frozen=True)
class Scores:
    metrics: dict[Request, MetricValues]
    distance: Array
    """For a design without a figure: from 0 to 1, how far it seems from having one."""
    reason: Callable[[int], str]
    """Why that design has none."""
    runs: Array | None = None
    """For each design, how many runs or recordings a metric such as nll is the mean over."""
    worst: dict[Request, MetricValues] = field(default_factory=dict)
    """The value of the worst recording, where there are several."""


@dataclass(frozen=True)
class RecordingValues:
    """A row for each recording. One that is cut into validation and test data has two."""

    indices: list[int]
    """What `Scenario.trace` and `Scenario.timeline` know them by."""
    names: list[str]
    data: list[Data]
    samples: list[int]
    metrics: dict[Request, Array]
    """(designs, rows), with NaN where there is no value."""
    diverged: Array
    """(designs, rows)"""


@dataclass(frozen=True)
class Timeline:
    """The samples that `Scenario.trace` gives."""

    parts: list[tuple[int, Data]]
    """The first sample of each stretch, and which data it is."""
    in_seconds: bool
    """Otherwise the time counts samples."""


@dataclass(frozen=True)
class FrequencyResponse:
    """The squared gain from the normalised noises to the error."""

    frequency: Array
    """In rad/s."""
    gain: Array
    bound: float | None
    """What the filter guarantees of the gain, if anything."""
    bound_label: str


class Scenario(ABC):
    has_fresh_data = False
    """Otherwise validation and final figures are those of the search."""
    is_exact = False
    """Its metrics are computed from the model, with no data."""
    is_recorded = False
    """Its data were measured, so each part of them may hold something that the others do not."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.warnings: dict[str, None] = {}

    def data_behind(self, data: Data) -> Data:
        """The search data stands in for what a scenario does not have."""
        return data if self.has_fresh_data else "search"

    def health_requests(self) -> list[Request]:
        """The metrics from which the warnings on a chosen design come."""
        return []

    def by_run(self, values: Array, request: Request, data: Data) -> Array:
        """(designs, runs): the metric of each simulated run by itself, and NaN for one that diverged."""
        raise NotImplementedError(f"{self.name} has no simulated runs")

    def numerical_faults(self, values: Array) -> list[str]:
        """Where too few substeps or rounding spoil one design: cause and remedy, without a full stop."""
        return []

    def surrogate(self) -> "Scenario":
        """With the corners of its metrics rounded off, as far as it can, to guide a local search."""
        return self

    def simulated_runs(self, data: Data) -> int | None:
        """None unless it is a simulation, whose runs all have the same length."""
        return None

    def preview(self) -> "Scenario | None":
        """On a small part of its search data, for a quick first look at a design. None if it has no such part."""
        return None

    def summary(self) -> list[str]:
        """What it has read and how that is split, a line each."""
        return []

    def by_recording(self, values: Array, requests: Sequence[Request]) -> RecordingValues | None:
        """For rows of parameter values, over all its data. None unless it has `recordings` or tracks."""
        return None

    def timeline(self, recording: int | None = None) -> Timeline | None:
        """None if it has no samples to trace."""
        return None

    def trace(
        self, values: Array, probe: Probe, *, recording: int | None = None, smooth: bool = False
    ) -> dict[str, Array]:
        """(samples, runs, size) of each probed signal for one design, and under "diverged" (samples, runs).

        With `smooth` comes "smoothed" too, if the filter has a smoother and the memory allows it.
        """
        raise NotImplementedError(f"{self.name} has no timeline")

    def frequency_response(self, values: Array, request: Request) -> FrequencyResponse | None:
        """For one design, and the states that the request names. None if it has no steady state."""
        return None

    @abstractmethod
    def refusal(self, request: Request) -> str | None:
        """Why it does not have this metric, or None if it does."""

    @abstractmethod
    def usual_requests(self) -> list[Request]:
        """What is worth showing of a design, whatever the objectives."""

    def begin_scoring(
        self, values: Array, requests: Sequence[Request], data: Data, *, intervals: bool
    ) -> Callable[[], Scores]:
        """`score`, of which threads may do a part until the result is asked for. So scenarios can share the cores."""
        return partial(self.score, values, requests, data, intervals=intervals)

    @abstractmethod
    def score(self, values: Array, requests: Sequence[Request], data: Data, *, intervals: bool) -> Scores:
        """For rows of parameter values."""
