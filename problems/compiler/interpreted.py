"""A recursion evaluated by CasADi itself: the oracle for the compiler, and the fallback without one."""

import threading

import casadi as ca
import numpy as np

from ...filters.arrays import Array
from .recursion import Recursion

_CASADI_LOCK = threading.Lock()


class InterpretedProgram:
    def __init__(self, recursion: Recursion) -> None:
        given = [recursion.design, recursion.shared, recursion.per_run]
        self.begin = ca.Function("begin", given, [recursion.start])
        self.step = ca.Function("step", [recursion.state, *given], [recursion.next_state, recursion.traced])
        self.results = recursion.results

    def start(self, designs: Array, shared: Array, per_run: Array) -> "InterpretedBatch":
        return InterpretedBatch(self, designs, shared, per_run)


class InterpretedBatch:
    def __init__(self, program: InterpretedProgram, designs: Array, shared: Array, per_run: Array) -> None:
        self._program, self._designs = program, designs
        with _CASADI_LOCK:
            first = [[program.begin(design, shared[0], run).full()[:, 0] for run in per_run[0]] for design in designs]
        self._state = np.array(first)
        self._results = self._state[..., self._state.shape[-1] - program.results :]

    def advance(self, shared: Array, per_run: Array) -> Array:
        samples, runs, _ = per_run.shape
        trace = np.empty((samples, runs, self._program.step.numel_out(1)))
        if samples:
            with _CASADI_LOCK:
                steps = self._program.step.mapaccum(samples)
                for design, states in zip(self._designs, self._state, strict=True):
                    for run, state in enumerate(states):
                        next_state, traced = steps(state, design, shared.T, per_run[:, run].T)
                        state[:], trace[:, run] = next_state.full()[:, -1], traced.full().T
        return trace

    def results(self) -> Array:
        return np.moveaxis(self._results, -1, 0).copy()

    def clear(self, count: int) -> None:
        self._results[..., :count] = 0
