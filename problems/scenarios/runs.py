"""The runs of a simulated world, in groups and chunks so that memory does not grow with their size.

A world that no parameter touches is simulated once, and every design reads it.
"""

import threading
import weakref
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from casadi import SX

from ...filters.algebra import depends
from ...filters.arrays import Array
from ..compiler.program import program_for
from ..compiler.recursion import Recursion, column
from ..symbolic.calculus import replaced
from ..symbolic.graph import Feed
from ..symbolic.plant import Plant
from .draws import draws
from .scenario import Data
from .source import Source

GROUP = 32
_CHUNK = 512
_KEPT_BYTES = 400_000_000
"""For the runs of all simulations in the process. What does not fit is drawn again when it is needed."""
_kept: "weakref.WeakKeyDictionary[Runs, int]" = weakref.WeakKeyDictionary()
_kept_lock = threading.Lock()


class Chunk(NamedTuple):
    shared: Array
    per_run: Array
    lost: Array | None
    """For each run, whether the plant has blown up by now; None if that depends on the design."""


class Runs:
    def __init__(self, plant: Plant, dt: SX, seed: int) -> None:
        plant.build()
        self._spec, self._tails, self._seed = plant.world.scenario, plant.tails, seed
        self._sizes = {purpose: symbols.numel() for purpose, symbols in plant.draws.items()}
        self._groups: dict[int, list[Chunk] | None] = {}
        context, number = plant.world.context, SX.sym("number")
        t, random = (number - 1) * dt, column(*plant.draws.values())
        signals = [replaced(each, context.t, t) for each in (plant.y, plant.present, plant.u, plant.truth)]
        next_state, everything = replaced(plant.next_state, context.t, t), column(*signals)
        self.depends_on_design = depends(column(everything, next_state, plant.start), context.tunables.vector)
        per_run, alongside = random, (plant.state, plant.start, next_state)
        if not self.depends_on_design:
            varying = [entry for entry in map(SX, everything.nonzeros()) if not entry.is_constant()]
            world = Recursion(column(), number, random, *alongside, results=1, traced=column(*varying))
            self._world = program_for(world)
            per_run, alongside = SX.sym("per_run", len(varying)), (column(), column(), column())
            symbols = iter(per_run.nonzeros())
            signals = [
                column(*(entry if entry.is_constant() else next(symbols) for entry in column(each).nonzeros()))
                for each in signals
            ]
        y, present, u, truth = signals
        feed = Feed(y, present, u, t, dt, dt, y)
        self.source = Source(feed, truth, SX.ones(truth.numel()), number, number, per_run, *alongside)

    def count(self, data: Data) -> int:
        return self._spec.runs if data == "search" else self._spec.validation_runs or 4 * self._spec.runs

    def groups(self, data: Data) -> int:
        return -(-self.count(data) // GROUP)

    def chunks(self, data: Data, group: int) -> Iterator[Chunk]:
        if data != "search" or not self._has_room(group):
            return self._fresh(data, group)
        if (kept := self._groups[group]) is None:
            kept = self._groups[group] = list(self._fresh(data, group))
        return iter(kept)

    def _has_room(self, group: int) -> bool:
        size = 8 * self._spec.steps * (GROUP * self.source.per_run.numel() + 1) + 1000
        with _kept_lock:
            if group not in self._groups and sum(_kept.values()) + size <= _KEPT_BYTES:
                _kept[self], self._groups[group] = _kept.get(self, 0) + size, None
            return group in self._groups

    def _fresh(self, data: Data, group: int) -> Iterator[Chunk]:
        steps, runs = self._spec.steps, min(GROUP, self.count(data) - group * GROUP)
        starts, stream = range(0, steps, _CHUNK), (self._seed, f"{self._spec.name}/{data}/{group}")
        lengths = (min(_CHUNK, steps - first) for first in starts)
        world = None
        for first, random in zip(starts, draws(self._sizes, self._tails, stream, runs, lengths), strict=True):
            numbers = np.arange(first + 1.0, first + len(random) + 1)[:, None]
            if self.depends_on_design:
                yield Chunk(numbers, random, None)
            else:
                world = world or self._world.start(np.zeros((1, 0)), numbers, random)
                yield Chunk(numbers, world.advance(numbers, random), world.results()[0, 0])
