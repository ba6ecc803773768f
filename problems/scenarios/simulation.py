"""Monte Carlo runs of the filter against a simulated world."""

import copy
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import islice, product

import numpy as np
from casadi import SX

from ...filters.arrays import Array
from ...filters.errors import InputError
from ..compiler.recursion import column
from ..metrics.metric import Request, SampledMetric
from ..metrics.tally import Totals
from ..symbolic.calculus import replaced
from ..symbolic.filter_setup import FilterSetup
from ..symbolic.plant import Plant
from .runs import GROUP, Runs
from .sampled import Kernel, Pooled, SampledScenario
from .scenario import Data
from .scoring import Scoring
from .threads import in_order, slices

_MOST_DESIGNS_AT_ONCE = 128
_TRACED_CHUNKS = 256
_LEAST_PREVIEW = 16


class Simulation(SampledScenario):
    has_fresh_data = True

    def __init__(
        self,
        setup: FilterSetup,
        plant: Plant,
        scoring: Scoring,
        metrics: Mapping[str, SampledMetric],
        workers: int,
        seed: int,
    ) -> None:
        super().__init__(plant.world.scenario.name, setup, scoring, metrics, workers)
        self.world, self.runs = plant.world, Runs(plant, setup.context.dt, seed)
        self.source = self.runs.source
        self._previewed: int | None = None
        """In a preview, only so many of the first runs count."""

    def simulated_runs(self, data: Data) -> int:
        return self.runs.count(data)

    def preview(self) -> "Simulation | None":
        """A quarter of the runs, or of many runs an eighth."""
        other, runs = copy.copy(self), self.runs.count("search")
        other._previewed = min(runs // 4, GROUP * max(1, runs // (8 * GROUP)))
        return other if other._previewed >= _LEAST_PREVIEW else None

    def has_truth(self, name: str) -> bool:
        """The world has neither the filter's memory nor its measurements."""
        context = self.world.context
        if name in context.model.states:
            return True
        values = column(*context.of_state_at_sample.scope.values_of([name]))
        return context.of_design_alone(replaced(values, column(context.x, context.u, context.t), 1))

    def true_definition(self, name: str) -> tuple[SX, SX]:
        """From the world's own constants and the true state."""
        if not self.has_truth(name):
            return SX(0), SX(0)
        context, feed = self.world.context, self.source.feed
        value = context.of_state_at_sample.scope.read(name)
        return replaced(value, column(context.x, context.u, context.t), column(self.source.truth, feed.u, feed.t)), SX(
            1
        )

    def length(self, data: Data) -> int:
        return self.world.scenario.steps

    def traced_data(self, runs: int, recording: int | None) -> Iterator[tuple[Array, Array]]:
        for chunk in islice(self.runs.chunks("validation", 0), _TRACED_CHUNKS):
            yield chunk.shared, chunk.per_run[:, :runs]

    def run(self, kernel: Kernel, designs: Array, data: Data, *, intervals: bool) -> Callable[[], Pooled]:
        return partial(self._pooled, self._by_group(kernel, designs, data), data)

    def _pooled(self, groups: Iterator[tuple[Totals, Array]], data: Data) -> Pooled:
        totals, latest = next(groups)
        for more, failed_at in groups:
            totals, latest = totals + more, np.maximum(latest, failed_at)
        if not self.runs.depends_on_design and not self._previewed:
            self._note_lost_runs(int(totals.counted[0].sum()), data)
        return Pooled(totals, latest)

    @np.errstate(all="ignore")
    def by_run(self, values: Array, request: Request, data: Data) -> Array:
        """(designs, runs): the metric of each run by itself, and NaN for one that did not survive."""
        kernel = self._kernel((request,))
        groups = self._by_group(kernel, self.graph.designs(values), data)
        parts = [np.where(totals.survived, kernel.finishes[0](totals), np.nan) for totals, _ in groups]
        return np.hstack(parts)[:, : self.runs.count(data)]

    def _by_group(self, kernel: Kernel, designs: Array, data: Data) -> Iterator[tuple[Totals, Array]]:
        """Each run of a group is a batch. The last group is filled up with runs that do not count."""
        runs = self._previewed or self.runs.count(data)
        groups, slots, width = -(-runs // GROUP), len(kernel.peaks), min(GROUP, runs)
        # Several tasks for each thread even out the load, but a slice of its own repeats a group's world.
        wanted = 1 if self.workers == 1 else -(-2 * self.workers // groups)
        parts = slices(len(designs), max(wanted, -(-len(designs) // _MOST_DESIGNS_AT_ONCE)))
        finished = in_order(
            lambda task: self._group(kernel, designs[task[1]], data, task[0]),
            product(range(groups), parts),
            self.workers,
        )

        def next_group() -> tuple[Totals, Array]:
            results = np.concatenate(list(islice(finished, len(parts))), axis=1)
            if absent := width - results.shape[-1]:
                results = np.pad(results, ((0, 0), (0, 0), (0, absent)))
            failed_at, counted = results[slots:]
            survived = counted * (failed_at == 0)
            sums = np.where(survived, results[:slots], 0)
            return Totals(sums, kernel.peaks, survived, counted), failed_at.max(axis=1)

        return (next_group() for _ in range(groups))

    def _group(self, kernel: Kernel, designs: Array, data: Data, group: int) -> Array:
        """(the slots, the sample of divergence, whether the run counts; designs; runs)"""
        batch, done, slots = None, 0, len(kernel.peaks)
        for shared, per_run, lost in self.runs.chunks(data, group):
            if self._previewed and self._previewed < GROUP:
                per_run, lost = per_run[:, : self._previewed], None if lost is None else lost[: self._previewed]
            batch = batch or kernel.program.start(designs, shared, per_run)
            unscored = self.scoring.skip - done
            if 0 < unscored <= len(per_run):
                batch.advance(shared[:unscored], per_run[:unscored])
                batch.clear(slots)
                batch.advance(shared[unscored:], per_run[unscored:])
            else:
                batch.advance(shared, per_run)
            done += len(per_run)
            if done == self.length(data):
                results = batch.results()
                counted = 1 - (results[-1] if lost is None else np.broadcast_to(lost, results.shape[1:]))
        return np.concatenate([results[: slots + 1], counted[None]])

    def _note_lost_runs(self, counted: int, data: Data) -> None:
        runs = self.runs.count(data)
        if not counted:
            raise InputError(
                f"{self.world.key}: the plant blows up in every run, which no filter can mend. If it is unstable, "
                "give the scenario `feedback` or fewer `steps`; otherwise check f, dt, substeps and x0."
            )
        if counted < runs:
            lost = f"{runs - counted:,} of {runs:,} {data} runs"
            self.warnings[f"In {self.name}, the plant blew up in {lost}. They are left out."] = None
