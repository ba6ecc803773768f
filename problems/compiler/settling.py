"""A single long run in which some states stop changing, as the covariance of a time-invariant filter does.

Once they have, they count as part of the design, and all that follows from them is computed once. Each design
switches when it has settled itself, so its result does not depend on the others.
"""

from dataclasses import replace

import numpy as np

from ...filters.arrays import Array
from .host import can_compile
from .native import NativeProgram
from .plan import TapedRecursion
from .program import Program, program_for
from .recursion import Recursion

_FIRST_CHECK = 128
_UNCHANGED = 1e-12
"""Relative, both over the last step and since the last check, which was at half the samples."""


def settling_program(recursion: Recursion) -> Program:
    if not can_compile():
        return program_for(recursion)
    taped = TapedRecursion.of(recursion.without_invariants())
    state = taped.state
    driven = taped.tape.reached([*taped.shared, *taped.per_run], zip(taped.versions[-1], state, strict=True))
    undriven = [row for row, node in enumerate(state[: len(state) - taped.results]) if node not in driven]
    return _Settling(taped, undriven) if undriven else NativeProgram(taped)


class _Settling:
    """The state is kept outside the kernels, which take it as part of the design and return it as results."""

    def __init__(self, recursion: TapedRecursion, undriven: list[int]) -> None:
        state, size = recursion.state, len(recursion.state)
        self.undriven, self.results = undriven, recursion.results
        self.moving = sorted(set(range(size)) - set(undriven))
        self.begin = NativeProgram(replace(recursion, guards=[], versions=[state], results=size))
        saved = recursion.tape.further_input(size)
        self.full = NativeProgram(replace(recursion, design=recursion.design + saved, start=saved, results=size))

        def moving(nodes: list[int]) -> list[int]:
            return [nodes[row] for row in self.moving]

        frozen = set(undriven)
        design = recursion.design + [state[row] if row in frozen else saved[row] for row in range(size)]
        versions = [moving(version) for version in recursion.versions]
        settled = replace(recursion, design=design, state=moving(state), start=moving(saved), versions=versions)
        self.settled = NativeProgram(replace(settled, results=len(self.moving)))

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
