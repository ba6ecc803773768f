"""A recursion evaluated by CasADi itself: the oracle for the compiler, and the fallback without one."""

import threading

import casadi as ca
import numpy as np

from ...filters.arrays import Array
from .recursion import Recursion

_CASADI_LOCK = threading.Lock()


class InterpretedProgram:
    def __init__(self, recursion: Recursion) -> None:
        given = [recursion.design, recursion.shared, recursion.own]
        self.begin = ca.Function("begin", given, [recursion.start])
        self.step = ca.Function("step", [recursion.state, *given], [recursion.following, recursion.traced])
        self.results = recursion.results

    def start(self, designs: Array, shared: Array, own: Array) -> "InterpretedBatch":
        return InterpretedBatch(self, designs, shared, own)


class InterpretedBatch:
    def __init__(self, program: InterpretedProgram, designs: Array, shared: Array, own: Array) -> None:
        self._program, self._designs = program, designs
        with _CASADI_LOCK:
            first = [[program.begin(design, shared[0], run).full()[:, 0] for run in own[0]] for design in designs]
        self._state = np.array(first)
        self._results = self._state[..., self._state.shape[-1] - program.results :]

    def advance(self, shared: Array, own: Array) -> Array:
        samples, runs, _ = own.shape
        trace = np.empty((samples, runs, self._program.step.numel_out(1)))
        if samples:
            with _CASADI_LOCK:
                steps = self._program.step.mapaccum(samples)
                for design, states in zip(self._designs, self._state, strict=True):
                    for run, state in enumerate(states):
                        following, traced = steps(state, design, shared.T, own[:, run].T)
                        state[:], trace[:, run] = following.full()[:, -1], traced.full().T
        return trace

    def results(self) -> Array:
        return np.moveaxis(self._results, -1, 0).copy()

    def clear(self, count: int) -> None:
        self._results[..., :count] = 0
