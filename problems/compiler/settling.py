"""A single long run in which some states stop changing, as the covariance of a time-invariant filter does.

Once they have, they count as part of the design, and all that follows from them is computed once. Each design
switches when it has settled itself, so its result does not depend on the others.
"""

from dataclasses import replace

import numpy as np
from casadi import SX

from ...filters.arrays import Array
from .program import Program, program_for
from .recursion import Recursion, column, picked
from .tape import Tape

_FIRST_CHECK = 128
_UNCHANGED = 1e-12
"""Relative, both over the last step and since the last check, which was at half the samples."""


def settling_program(recursion: Recursion) -> Program:
    recursion = recursion.without_invariants()
    tape = Tape(
        [recursion.design, column(recursion.shared, recursion.per_run), recursion.state], [recursion.next_state]
    )
    _, data, state = tape.inputs
    driven = tape.reached(data, zip(tape.outputs[0], state, strict=True))
    undriven = [row for row, node in enumerate(state[: len(state) - recursion.results]) if node not in driven]
    return _Settling(recursion, undriven) if undriven else program_for(recursion)


class _Settling:
    """The state is kept outside the kernels, which take it as part of the design and return it as results."""

    def __init__(self, recursion: Recursion, undriven: list[int]) -> None:
        self.undriven, self.results, size = undriven, recursion.results, recursion.state.numel()
        self.moving = [row for row in range(size) if row not in undriven]
        self.begin = program_for(replace(recursion, next_state=recursion.state, results=size, usual=()))
        saved = SX.sym("saved", size)
        self.full = program_for(replace(recursion, design=column(recursion.design, saved), start=saved, results=size))
        design = column(*(recursion.state[row] if row in undriven else saved[row] for row in range(size)))
        parts = {"state": recursion.state, "start": saved, "next_state": recursion.next_state}
        moving = {name: picked(part, self.moving) for name, part in parts.items()}
        self.settled = program_for(
            replace(recursion, design=column(recursion.design, design), results=len(self.moving), **moving)
        )

    def start(self, designs: Array, shared: Array, per_run: Array) -> "_SettlingBatch":
        return _SettlingBatch(self, designs, self.begin.start(designs, shared, per_run).results()[..., 0])


class _SettlingBatch:
    def __init__(self, program: _Settling, designs: Array, state: Array) -> None:
        self._program, self._designs, self._state = program, designs, state
        self._settled, self._earlier = np.zeros(len(designs), dtype=bool), state[program.undriven]
        self._done, self._check = 0, _FIRST_CHECK

    def advance(self, shared: Array, per_run: Array) -> Array:
        undriven, first = self._program.undriven, 0
        while not self._settled.all() and (last := first + self._check - self._done) <= len(per_run):
            self._run(shared[first : last - 1], per_run[first : last - 1])
            before = self._state[undriven]
            self._run(shared[last - 1 : last], per_run[last - 1 : last])
            now = self._state[undriven]
            unchanged = ~(np.abs(np.array([before, self._earlier]) - now) > _UNCHANGED * np.abs(now))
            self._settled |= unchanged.all(axis=(0, 1))
            self._earlier, self._check, first = now, 2 * self._check, last
        self._run(shared[first:], per_run[first:])
        return np.empty((len(per_run), 1, 0))

    def _run(self, shared: Array, per_run: Array) -> None:
        program, every_row = self._program, list(range(len(self._state)))
        for kernel, rows, members in (
            (program.full, every_row, ~self._settled),
            (program.settled, program.moving, self._settled),
        ):
            if len(per_run) and members.any():
                batch = kernel.start(np.hstack([self._designs, self._state.T])[members], shared, per_run)
                batch.advance(shared, per_run)
                self._state[np.ix_(np.array(rows), members)] = batch.results()[..., 0]
        self._done += len(per_run)

    def results(self) -> Array:
        return self._state[-self._program.results :, :, None].copy()

    def clear(self, count: int) -> None:
        self._state[-self._program.results :][:count] = 0
