"""Recordings as data for one kernel. What is the same at every sample of them all becomes a constant."""

from collections.abc import Sequence

import numpy as np
from casadi import SX

from ...filters.algebra import depends, masked
from ...filters.arrays import Array
from ...filters.errors import InputError
from ..compiler.recursion import column
from ..logs.many import listed
from ..logs.recording import Recording
from ..symbolic.context import Stamps
from ..symbolic.graph import Feed, FilterGraph
from .source import Source

_SURVEYED, _MOST_USUAL = 20_000, 3
# With this many recordings, this short on average, a call of the kernel for each would cost more than its work.
_MANY, _SHORT = 16, 2_000


def intervals_of(recordings: Sequence[Recording]) -> Array:
    """In seconds, between the rows of each recording that has time stamps."""
    stamps = [each.nanoseconds for each in recordings if each.nanoseconds is not None]
    if not stamps:
        return np.empty(0)
    seams = np.cumsum([len(each) for each in stamps])[:-1] - 1
    return np.asarray(np.delete(np.diff(np.concatenate(stamps)), seams) / 1e9)


def stamps_of(*scenarios: Sequence[Recording]) -> Stamps | None:
    """The typical interval is that of the first scenario's search data. Rows of one time stamp are not apart."""
    parts = (
        intervals_of([each for each in recordings if (each.split == "search") == searched])
        for recordings in scenarios
        for searched in (True, False)
    )
    found = [each[each > 0] for each in parts if each.any()]
    if not found:
        return None
    usual = np.quantile(found[0], 0.9, method="lower")
    return Stamps(float(np.median(found[0])), max(float(each.max()) for each in found), float(usual))


def _usual(flags: list[Array]) -> tuple[tuple[float, ...], ...]:
    """The few combinations of flags that most samples have."""
    if not flags:
        return ()
    settings, counts = np.unique(np.column_stack([each[:_SURVEYED] for each in flags]), axis=0, return_counts=True)
    frequent = [row for row in np.argsort(-counts, kind="stable")[:_MOST_USUAL] if counts[row] >= 0.1 * counts.sum()]
    return tuple(tuple(map(float, settings[row])) for row in frequent)


