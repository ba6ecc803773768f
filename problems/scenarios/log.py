"""A filter over a recording. The designs fill the lanes, since there is one run."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...filters.arrays import Array
from ...filters.errors import InputError
from ..compiler.program import Program, program_for
from ..compiler.recursion import Recursion
from ..compiler.settling import settling_program
from ..logs.recording import Recording
from ..metrics.metric import SampledMetric
from ..metrics.tally import Totals
from ..spec.scenarios import ScenarioSpec
from ..symbolic.filter_setup import FilterSetup
from .kernel_inputs import KernelInputs, clock_warnings
from .sampled import Kernel, SampledScenario, Scoring
from .scenario import Data
from .source import Source
from .threads import in_order, slices

_PARTS = 16
"""Consecutive parts of the scored samples, whose scatter gives the interval."""
_SHORTEST_PART = 4
# Below this many steps, handing work to a thread costs more than it saves.
_WORTH_THREADS = 100_000
_WORTH_SETTLING = 4_000


class Logs(NamedTuple):
    """What a log scenario has read."""

    search: Recording
    validation: Recording | None = None


class Span(NamedTuple):
    """The filter runs from the start of the recording, and is scored from `first` to before `last`."""

    inputs: KernelInputs
    first: int
    last: int


class LogScenario(SampledScenario):
    def __init__(
        self,
        spec: ScenarioSpec,
        key: str,
        logs: Logs,
        setup: FilterSetup,
        scoring: Scoring,
        metrics: Mapping[str, SampledMetric],
        workers: int,
    ) -> None:
        super().__init__(spec.name, setup, scoring, metrics, workers)
        for recording in filter(None, logs):
            self.warnings |= dict.fromkeys([*recording.warnings, *clock_warnings(recording, setup, spec.name)])
        inputs = KernelInputs(logs.search, setup)
        seen = inputs.length - round((spec.holdout or 0) * inputs.length)
        if spec.skip >= seen:
            raise InputError(f"{key}.skip: it leaves none of the {seen:,} samples to score. Lower it.")
        self.spans: dict[Data, Span] = dict.fromkeys(("search", "validation", "final"), Span(inputs, spec.skip, seen))
        self.has_fresh_data = bool(spec.holdout or logs.validation)
        if self.has_fresh_data:
            other = KernelInputs(logs.validation, setup) if logs.validation else inputs
            first = spec.skip if logs.validation else seen
            if other.length - first < 2:
                place = "validation_logs" if logs.validation else "holdout"
                raise InputError(f"{key}.{place}: fewer than two samples are held back. Hold back more.")
            middle = (first + other.length + 1) // 2
            self.spans |= {
                "validation": Span(other, first, middle),
                "final": Span(other, middle, other.length),
            }
        known = [np.isfinite(values).any() for values in logs.search.truth[spec.skip : seen].T]
        self.with_truth = [name for name, there in zip(self.with_truth, known, strict=True) if there]

    def compiled(self, recursion: Recursion) -> Program:
        return (settling_program if self.length("search") >= _WORTH_SETTLING else program_for)(recursion)

    def source(self, data: Data) -> Source:
        return self.spans[data].inputs.source

    def length(self, data: Data) -> int:
        return self.spans[data].last

    def traced_parts(self) -> list[tuple[int, Data]]:
        search, validation, final = self.spans.values()
        if not self.has_fresh_data:
            return [(0, "search")]
        if search.inputs is not validation.inputs:
            return [(0, "validation"), (final.first, "final")]
        return [(0, "search"), (validation.first, "validation"), (final.first, "final")]

    def traced_data(self, runs: int) -> Iterator[tuple[Array, Array]]:
        inputs = self.spans["validation"].inputs
        yield inputs.shared, inputs.per_run

    def run(self, kernel: Kernel, designs: Array, data: Data, *, intervals: bool) -> tuple[Totals, Array]:
        inputs, first, last = self.spans[data]
        parts = min(_PARTS, max(1, (last - first) // _SHORTEST_PART)) if intervals else 1
        edges, slots = np.linspace(first, last, parts + 1).round().astype(int), len(kernel.peaks)

        def through(rows: slice) -> Array:
            batch, results = kernel.program.start(designs[rows], inputs.shared, inputs.per_run), []
            for start, end in pairwise([0, *edges]):
                batch.clear(slots)
                batch.advance(inputs.shared[start:end], inputs.per_run[start:end])
                results.append(batch.results())
            return np.concatenate(results[1:], axis=2)

        workers = self.workers if last * len(designs) >= _WORTH_THREADS else 1
        results = np.concatenate(list(in_order(through, slices(len(designs), workers), workers)), axis=1)
        failed_at = results[slots, :, -1]
        counted = np.tile(np.diff(edges) / (last - first), (len(designs), 1))
        survived = counted * (failed_at == 0)[:, None]
        return Totals(np.where(survived, results[:slots], 0), kernel.peaks, survived, counted), failed_at
