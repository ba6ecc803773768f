"""A kernel that takes in a sample once for each piece of the interval that follows it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import casadi as ca
import numpy as np
from casadi import SX

from ...filters.arrays import Array
from ..compiler.program import Batch, Program
from ..compiler.recursion import Recursion, column
from ..symbolic.pieces import Handover

_ROWS_AT_ONCE = 16_384


class Repeats:
    """Runs that go side by side wait for the one with the most pieces, and all end in the last repeat."""

    def __init__(self, interval: SX, longest: float, shared: SX, per_run: SX) -> None:
        """`interval` is a number, or one of the symbols in `shared` or `per_run`."""
        self._interval, self._longest, self._symbols = interval, longest, (shared, per_run)
        self.is_single, left = SX.sym("is_single"), SX.sym("repeats_left")
        self._columns = column(self.is_single, left)
        count = ca.fmax(ca.ceil(interval / longest), 1)
        self.piece = ca.if_else(self.is_single, column(0, 1), column(count - 1 - left, count))
        self._is_last = ca.if_else(self.is_single, 1, left == 0)

    def repeating(self, recursion: Recursion, handovers: Sequence[Handover]) -> Recursion:
        """Its state waits for the last repeat. It takes two further shared columns, which `Repeating` supplies."""
        symbols, following = (column(*parts) for parts in zip(*handovers, strict=True))
        return replace(
            recursion,
            shared=column(recursion.shared, self._columns),
            state=column(symbols, recursion.state),
            start=column(SX.zeros(symbols.numel()), recursion.start),
            next_state=column(
                ca.if_else(self.is_single, 0, following),
                ca.if_else(self._is_last, recursion.next_state, recursion.state),
            ),
        )

    def counts(self, shared: Array, per_run: Array) -> Array:
        """For each sample."""
        if self._interval.is_constant():
            lengths = np.full(len(shared), float(self._interval))
        else:
            position = [ca.is_equal(each, self._interval) for each in column(*self._symbols).nonzeros()].index(True)
            width = shared.shape[1]
            lengths = shared[:, position] if position < width else per_run[..., position - width].max(axis=1)
        return np.asarray(np.maximum(np.ceil(lengths / self._longest), 1), np.int64)


class Repeating:
    """A program that takes the data as it is, and traces only the last repeat of a sample."""

    def __init__(self, program: Program, repeats: Repeats) -> None:
        self._program, self._repeats = program, repeats

    def start(self, designs: Array, shared: Array, per_run: Array) -> Batch:
        first = np.column_stack([shared[:1], [1.0], [0.0]])
        return _RepeatingBatch(self._program.start(designs, first, per_run[:1]), self._repeats)


class _RepeatingBatch:
    def __init__(self, batch: Batch, repeats: Repeats) -> None:
        self._batch, self._repeats = batch, repeats

    def advance(self, shared: Array, per_run: Array) -> Array:
        counts, traces = self._repeats.counts(shared, per_run), []
        for samples, left in _repeated(counts):
            rows = np.column_stack([shared[samples], counts[samples] == 1, left])
            traces.append(self._batch.advance(rows, per_run[samples])[left == 0])
        return np.concatenate(traces)

    def results(self) -> Array:
        return self._batch.results()

    def clear(self, count: int) -> None:
        self._batch.clear(count)


def _repeated(counts: Array) -> Iterator[tuple[Array, Array]]:
    """The sample of each repeat and how many follow it, in chunks, so that any gap needs little memory."""
    ends, total = np.cumsum(counts), int(counts.sum())
    for first in range(0, max(total, 1), _ROWS_AT_ONCE):
        positions = np.arange(first, min(total, first + _ROWS_AT_ONCE))
        samples = np.searchsorted(ends, positions, side="right")
        yield samples, ends[samples] - 1 - positions