class KernelInputs:
    """The recordings end to end, in one layout of columns.

    Many short ones go through the kernel side by side, as the runs of a simulation do. They then share only the
    columns that are the same in all of them, such as a regular clock.
    """

    def __init__(self, recordings: Sequence[Recording], graph: FilterGraph) -> None:
        self._recordings, self._graph, setup = recordings, graph, graph.setup
        self.lengths = np.array([len(each) for each in recordings])
        self._starts = np.cumsum(self.lengths) - self.lengths
        self.side_by_side = bool(len(recordings) >= _MANY and self.lengths.mean() <= _SHORT)
        self._columns: dict[bool, list[tuple[SX, Array]]] = {False: [], True: []}
        self._rows = np.arange(self.lengths.sum()) - np.repeat(self._starts, self.lengths)
        number = self._signal(self._rows + 1.0)
        t, dt_last, dt_next = self._clock(number)
        u = SX.zeros(len(setup.context.model.inputs))
        for row, values in zip(setup.known_inputs, self._joined("inputs").T, strict=True):
            u[row] = self._signal(values)
        y, present, first = self._measurements()
        truth, known = self._with_gaps(table := self._joined("truth"), np.isfinite(table))
        scored = SX(1)
        if any(each.scored is not None for each in recordings):
            flags = [np.ones(len(each), bool) if each.scored is None else each.scored for each in recordings]
            scored = self._signal(np.concatenate(flags))
        shared, per_run = (column(*(symbol for symbol, _ in self._columns[kind])) for kind in (False, True))
        switches = [(symbol, values) for symbol, values in self._columns[False] if depends(present, symbol)]
        self.source = Source(
            Feed(y, present, u, t, dt_last, dt_next, first),
            *(truth, known, number, shared, per_run),
            switches=column(*(symbol for symbol, _ in switches)),
            usual=_usual([values for _, values in switches]),
            scored=scored,
        )
        self._shared, self._per_run = self._table(False), self._table(True)
        del self._columns, self._rows

    def tables(self, members: Sequence[int]) -> tuple[Array, Array]:
        """(shared, per run) for these recordings, as long as the longest. A shorter one repeats its last row."""
        starts, lengths = self._starts[list(members)], self.lengths[list(members)]
        longest = slice(first := starts[lengths.argmax()], first + lengths.max())
        if len(members) == 1:
            return self._shared[longest], self._per_run[longest, None]
        return self._shared[longest], self._per_run[starts + np.minimum(np.arange(lengths.max())[:, None], lengths - 1)]

    def _joined(self, table: str) -> Array:
        parts: list[Array] = [getattr(each, table) for each in self._recordings]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def _clock(self, number: SX) -> tuple[SX, SX, SX]:
        """The time since the recording began, since its last sample, and until its next."""
        context = self._graph.setup.context
        if not context.stamps or all(each.nanoseconds is None for each in self._recordings):
            return (number - 1) * context.dt, context.dt, context.dt
        typical = context.stamps.typical
        stamps = np.concatenate(
            [
                np.rint(np.arange(len(each)) * typical * 1e9).astype(np.int64)
                if each.nanoseconds is None
                else each.nanoseconds
                for each in self._recordings
            ]
        )
        since = np.r_[typical, np.diff(stamps) / 1e9]
        since[self._starts] = typical
        t = self._signal((stamps - np.repeat(stamps[self._starts], self.lengths)) / 1e9)
        return t, self._signal(since), self._signal(np.r_[since[1:], typical])

    def _measurements(self) -> tuple[SX, SX, SX]:
        """The values, whether each is present, and the first ones.

        The kernel starts from a recording's first row. An output that the start needs gets its first value
        there, still marked as missing, which spares a column.
        """
        table, graph = self._joined("outputs"), self._graph
        found, filled, start = np.isfinite(table), list[int](), graph.start(graph.design, graph.feed)
        for row, there in enumerate(found.T):
            if depends(start, graph.feed.first[row]) and not there[self._starts].all():
                table = table if filled else table.copy()
                table[self._starts, row] = table[self._first_rows(there, row), row]
                filled.append(row)
        first, present = self._with_gaps(table, found)
        y = SX(first)
        for row in filled:
            y[row] = masked(first[row], present[row])
        return y, present, first

    def _first_rows(self, there: Array, output: int) -> Array:
        rows = np.append(np.flatnonzero(there), len(there))
        firsts: Array = rows[np.searchsorted(rows, self._starts)]
        if lacking := np.flatnonzero(firsts >= self._starts + self.lengths).tolist():
            setup, names = self._graph.setup, [self._recordings[each].name or "the log" for each in lacking]
            raise InputError(
                f"{setup.table}.x0: it uses the first value of {setup.context.model.outputs[output]!r}, but there is "
                f"none in {listed(names)}. Check that column, or start the filter without it."
            )
        return firsts

    def _with_gaps(self, table: Array, found: Array) -> tuple[SX, SX]:
        values = (self._signal(np.where(np.isfinite(each), each, 0), per_run=True) for each in table.T)
        return column(*values), column(*map(self._signal, found.T))

    def _signal(self, values: Array, *, per_run: bool = False) -> SX:
        if (values == values[0]).all():
            return SX(float(values[0]))
        if self.side_by_side and not per_run:
            per_run = not np.array_equal(values, values[self._starts[self.lengths.argmax()] :][self._rows])
        for symbol, known in self._columns[per_run]:
            if np.array_equal(known[:64], values[:64]) and np.array_equal(known, values):
                return symbol
        self._columns[per_run].append((SX.sym("column"), values))
        return self._columns[per_run][-1][0]

    def _table(self, per_run: bool) -> Array:
        table = np.empty((self.lengths.sum(), len(self._columns[per_run])))
        for position, (_, values) in enumerate(self._columns[per_run]):
            table[:, position] = values
        return table
