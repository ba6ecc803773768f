"""A filter over recordings. It starts anew in each, and one kernel serves them all."""

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from ...filters.arrays import Array
from ...filters.errors import InputError
from ..compiler.program import Program, program_for
from ..compiler.recursion import Recursion
from ..compiler.settling import settling_program
from ..logs.many import condensed, listed
from ..logs.recording import Recording
from ..metrics.metric import Request, SampledMetric
from ..spec.scenarios import ScenarioSpec
from ..symbolic.filter_setup import FilterSetup
from .clock_checks import clock_warnings
from .data_checks import held_back_shares, held_warnings, split_warnings
from .kernel_inputs import KernelInputs
from .passes import Pass
from .sampled import Kernel, Pooled, SampledScenario
from .scenario import Data, RecordingValues
from .scoring import Scoring
from .split import DataSplit, with_values

_WORTH_SETTLING, _LONG_ENOUGH_TO_SETTLE, _STATES_WORTH_SETTLING = 4_000, 1_000, 6
"""Samples in a recording. It takes further kernels, which fewer samples repay only if the covariance is large."""
_LEAST_PREVIEW = 16
_DESCRIBED = 3
_TITLES: dict[Data, str] = {"search": "Search", "validation": "Validation", "final": "Test"}


def recording_warnings(recordings: Sequence[Recording], setup: FilterSetup, scenario: str) -> list[str]:
    read = condensed((each.origin, warning) for each in recordings for warning in each.warnings)
    return [*read, *clock_warnings(recordings, setup, scenario)]


