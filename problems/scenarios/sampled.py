"""What simulations and logs share: a filter that runs through samples on the compiled evaluator."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...filters.arrays import Array
from ..compiler.program import Program, program_for
from ..compiler.recursion import Recursion, column
from ..metrics.metric import Finish, Request, SampledMetric
from ..metrics.tally import Tally, Totals
from ..metrics.values import metric_values
from ..spec.scenarios import ScenarioSpec
from ..symbolic.conditions import POSITIVE
from ..symbolic.filter_setup import FilterSetup
from ..symbolic.graph import FilterGraph
from .existence import why_no_steady_state
from .scenario import Data, Scenario, Scores, Timeline
from .source import Assembly, Probe, Source


class Scoring:
    """The keys that say how a run is judged."""

    def __init__(self, spec: ScenarioSpec, key: str, setup: FilterSetup) -> None:
        self.skip, read = spec.skip, setup.context.fixed.number
        self.diverged_above, self.settled_below = (
            None if (value := getattr(spec, name)) is None else read(value, f"{key}.{name}", POSITIVE)
            for name in ("diverged_above", "settled_below")
        )


@dataclass(frozen=True)
class Kernel:
    program: Program
    peaks: Array
    finishes: list[Finish]


class SampledScenario(Scenario):
    def __init__(
        self, name: str, setup: FilterSetup, scoring: Scoring, metrics: Mapping[str, SampledMetric], workers: int
    ) -> None:
        super().__init__(name)
        self.setup, self.scoring, self.metrics, self.workers = setup, scoring, metrics, workers
        self.graph = FilterGraph(setup)
        self.with_truth = list(setup.context.model.states)
        self._kernels: dict[tuple[int, tuple[Request, ...]], Kernel] = {}

    @abstractmethod
    def source(self, data: Data) -> Source: ...

    @abstractmethod
    def length(self, data: Data) -> int:
        """The samples that a run takes in."""

    @abstractmethod
    def run(self, kernel: Kernel, designs: Array, data: Data, *, intervals: bool) -> tuple[Totals, Array]:
        """The totals, and for each design the last sample at which a run diverged."""

    @abstractmethod
    def traced_data(self, runs: int) -> Iterable[tuple[Array, Array]]:
        """Chunks of (shared, own) for `source("validation")`."""

    def traced_parts(self) -> list[tuple[int, Data]]:
        return [(0, "validation")]

    def timeline(self) -> Timeline:
        context = self.setup.context
        return Timeline(self.traced_parts(), in_seconds=bool(context.stamps) or context.model.dt != 1)

    def compiled(self, recursion: Recursion) -> Program:
        return program_for(recursion)

    def refusal(self, request: Request) -> str | None:
        if (metric := self.metrics.get(request.metric)) is None:
            return f"{request.metric} needs a steady_state scenario"
        lacking = [name for name in request.names if name not in self.with_truth]
        if metric.needs_truth and (lacking or not self.with_truth):
            what = f"the truth of {', '.join(lacking)}" if lacking else "truth"
            return f"{request.metric} needs {what}: map it under `truth`, or use a metric without, such as nll"
        return None

    def usual_requests(self) -> list[Request]:
        shown = ("always", "with a gate") if self.setup.gate is not None else ("always",)
        requests = [Request(name) for name, metric in self.metrics.items() if metric.shown in shown]
        if len(self.with_truth) > 1:
            requests[1:1] = [Request("rmse", (name,)) for name in self.with_truth]
        return [request for request in requests if not self.refusal(request)]

    def score(self, values: Array, requests: Sequence[Request], data: Data, *, intervals: bool) -> Scores:
        kernel = self._kernel(tuple(requests), self.source(data))
        totals, failed_at = self.run(kernel, self.graph.designs(values), data, intervals=intervals)
        figures = {
            request: metric_values(self.metrics[request.metric], finish, totals, intervals=intervals)
            for request, finish in zip(requests, kernel.finishes, strict=True)
        }

        def reason(design: int) -> str:
            if totals.survived[design].any():
                return "a covariance of the filter is singular, or no sample is left to score"
            if not totals.counted[design].any():
                return "the plant blew up in every run"
            steady = why_no_steady_state(self.setup, values[design]) if self.setup.starts_steady else None
            return steady or f"no run survived: the filter diverged by sample {failed_at[design]:,.0f}"

        return Scores(figures, 1 - failed_at / (self.length(data) + 1), reason, totals.survived.sum(axis=1))

    def trace(self, values: Array, probe: Probe, runs: int = 1, enough: float = math.inf) -> dict[str, Array]:
        """(samples, runs, size) of each probed signal for one design, and under "diverged" (samples, runs).

        It ends with the chunk that has `enough` samples.
        """
        assembly = self._assembly(self.source("validation"))
        probed = probe(assembly.sample)
        program = program_for(assembly.tracing(column(*probed.values())))
        design, batch, chunks = self.graph.designs(values[None]), None, []
        for shared, per_run in self.traced_data(runs):
            batch = batch or program.start(design, shared, per_run)
            chunks.append(batch.advance(shared, per_run))
            if (enough := enough - len(per_run)) <= 0:
                break
        table = chunks[0] if len(chunks) == 1 else np.concatenate(chunks)
        *parts, failed_at = np.split(table, np.cumsum([each.numel() for each in probed.values()]), axis=2)
        return dict(zip(probed, parts, strict=True)) | {"diverged": failed_at[..., 0] > 0}

    def _assembly(self, source: Source) -> Assembly:
        return Assembly(self.graph, source, self.scoring.skip, self.scoring.diverged_above)

    def _kernel(self, requests: tuple[Request, ...], source: Source) -> Kernel:
        if (key := (id(source), requests)) not in self._kernels:
            assembly, tally = (
                self._assembly(source),
                Tally(source.number > self.scoring.skip, self.scoring.settled_below),
            )
            finishes = [
                self.metrics[request.metric].measure(assembly.sample, self._rows(request), tally)
                for request in requests
            ]
            program = self.compiled(assembly.scoring(tally))
            self._kernels[key] = Kernel(program, np.array(tally.peaks, dtype=bool), finishes)
        return self._kernels[key]

    def _rows(self, request: Request) -> list[int]:
        metric, model = self.metrics[request.metric], self.setup.context.model
        names = model.outputs if metric.over == "outputs" else model.states
        return [names.index(name) for name in request.names or (self.with_truth if metric.needs_truth else names)]
