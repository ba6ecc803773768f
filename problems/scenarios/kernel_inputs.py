"""A log's record as data for the kernel. What is the same at every sample becomes a constant."""

import casadi as ca
import numpy as np
from casadi import SX

from ...filters.algebra import depends
from ...filters.arrays import Array
from ..compiler.recursion import column
from ..logs.recording import Recording
from ..symbolic.context import Stamps
from ..symbolic.filter_setup import FilterSetup
from ..symbolic.graph import Feed
from .source import Source

_SURVEYED, _MOST_USUAL = 20_000, 3
_UNEVEN = 1.05
_VERY_UNEVEN = 1.9


def intervals_of(recording: Recording) -> Array:
    """In seconds, between rows. Rows of one time stamp are not apart, and do not count."""
    if recording.nanoseconds is None:
        return np.empty(0)
    intervals = np.diff(recording.nanoseconds)
    return np.asarray(intervals[intervals > 0] / 1e9)


def stamps_of(*recordings: Recording) -> Stamps | None:
    """The typical interval is the first record's."""
    found = [each for each in map(intervals_of, recordings) if len(each)]
    return Stamps(float(np.median(found[0])), max(float(each.max()) for each in found)) if found else None


def _usual(flags: list[Array]) -> tuple[tuple[float, ...], ...]:
    """The few combinations of flags that most samples have."""
    if not flags:
        return ()
    settings, counts = np.unique(np.column_stack(flags)[:_SURVEYED], axis=0, return_counts=True)
    frequent = [row for row in np.argsort(-counts, kind="stable")[:_MOST_USUAL] if counts[row] >= 0.1 * counts.sum()]
    return tuple(tuple(map(float, settings[row])) for row in frequent)


class KernelInputs:
    def __init__(self, recording: Recording, setup: FilterSetup) -> None:
        self.recording, self.length, context = recording, len(recording.outputs), setup.context
        self._columns: dict[bool, list[tuple[SX, Array]]] = {False: [], True: []}
        number = self._signal(np.arange(1.0, self.length + 1))
        t, dt_last, dt_next = (number - 1) * context.dt, context.dt, context.dt
        if recording.nanoseconds is not None and context.stamps:
            intervals, typical = np.diff(recording.nanoseconds) / 1e9, context.stamps.typical
            t = self._signal((recording.nanoseconds - recording.nanoseconds[0]) / 1e9)
            dt_last, dt_next = (
                self._signal(np.r_[typical, intervals]),
                self._signal(np.r_[intervals, typical]),
            )
        u = SX.zeros(len(context.model.inputs))
        for row, values in zip(setup.known_inputs, recording.inputs.T, strict=True):
            u[row] = self._signal(values)
        (y, present), (truth, known) = self._with_gaps(recording.outputs), self._with_gaps(recording.truth)
        first = column(*(values[np.isfinite(values).argmax()] for values in recording.outputs.T))
        shared, per_run = (column(*(symbol for symbol, _ in self._columns[kind])) for kind in (False, True))
        switches = [(symbol, values) for symbol, values in self._columns[False] if depends(present, symbol)]
        self.source = Source(
            Feed(y, present, u, t, dt_last, dt_next, first),
            *(truth, known, number, shared, per_run),
            switches=column(*(symbol for symbol, _ in switches)),
            usual=_usual([values for _, values in switches]),
        )
        self.shared, self.per_run = self._table(False), self._table(True)[:, None]
        self._columns.clear()

    def _with_gaps(self, table: Array) -> tuple[SX, SX]:
        found = np.isfinite(table)
        values = (
            self._signal(np.where(there, each, 0), per_run=True) for each, there in zip(table.T, found.T, strict=True)
        )
        return column(*values), column(*map(self._signal, found.T))

    def _signal(self, values: Array, *, per_run: bool = False) -> SX:
        if (values == values[0]).all():
            return SX(float(values[0]))
        for symbol, known in self._columns[per_run]:
            if np.array_equal(known[:64], values[:64]) and np.array_equal(known, values):
                return symbol
        self._columns[per_run].append((SX.sym("column"), values))
        return self._columns[per_run][-1][0]

    def _table(self, per_run: bool) -> Array:
        table = np.empty((self.length, len(self._columns[per_run])))
        for position, (_, values) in enumerate(self._columns[per_run]):
            table[:, position] = values
        return table


def clock_warnings(recording: Recording, setup: FilterSetup, scenario: str) -> list[str]:
    """Where the model cannot follow the log's time stamps."""
    context, equations = setup.context, setup.equations
    intervals = np.empty(0) if recording.nanoseconds is None else np.diff(recording.nanoseconds) / 1e9
    if not len(intervals) or intervals.max() <= _UNEVEN * intervals.min():
        return []
    spread = f"{intervals.min():.4g} s to {intervals.max():.4g} s"
    if depends(equations.process_covariance, context.dt_next):
        follows = depends(equations.f, context.dt_next) or ca.is_equal(equations.f, equations.x, 2)
        fault = None if follows else "f does not use dt"
    elif depends(equations.f, context.dt_next):
        fault = "Q is the same for each" if intervals.max() > _VERY_UNEVEN * np.median(intervals) else None
    else:
        fault = "neither f nor Q uses dt"
    if fault is None:
        return []
    return [
        f"In {scenario} the samples are {spread} apart, but {fault}, so the model cannot follow the varying dt. "
        "Write f with dt or set continuous = true, and give Qc in place of Q."
    ]
