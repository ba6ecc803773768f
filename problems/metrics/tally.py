"""The running sums from which metrics are made, inside the kernel and after it."""

from dataclasses import dataclass

import casadi as ca
import numpy as np
from casadi import SX

from ...filters.arrays import Array


def _outline(term: SX) -> list[int]:
    """Equal terms have the same, so that a new one need not be compared with every other."""
    parts = [term.dep(i) for i in range(term.n_dep())]
    return [term.op(), *sorted(part.element_hash() for part in parts if part.is_symbolic())]


class Tally:
    """Metrics that ask for the same sum share it."""

    def __init__(self, past_skip: SX, wanted: SX, settled_below: SX | None) -> None:
        """Only samples at which `wanted` is 1 add to the slots."""
        self.scored, self._wanted, self.settled_below = ca.if_else(wanted, past_skip, 0), wanted, settled_below
        self.slots: list[tuple[SX, SX]] = []
        """Each symbol and its next value. They start at 0, and are cleared where scoring starts."""
        self.peaks: list[bool] = []
        self.memory: list[tuple[SX, SX]] = []
        """The same for what metrics remember of earlier samples. It is never cleared."""
        self._terms: dict[tuple[object, ...], list[tuple[SX, int]]] = {}

    def total(self, term: SX) -> int:
        return self._slot(SX(term), peak=False)

    def peak(self, term: SX) -> int:
        return self._slot(SX(term), peak=True)

    def _slot(self, term: SX, *, peak: bool) -> int:
        term = ca.densify(term)
        alike = self._terms.setdefault((peak, *_outline(term)), [])
        for known, slot in alike:
            if ca.is_equal(known, term, 3):
                return slot
        symbol, share = SX.sym("slot"), ca.if_else(self._wanted, term, 0)
        self.slots.append((symbol, ca.fmax(symbol, share) if peak else symbol + share))
        self.peaks.append(peak)
        alike.append((term, len(self.slots) - 1))
        return len(self.slots) - 1


@dataclass(frozen=True)
class Totals:
    """Slots gathered over the runs that did not diverge. The last axis is that of the batches."""

    slots: Array
    """(slots, designs, batches)"""
    peaks: Array
    survived: Array
    """(designs, batches): how many runs are in the slots. A part of a log counts as that share of a run."""
    counted: Array
    """(designs, batches): those and the runs that diverged."""

    def __getitem__(self, slot: int) -> Array:
        return np.asarray(self.slots[slot])

    def __add__(self, other: "Totals") -> "Totals":
        peaks = self.peaks[:, None, None]
        slots = np.where(peaks, np.maximum(self.slots, other.slots), self.slots + other.slots)
        return Totals(slots, self.peaks, self.survived + other.survived, self.counted + other.counted)

    def merged(self) -> "Totals":
        """As one batch."""
        sums, peaks = self.slots.sum(axis=-1, keepdims=True), self.slots.max(axis=-1, keepdims=True)
        survived, counted = (each.sum(axis=-1, keepdims=True) for each in (self.survived, self.counted))
        return Totals(np.where(self.peaks[:, None, None], peaks, sums), self.peaks, survived, counted)

    def regrouped(self, batches: Array, count: int) -> "Totals":
        """With each batch put into the one of `count` new ones that `batches` gives for it."""
        order = np.argsort(batches, kind="stable")
        targets, firsts = np.unique(batches[order], return_index=True)

        def gathered(table: Array, how: np.ufunc) -> Array:
            result = np.zeros((*table.shape[:-1], count))
            result[..., targets] = how.reduceat(table if count == 1 else table[..., order], firsts, axis=-1)
            return result

        slots = gathered(self.slots, np.add)
        slots[self.peaks] = gathered(self.slots[self.peaks], np.maximum)
        return Totals(slots, self.peaks, gathered(self.survived, np.add), gathered(self.counted, np.add))

    def without_each(self) -> "Totals":
        """For each batch, the sums over all the others."""
        whole = self.merged()
        return Totals(
            whole.slots - self.slots, self.peaks, whole.survived - self.survived, whole.counted - self.counted
        )
