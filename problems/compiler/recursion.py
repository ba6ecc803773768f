"""What the compiler takes: a symbolic recursion over the samples of a run."""

from dataclasses import dataclass, field, replace

import casadi as ca
import numpy as np
from casadi import SX

_EMPTY = SX(0, 1)
_MOST_SPECIALISED = 200_000
"""Operations. Further copies of a larger step take too long to prepare."""


def column(*parts: SX | float) -> SX:
    """The entries of all parts, as one dense column."""
    # This is called thousands of times, and each function of CasADi takes long to find its overload.
    if len(parts) == 1 and isinstance(only := parts[0], SX) and only.is_column() and only.nnz():
        joined = only[:]
    else:
        joined = ca.veccat(_EMPTY, *(part if isinstance(part, SX) else SX(part) for part in parts))
    return joined if joined.is_dense() else ca.densify(joined)


def picked(vector: SX, rows: list[int]) -> SX:
    return column(vector[rows]) if rows else column()


@dataclass(frozen=True)
class Recursion:
    """state ← following, once for each sample. All are dense columns, and the first four are symbols."""

    design: SX
    """What differs between designs."""
    shared: SX
    """What differs between samples, but not between runs."""
    per_run: SX
    """What differs between samples and runs."""
    state: SX
    start: SX
    """The state before the first sample, from the design and that sample's data."""
    next_state: SX
    results: int = 0
    """How many of the states, the last ones, the caller reads and may clear."""
    traced: SX = field(default_factory=column)
    """What is recorded at every sample."""
    halted: SX = field(default_factory=lambda: SX(0))
    """True of a state whose run may be left where it is."""
    switches: SX = field(default_factory=column)
    """Some of the shared symbols, such as which sensors report."""
    usual: tuple[tuple[float, ...], ...] = ()
    """Frequent values of the switches. Each gets its own code, without the work that it switches off."""

    def specialised(self) -> list[tuple[SX, SX]]:
        """For each usual setting: whether a sample has it, and `next_state` then."""
        if not self.usual or ca.n_nodes(self.next_state) > _MOST_SPECIALISED:
            return []
        return [
            (ca.logic_all(self.switches == values), column(ca.substitute(self.next_state, self.switches, values)))
            for values in (column(*setting) for setting in self.usual)
        ]

    def without_invariants(self) -> "Recursion":
        """Without the states that keep a constant value, such as the structural zeros of a covariance."""
        start, size = self.start.nonzeros(), self.state.numel()
        constant = {i: float(start[i]) for i in range(size - self.results) if start[i].is_constant()}
        fixed = self._unchanged_in_a_trial(constant)
        while fixed:
            after = picked(self.next_state, fixed)
            after = ca.substitute(after, picked(self.state, fixed), picked(self.start, fixed)).nonzeros()
            kept = [
                i
                for i, value in zip(fixed, after, strict=True)
                if value.is_constant() and float(value) == float(start[i])
            ]
            if kept == fixed:
                break
            fixed = kept
        if not fixed:
            return self
        varying = sorted(set(range(size)) - set(fixed))
        next_state, traced = ca.substitute(
            [picked(self.next_state, varying), self.traced],
            [picked(self.state, fixed)],
            [picked(self.start, fixed)],
        )
        state, first = picked(self.state, varying), picked(self.start, varying)
        return replace(self, state=state, start=first, next_state=column(next_state), traced=column(traced))

    def _unchanged_in_a_trial(self, values: dict[int, float]) -> list[int]:
        """Steps with random numbers rule most states out, far faster than steps with symbols."""
        symbols = column(self.state, self.design, self.shared, self.per_run)
        step = ca.Function("trial", [symbols], [self.next_state])
        rows, numbers = list(values), np.random.default_rng(0).uniform(0.5, 1, symbols.numel())
        while rows:
            trial = numbers.copy()
            trial[rows] = [values[row] for row in rows]
            after = step(trial).full()[:, 0]
            kept = [row for row in rows if after[row] == values[row] or not np.isfinite(after[row])]
            if kept == rows:
                break
            rows = kept
        return rows
