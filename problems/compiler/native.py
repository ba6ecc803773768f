"""A recursion run as machine code. The calls release the GIL."""

import math
from collections.abc import Callable

import numpy as np

from ...filters.arrays import Array
from .host import compiled, features
from .kernel import kernel_source
from .loops import Loops
from .plan import Plan, TapedRecursion

LANES = 8
# Independent recursions to interleave: enough to fill the pipeline, few enough to stay in the cache.
_INTERLEAVED = 8
_CACHE_LINE = 64


def _aligned(*shape: int) -> Array:
    size = math.prod(shape)
    memory = np.zeros(size + _CACHE_LINE // 8)
    first = -memory.ctypes.data % _CACHE_LINE // 8
    return memory[first : first + size].reshape(shape)


class NativeProgram:
    def __init__(self, recursion: TapedRecursion) -> None:
        self.plan = Plan(recursion)
        self.looped = any(map(self.plan.is_large, self.plan.advance))
        # A tile of the loops needs each value in one register.
        self.width = 1 if recursion.traced else 4 if self.looped and not features().get("avx512f") else LANES
        self.loops = Loops(self.plan, self.width)
        self.code = compiled(kernel_source(self.plan, self.loops, self.width))
        self.constants = np.array(self.plan.constants)

    def start(self, designs: Array, shared: Array, per_run: Array) -> "NativeBatch":
        return NativeBatch(self, designs, shared, per_run)


class NativeBatch:
    def __init__(self, program: NativeProgram, designs: Array, shared: Array, per_run: Array) -> None:
        self._program, self._count, self._runs = program, len(designs), per_run.shape[1]
        sizes, width = program.plan.sizes, program.width
        blocks = -(-len(designs) // width)
        # Spare lanes repeat the last design, so that they halt when it does.
        padded = designs[np.minimum(np.arange(blocks * width), len(designs) - 1)]
        self._design = _aligned(blocks, sizes["design"], width)
        self._design[:] = padded.reshape(blocks, width, sizes["design"]).mT
        self._common = _aligned(blocks, 1, sizes["common"], width)
        self._state = _aligned(blocks, self._runs, sizes["state"], width)
        self._work = _aligned(program.loops.work_size, width)
        self._work[: len(program.loops.first_values)] = program.loops.first_values[:, None]
        self._results = [
            (self._state if area == "state" else self._common)[:, :, slot] for area, slot in program.plan.results
        ]
        self._call(program.code.begin, shared[:1], per_run[:1])

    def advance(self, shared: Array, per_run: Array) -> Array:
        return self._call(self._program.code.advance, shared, per_run)

    def results(self) -> Array:
        blocks, width = len(self._design), self._program.width
        table = np.empty((len(self._results), blocks, width, self._runs))
        for row, result in zip(table, self._results, strict=True):
            row[:] = result.mT
        return table.reshape(len(table), blocks * width, self._runs)[:, : self._count]

    def clear(self, count: int) -> None:
        for result in self._results[:count]:
            result[:] = 0

    def _call(self, routine: Callable[..., None], shared: Array, per_run: Array) -> Array:
        sizes, samples, blocks = self._program.plan.sizes, len(per_run), len(self._design)
        # The kernel checks nothing, and a wrong shape would have it read foreign memory.
        if shared.shape != (samples, sizes["shared"]) or per_run.shape[1:] != (self._runs, sizes["per_run"]):
            raise ValueError(f"data of shapes {shared.shape} and {per_run.shape} do not fit the recursion")
        if sizes["trace"] and blocks > 1:
            raise ValueError("only one design can be traced at a time")
        trace = np.empty((samples, self._runs, sizes["trace"]))
        data = [np.ascontiguousarray(each, dtype=float) for each in (self._program.constants, shared, per_run)]
        before = [each.ctypes.data for each in (self._program.loops.table, *data)]
        after = [trace.ctypes.data, self._work.ctypes.data]
        lanes = [(each.ctypes.data, each.strides[0]) for each in (self._design, self._common, self._state)]
        tile = 1 if self._program.looped else max(1, _INTERLEAVED // self._runs)
        for first in range(0, blocks if samples else 0, tile):
            rows = [address + first * stride for address, stride in lanes]
            routine(samples, min(tile, blocks - first), self._runs, *before, *rows, *after)
        return trace