class LogScenario(SampledScenario):
    is_recorded = True

    def __init__(
        self,
        spec: ScenarioSpec,
        key: str,
        recordings: Sequence[Recording],
        setup: FilterSetup,
        scoring: Scoring,
        metrics: Mapping[str, SampledMetric],
        workers: int,
    ) -> None:
        super().__init__(spec.name, setup, scoring, metrics, workers)
        self._split = split = DataSplit(spec, key, recordings)
        self.recordings, self.spans, self._inputs = recordings, split.spans, KernelInputs(recordings, self.graph)
        self.warnings |= dict.fromkeys([*recording_warnings(recordings, setup, spec.name), *split.warnings])
        self.source, search = self._inputs.source, self.spans["search"]
        self.has_fresh_data = self.spans["final"] is not search
        self._passes: dict[Data, Pass] = {
            data: Pass(spans, split, self._inputs, workers)
            for data, spans in self.spans.items()
            if data == "search" or spans is not search
        }
        """For the data that has samples of its own."""
        self._lengths = {data: max(span.last for span in spans) for data, spans in self.spans.items()}
        self.truth_names, known = spec.truth_names(setup.context.model), with_values(recordings, search, "truth")
        self.with_truth = [name for name, there in zip(self.truth_names, known, strict=True) if there]
        self._check_outages(key)
        outputs = setup.context.model.outputs
        self.warnings |= dict.fromkeys(held_warnings(recordings, outputs, spec.name))
        self.warnings |= dict.fromkeys(split_warnings(recordings, self.spans, outputs, spec.name))

    def data_behind(self, data: Data) -> Data:
        return data if data in self._passes else "search"

    def preview(self) -> "LogScenario | None":
        """Every fourth recording. A few recordings differ too much for some to stand for all."""
        if len(self.spans["search"]) < 4 * _LEAST_PREVIEW:
            return None
        other = copy.copy(self)
        other.spans, other._passes = self.spans | {"search": self.spans["search"][::4]}, {"search": self._previewed}
        return other

    @cached_property
    def _previewed(self) -> Pass:
        return Pass(self.spans["search"][::4], self._split, self._inputs, self.workers)

    def _check_outages(self, key: str) -> None:
        clocks = ((self.recordings[index].nanoseconds, last) for index, _, last in self.spans["search"])
        if outages := self.scoring.outages:
            lasting = (int(stamps[last - 1] - stamps[0]) / 1e9 for stamps, last in clocks if stamps is not None)
            longest = max(lasting, default=np.inf)
            if outages.first > longest:
                raise InputError(
                    f"{key}.outages.start: the first outage is at {outages.first:g} s, but the search data ends after "
                    f"{longest:g} s. Count the seconds from the first sample of a recording."
                )

    def summary(self) -> list[str]:
        described = [each.summary for each in self.recordings if each.summary]
        lines = [line for summary in described[:_DESCRIBED] for line in summary]
        if len(described) > _DESCRIBED:
            lines.append(f"… and {len(described) - _DESCRIBED:,} more recordings.")
        if not self.has_fresh_data and len(self.recordings) == 1:
            return [*lines, "There is no validation or test data."]
        for data, title in _TITLES.items():
            spans = self.spans[data]
            if data not in self._passes:
                lines.append(f"{title} data: none. The search data is used in its place.")
                continue
            size = f"{sum(span.last - span.first for span in spans):,} samples"
            if self.recordings[0].name:
                files = list(dict.fromkeys(self.recordings[span.recording].origin for span in spans))
                what = "track" if self.recordings[0].track else "recording"
                size += f" of {len(spans):,} {what}{'s' * (len(spans) > 1)}" + (
                    f" ({listed(files)})" if files[0] else ""
                )
            lines.append(f"{title} data: {size}.")
        if shares := held_back_shares(self.recordings, self.spans):
            count, (of_samples, of_time) = self.spans["final"][-1].last - self.spans["validation"][0].first, shares
            lines.append(
                f"Held back: {count:,} samples ({100 * of_samples:.0f} %), or {100 * of_time:.0f} % of the time."
            )
        return lines

    def compiled(self, recursion: Recursion) -> Program:
        search = self.spans["search"]
        enough = _LONG_ENOUGH_TO_SETTLE if self.setup.equations.x.numel() >= _STATES_WORTH_SETTLING else _WORTH_SETTLING
        long = not self._inputs.side_by_side and sum(span.last for span in search) >= enough * len(search)
        return (settling_program if long else program_for)(recursion)

    def length(self, data: Data) -> int:
        return self._lengths[data]

    def run(self, kernel: Kernel, designs: Array, data: Data, *, intervals: bool) -> Callable[[], Pooled]:
        return self._passes.get(data, self._passes["search"]).pooled(kernel, designs, intervals=intervals)

    def where_diverged(self, kernel: Kernel, design: Array, data: Data) -> str:
        if len(self.recordings) == 1:
            return ""
        spans, parts = self.spans[data], self._passes.get(data, self._passes["search"]).each(kernel, design[None])
        found = sorted(members[each] for members, _, failed_at in parts for each in np.flatnonzero(failed_at))
        return listed([name for each in found if (name := self.recordings[spans[each].recording].name)])

    @np.errstate(all="ignore")
    def by_recording(self, values: Array, requests: Sequence[Request]) -> RecordingValues | None:
        if not self.recordings[0].name:
            return None
        kernel, designs = self._kernel(tuple(requests)), self.graph.designs(values)
        rows = [(data, span) for data in self._passes for span in self.spans[data]]
        table = np.empty((len(requests), len(designs), len(rows)))
        diverged, offset = np.empty(table.shape[1:], bool), 0
        for data, each in self._passes.items():
            for members, totals, failed_at in each.each(kernel, designs):
                columns = offset + np.array(members)
                table[..., columns], diverged[:, columns] = kernel.values_of_each(totals), failed_at > 0
            offset += len(self.spans[data])
        return RecordingValues(
            indices=[span.recording for _, span in rows],
            names=[self.recordings[span.recording].name for _, span in rows],
            data=[data for data, _ in rows],
            samples=[span.last - span.first for _, span in rows],
            metrics=dict(zip(requests, np.where(np.isfinite(table), table, np.nan), strict=True)),
            diverged=diverged,
        )

    def traced_parts(self, recording: int | None) -> list[tuple[int, Data]]:
        index = self._traced(recording)
        parts = [(span.first, data) for data in self._passes for span in self.spans[data] if span.recording == index]
        return [(0, parts[0][1]), *parts[1:]] if parts else [(0, self.recordings[index].split)]

    def traced_data(self, runs: int, recording: int | None) -> Iterator[tuple[Array, Array]]:
        yield self._inputs.tables([self._traced(recording)])

    def _traced(self, recording: int | None) -> int:
        """By default the first of the validation data."""
        return self.spans["validation"][0].recording if recording is None else recording
