"""What simulations and logs share: a filter that runs through samples on the compiled evaluator."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from casadi import SX

from ...filters.arrays import Array
from ..compiler.program import Program, program_for
from ..compiler.recursion import Recursion, column
from ..diagnostics.numerics import numerical_faults
from ..metrics.health import ACCEPTED_NIS, HEALTH, LOCKED_OUT, MEASUREMENTS, OVER_LAST_MEASUREMENT, OVER_SENSOR
from ..metrics.metric import Finish, Request, SampledMetric
from ..metrics.sample import Sample
from ..metrics.tally import Tally, Totals
from ..metrics.values import MetricValues, metric_values, values_of_each
from ..symbolic.filter_setup import FilterSetup
from ..symbolic.graph import FilterGraph
from .existence import why_no_steady_state
from .scenario import Data, Scenario, Scores, Timeline
from .scoring import Scoring
from .source import Assembly, Probe, Source
from .tracer import Tracer

_SURVEYED = 2_000
_MOST_SMOOTHED = 50_000_000
"""Numbers that the smoother may hold for a plot."""


@dataclass(frozen=True)
class Kernel:
    program: Program
    peaks: Array
    metrics: list[SampledMetric]
    finishes: list[Finish]

    @property
    def rates(self) -> list[bool]:
        """Which metrics have a value for a run that diverged."""
        return [metric.interval == "wilson" for metric in self.metrics]

    def values_of_each(self, totals: Totals) -> Array:
        """(metrics, designs, batches)"""
        return np.array([values_of_each(*each, totals) for each in zip(self.metrics, self.finishes, strict=True)])


class Pooled(NamedTuple):
    """What a kernel has gathered over runs or recordings."""

    totals: Totals
    failed_at: Array
    """For each design, the last sample at which a run diverged."""
    worst: Array | None = None
    """(metrics, designs): the largest value of any recording, where there are several; inf if one diverged."""

    def joined(self, other: "Pooled") -> "Pooled":
        worst = None if self.worst is None or other.worst is None else np.fmax(self.worst, other.worst)
        return Pooled(self.totals + other.totals, np.maximum(self.failed_at, other.failed_at), worst)


class SampledScenario(Scenario):
    source: Source

    def __init__(
        self, name: str, setup: FilterSetup, scoring: Scoring, metrics: Mapping[str, SampledMetric], workers: int
    ) -> None:
        super().__init__(name)
        self.setup, self.scoring, self.metrics, self.workers = setup, scoring, {**metrics, **HEALTH}, workers
        self.graph = FilterGraph(setup)
        self.truth_names = list(setup.context.model.states)
        """The rows of the source's truth."""
        self.with_truth = list(self.truth_names)
        """Those of them that the search data has."""
        self._faults: dict[bytes, list[str]] = {}
        self._last_tracer: dict[tuple[Probe, bool], Tracer] = {}
        self._kernels: dict[tuple[Request, ...], Kernel] = {}

    @abstractmethod
    def length(self, data: Data) -> int:
        """The samples that the longest run takes in."""

    @abstractmethod
    def run(self, kernel: Kernel, designs: Array, data: Data, *, intervals: bool) -> Callable[[], Pooled]:
        """Starts the work, and returns what waits for it."""

    @abstractmethod
    def traced_data(self, runs: int, recording: int | None) -> Iterable[tuple[Array, Array]]:
        """Chunks of (shared, per run); by default of the validation data."""

    def traced_parts(self, recording: int | None) -> list[tuple[int, Data]]:
        return [(0, "validation")]

    def timeline(self, recording: int | None = None) -> Timeline:
        context = self.setup.context
        return Timeline(self.traced_parts(recording), in_seconds=bool(context.stamps) or context.model.dt != 1)

    def where_diverged(self, kernel: Kernel, design: Array, data: Data) -> str:
        """The names of those recordings, if they have any."""
        return ""

    def has_truth(self, name: str) -> bool:
        return name in self.with_truth

    def true_definition(self, name: str) -> tuple[SX, SX]:
        """Its true value at a sample, and whether that is known."""
        if name not in self.truth_names:
            return SX(0), SX(0)
        row = self.truth_names.index(name)
        return self.source.truth[row], self.source.known[row]

    def compiled(self, recursion: Recursion) -> Program:
        return program_for(recursion)

    def refusal(self, request: Request) -> str | None:
        if (metric := self.metrics.get(request.metric)) is None:
            return f"{request.metric} needs a steady_state scenario"
        if metric.needs_key and not getattr(self.scoring, metric.needs_key):
            return f"{request.metric} needs the key `{metric.needs_key}`: add it to the scenario"
        if metric.needs_key == "outages" and self.scoring.outages:
            kept = [name for name in request.names if name not in (self.scoring.outages.outputs or ())]
            return f"{', '.join(kept)} is never withheld: add it to `outages.outputs`" if kept else None
        if metric.over == "quaternions" and not self.setup.context.model.quaternions:
            return f"{request.metric} needs a quaternion: name its states in model.quaternions"
        if metric.over == "outputs" and not self.setup.context.model.outputs:
            return f"{request.metric} needs a measurement, and model.outputs is empty"
        scope = self.setup.context.of_state_at_sample.scope
        if metric.takes_definitions and any(each.numel() > 1 for each in scope.values_of(self._names(request))):
            return f"{request} names a vector: give each of its entries a definition of its own"
        lacking = [name for name in self._names(request) if not self.has_truth(name)]
        if metric.needs_truth and (lacking or not self._names(request)):
            what = f"the truth of {', '.join(lacking)}" if lacking else "truth"
            return f"{request.metric} needs {what}: map it under `truth`, or use a metric without, such as nll"
        if lacking := [name for name in metric.truth_of if not self.has_truth(name)]:
            return f"{request.metric} needs the truth of {', '.join(lacking)}: map it under `truth`"
        return None

    def usual_requests(self) -> list[Request]:
        shown = ("always", "with a gate") if self.setup.gate is not None else ("always",)
        requests = [Request(name) for name, metric in self.metrics.items() if metric.shown in shown]
        if len(self.with_truth) > 1:
            parts = {part for names in self.setup.context.model.quaternions.values() for part in names}
            requests[1:1] = [Request("rmse", (name,)) for name in self.with_truth if name not in parts]
        return [request for request in requests if not self.refusal(request)]

    def health_requests(self) -> list[Request]:
        of_outputs = [ACCEPTED_NIS, "whiteness", *([OVER_SENSOR] if self.with_truth else []), OVER_LAST_MEASUREMENT]
        of_outputs += [MEASUREMENTS]
        of_outputs += [LOCKED_OUT, "longest_streak"] if self.setup.gate is not None else []
        requests = [Request(metric, (name,)) for metric in of_outputs for name in self.setup.context.model.outputs]
        requests += [Request("nees"), Request("divergence_rate"), *[Request("mean_nll")] * self.is_recorded]
        return [request for request in requests if not self.refusal(request)]

    def score(self, values: Array, requests: Sequence[Request], data: Data, *, intervals: bool) -> Scores:
        return self.begin_scoring(values, requests, data, intervals=intervals)()

    def begin_scoring(
        self, values: Array, requests: Sequence[Request], data: Data, *, intervals: bool
    ) -> Callable[[], Scores]:
        kernel, designs = self._kernel(tuple(requests)), self.graph.designs(values)
        running = self.run(kernel, designs, data, intervals=intervals)
        return partial(self._scores, running, values, designs, tuple(requests), data, intervals)

    @np.errstate(all="ignore")
    def _scores(
        self,
        running: Callable[[], Pooled],
        values: Array,
        designs: Array,
        requests: tuple[Request, ...],
        data: Data,
        intervals: bool,
    ) -> Scores:
        kernel, (totals, failed_at, largest) = self._kernel(requests), running()
        pooled = {
            request: metric_values(metric, finish, totals, intervals=intervals)
            for request, metric, finish in zip(requests, kernel.metrics, kernel.finishes, strict=True)
        }
        worst = {
            request: MetricValues.bare(np.where(np.isnan(pooled[request].value), np.nan, each))
            for request, each in zip(requests, () if largest is None else largest, strict=False)
        }

        def reason(design: int) -> str:
            if not totals.counted[design].any():
                return "the plant blew up in every run"
            names = self.where_diverged(kernel, designs[design], data) if failed_at[design] else ""
            if totals.survived[design].any() and not names:
                return "a covariance of the filter is singular, or no sample is left to score"
            if self.setup.starts_steady and (steady := why_no_steady_state(self.setup, values[design])):
                return steady
            where = names or f"every run, by sample {failed_at[design]:,.0f}"
            return "; ".join([f"the filter diverged in {where}", *self.numerical_faults(values[design])])

        return Scores(pooled, 1 - failed_at / (self.length(data) + 1), reason, totals.survived.sum(axis=1), worst)

    def trace(
        self,
        values: Array,
        probe: Probe,
        runs: int = 1,
        enough: float = math.inf,
        *,
        recording: int | None = None,
        smooth: bool = False,
    ) -> dict[str, Array]:
        """(samples, runs, size) of each probed signal for one design, and under "diverged" (samples, runs).

        It ends with the chunk that has `enough` samples.
        """
        held = 2 * self.setup.equations.x.numel() ** 2
        smooth = smooth and self.graph.can_smooth and held * self.length("validation") <= _MOST_SMOOTHED
        if (probe, smooth) not in self._last_tracer:
            assembly = Assembly(self.graph, self.source, self.scoring)
            self._last_tracer = {(probe, smooth): (assembly.smoothing_tracer if smooth else assembly.tracer)(probe)}
        tracer = self._last_tracer[probe, smooth]
        return tracer.signals(tracer.table(self.graph.designs(values[None]), self.traced_data(runs, recording), enough))

    def numerical_faults(self, values: Array) -> list[str]:
        def traced(graph: FilterGraph, probe: Probe) -> dict[str, Array]:
            tracer = Assembly(graph, self.source, self.scoring).tracer(probe)
            table = tracer.table(graph.designs(values[None]), self.traced_data(1, None), _SURVEYED)
            return tracer.signals(table[:, 0])

        if (key := values.tobytes()) not in self._faults:
            self._faults = {key: numerical_faults(self.graph, values, traced)}
        return self._faults[key]

    def _kernel(self, requests: tuple[Request, ...]) -> Kernel:
        if requests not in self._kernels:
            source, scoring = self.source, self.scoring
            assembly = Assembly(self.graph, source, scoring)
            tally = Tally(source.number > scoring.skip, source.scored, scoring.settled_below)
            metrics = [self.metrics[request.metric] for request in requests]
            finishes = [
                metric.measure(*self._seen_by(request, assembly), tally)
                for request, metric in zip(requests, metrics, strict=True)
            ]
            program = assembly.scoring(tally, self.compiled)
            self._kernels[requests] = Kernel(program, np.array(tally.peaks, dtype=bool), metrics, finishes)
        return self._kernels[requests]

    def _names(self, request: Request) -> Sequence[str]:
        """What a request covers. Without brackets, definitions count only if no state has truth."""
        metric, model = self.metrics[request.metric], self.setup.context.model
        if metric.over == "quaternions":
            with_truth = [name for name, parts in model.quaternions.items() if all(map(self.has_truth, parts))]
            return [part for name in request.names or with_truth for part in model.quaternions[name]]
        if request.names or not metric.needs_truth:
            return request.names or (model.outputs if metric.over == "outputs" else model.states)
        states = [name for name in self.with_truth if name in model.states]
        return states or (self.with_truth if metric.takes_definitions else [])

    def _seen_by(self, request: Request, assembly: Assembly) -> tuple[Sample, list[int]]:
        """The sample as the metric takes it, and the rows that the request covers."""
        metric, model, names = self.metrics[request.metric], self.setup.context.model, self._names(request)
        sample, rows = assembly.sample, model.outputs if metric.over == "outputs" else model.states
        if metric.needs_key:
            sample = assembly.during_outages if metric.needs_key == "outages" else assembly.ahead
        if definitions := [*metric.definitions, *(name for name in names if name not in rows)]:
            truth, known = zip(*map(self.true_definition, definitions), strict=True)
            sample, rows = assembly.with_definitions(definitions, column(*truth), column(*known)), [*rows, *definitions]
        return sample, [rows.index(name) for name in names]
