"""A kernel's pass over the search, the validation or the test data of a log scenario. Designs fill the lanes."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice, pairwise, product
from typing import NamedTuple, TypeAlias

import numpy as np

from ...filters.arrays import Array
from ..metrics.tally import Totals
from .kernel_inputs import KernelInputs
from .sampled import Kernel, Pooled
from .split import DataSplit, Span
from .threads import in_order, slices

_PARTS, _SHORTEST_PART = 16, 4
"""Consecutive parts of a single recording, whose scatter gives the interval."""
_MOST_BATCHES = 256
_ENOUGH_FILES = 5
"""From this many on, intervals come from the scatter between files, since the tracks of a file are alike."""
_SIDE_BY_SIDE, _MOST_PADDING = 64, 0.1
_GATHERED = 512
"""Recordings whose totals are held at one time."""
# Below this many steps, handing work to a thread costs more than it saves.
_WORTH_THREADS = 100_000
_Part: TypeAlias = tuple[list[int], Totals, Array]


class _Group(NamedTuple):
    """Spans that go through the kernel together, by their positions in the pass, and their data."""

    members: list[int]
    ends: Array
    shared: Array
    per_run: Array


class Pass:
    def __init__(self, spans: list[Span], split: DataSplit, inputs: KernelInputs, workers: int) -> None:
        self._spans, self._split, self._workers = spans, split, workers
        self._steps, self._groups = sum(span.last for span in spans), []
        for members in _of_like_length(spans, _SIDE_BY_SIDE if inputs.side_by_side else 1):
            tables = inputs.tables([spans[each].recording for each in members])
            self._groups.append(_Group(members, np.array([spans[each].last for each in members]), *tables))
        sizes = [len(unit) for unit in split.units(spans, _ENOUGH_FILES)]
        self._batches = np.repeat(np.arange(len(sizes)) * min(len(sizes), _MOST_BATCHES) // len(sizes), sizes)

    def pooled(self, kernel: Kernel, designs: Array, *, intervals: bool) -> Callable[[], Pooled]:
        if len(self._spans) == 1:
            return self._in_parts(kernel, designs, intervals=intervals)
        batches = self._batches if intervals else np.zeros_like(self._batches)
        return partial(_in_batches, kernel, self.each(kernel, designs), batches)

    def each(self, kernel: Kernel, designs: Array) -> Iterator[_Part]:
        """Some positions of spans at a time, with a batch for each, and the sample at which it diverged or 0."""
        groups, workers = self._groups, self._threads(designs)
        # Recordings are spread over the threads, and the designs too where recordings are few.
        parts = slices(len(designs), min(workers, -(-4 * workers // len(groups))))
        finished = in_order(
            lambda task: self._through(kernel, designs[task[1]], task[0]), product(groups, parts), workers
        )
        return self._gathered(kernel, finished, len(parts))

    def _gathered(self, kernel: Kernel, finished: Iterator[Array], parts: int) -> Iterator[_Part]:
        members, tables = list[int](), []
        for group in self._groups:
            members += group.members
            tables.append(np.concatenate(list(islice(finished, parts)), axis=1))
            if len(members) >= _GATHERED or group is self._groups[-1]:
                results = np.concatenate(tables, axis=2)
                failed_at = results[len(kernel.peaks)]
                yield members, _totals(kernel, results, np.ones(failed_at.shape), failed_at), failed_at
                members, tables = [], []

    def _through(self, kernel: Kernel, designs: Array, group: _Group) -> Array:
        """(results, designs, members). Each is read where it ends; what follows it is padding."""
        _, ends, shared, per_run = group
        batch, done = kernel.program.start(designs, shared, per_run), self._spans[group.members[0]].first
        if done:
            batch.advance(shared[:done], per_run[:done])
            batch.clear(len(kernel.peaks))
        columns = []
        for end in sorted(set(ends.tolist())):
            batch.advance(shared[done:end], per_run[done:end])
            columns.append(batch.results()[..., ends == end])
            done = end
        return np.concatenate(columns[::-1], axis=2)

    def _in_parts(self, kernel: Kernel, designs: Array, *, intervals: bool) -> Callable[[], Pooled]:
        (span,), ((_, _, shared, per_run),) = self._spans, self._groups
        edges, shares, slots = [span.first, span.last], np.ones(1), len(kernel.peaks)
        if intervals:
            rows = self._split.scored_rows(span)
            cuts = np.linspace(0, len(rows), min(_PARTS, max(1, len(rows) // _SHORTEST_PART)) + 1).round().astype(int)
            edges, shares = [span.first, *rows[cuts[1:-1]], span.last], np.diff(cuts) / len(rows)

        def through(rows: slice) -> Array:
            batch, results = kernel.program.start(designs[rows], shared, per_run), []
            for start, end in pairwise([0, *edges]):
                batch.clear(slots)
                batch.advance(shared[start:end], per_run[start:end])
                results.append(batch.results())
            return np.concatenate(results[1:], axis=2)

        workers = self._threads(designs)
        finished = in_order(through, slices(len(designs), workers), workers)

        def pooled() -> Pooled:
            results = np.concatenate(list(finished), axis=1)
            failed_at = results[slots, :, -1]
            return Pooled(_totals(kernel, results, np.tile(shares, (len(designs), 1)), failed_at[:, None]), failed_at)

        return pooled

    def _threads(self, designs: Array) -> int:
        return self._workers if self._steps * len(designs) >= _WORTH_THREADS else 1


def _in_batches(kernel: Kernel, parts: Iterator[_Part], batches: Array) -> Pooled:
    pooled = None
    for members, totals, failed_at in parts:
        values = np.where(failed_at > 0, np.inf, kernel.values_of_each(totals))
        values[kernel.rates] = failed_at > 0
        more = Pooled(
            totals.regrouped(batches[members], batches[-1] + 1),
            failed_at.max(axis=1),
            np.fmax.reduce(values, axis=2),
        )
        pooled = more if pooled is None else pooled.joined(more)
    assert pooled is not None
    return pooled


def _totals(kernel: Kernel, results: Array, counted: Array, failed_at: Array) -> Totals:
    survived = counted * (failed_at == 0)
    return Totals(np.where(survived, results[: len(kernel.peaks)], 0), kernel.peaks, survived, counted)


def _of_like_length(spans: list[Span], most: int) -> Iterator[list[int]]:
    """Groups of positions, from the longest span down, so that threads finish together."""
    group, longest, padding = list[int](), 0, 0
    for position in sorted(range(len(spans)), key=lambda each: -spans[each].last):
        padding += longest - spans[position].last
        if group and (len(group) == most or padding > _MOST_PADDING * longest * (len(group) + 1)):
            yield group
            group = []
        if not group:
            longest, padding = spans[position].last, 0
        group.append(position)
    yield group
