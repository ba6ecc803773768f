"""The large parts of a plan as tables, which a few small loops run over a work area.

Unrolled, such a part would take long to compile, outgrow the processor's instruction cache, and keep its values
on the stack. As tables, its code and its stack frame are the same for any size.

A part is a series of batches, and ends with a 0. A batch is the number of its loop, a count, and that many entries.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from .plan import OF_RUN, Area, Place, Plan, Routine
from .schedule import Group, Vector, WorkArea, groups_of, rows_and_columns
from .tape import DOTS
from .tiles import Tile, tiles_of

_SHORTEST_TILED, _LONGEST_UNROLLED = 3, 6
"""Terms of a dot product."""
_PER_TURN = 3


class Elementwise(NamedTuple):
    """Entries: the result, then the arguments."""

    operation: str
    arity: int


class Copy(NamedTuple):
    """Entries: a value in the work area, then its slot in the other."""

    area: Area
    inward: bool


class Tiled(NamedTuple):
    """Entries: the turns of the loop, where the tables of the rows and the columns are, the results, any starts.

    Counting a turn costs a seventh of a term, so a turn takes several, and the `leading` ones come before the loop.
    """

    rows: int
    columns: int
    leading: int
    per_turn: int
    """0 if there is no loop."""
    starts: bool
    subtracts: bool


Loop = Elementwise | Copy | Tiled


class Loops:
    """Values are named by their offset in the work area, in bytes. It begins with the constants."""

    def __init__(self, plan: Plan, width: int) -> None:
        self._plan, self._tape, self._bytes = plan, plan.tape, 8 * width
        self._table, self._panels = list[int](), dict[tuple[Vector, ...], int]()
        self._minus_zero, self._unused = len(plan.constants), len(plan.constants) + 1
        self.numbers: dict[Loop, int] = {}
        """The loops that the tables use."""
        self.work_size = 0
        self.begin, *self.advance = map(self._looped, [plan.begin, *plan.advance])
        self.table = np.array(self._table, dtype=np.int32)
        self.first_values = np.array([*plan.constants, -0.0] if self.work_size else [])
        """What the work area must begin with. Adding to −0 changes no number."""

    def _looped(self, routine: Routine) -> Routine:
        """What the runs share is a part, unless the whole routine is small. The rest is one too if it is large."""
        if not self._plan.is_large(routine):
            return routine
        tape, of_run, loads = self._tape, self._plan.of_run, routine.loads
        needed = tape.needed(routine.targets, loads)
        constants = {node: loads[node].slot for node in needed if node in tape.constants}
        work = WorkArea(reserved=self._unused + 1)
        work.slots |= constants
        run_stores = [store for store in routine.stores if store[0].area in OF_RUN]
        common_stores = [store for store in routine.stores if store[0].area not in OF_RUN]
        own = [node for node in needed if node in of_run]
        read = {node for _, node in run_stores}.union(*(tape.nodes[node].arguments for node in own))
        read |= set() if routine.halted is None else {routine.halted}
        handed_on = read - of_run - constants.keys()
        kept = handed_on | constants.keys()
        shared = [node for node in needed if node not in of_run and node not in constants]
        common_part, run_part = self._part(shared, loads, common_stores, work, kept), None
        computed = [node for node in own if node not in loads]
        if self._plan.are_many(routine, computed, len(run_stores)):
            run_part, run_stores = self._part(own, loads, run_stores, work, kept), []
        self.work_size = max(self.work_size, work.size)
        loads = loads | {node: Place("work", work.slots[node]) for node in handed_on}
        return replace(routine, loads=loads, stores=run_stores, common_part=common_part, run_part=run_part)

    def _part(
        self, nodes: list[int], loads: dict[int, Place], stores: list[tuple[Place, int]], work: WorkArea, kept: set[int]
    ) -> int:
        """Returns its position in the table."""
        given = [(loads[node], node) for node in nodes if node in loads]
        groups = groups_of(self._tape, (node for node in nodes if node not in loads))
        work.place(node for _, node in given)
        work.place_groups(self._tape, groups, kept | {node for _, node in stores})
        self._offsets = {node: slot * self._bytes for node, slot in work.slots.items()}
        self._panels.clear()
        batches = self._copies(given, inward=True)
        for group in groups:
            batches += self._group(group)
        batches += self._copies(stores, inward=False)
        position = len(self._table)
        self._table += [*batches, 0]
        return position

    def _batch(self, loop: Loop, entries: Sequence[Iterable[int]]) -> list[int]:
        if not entries:
            return []
        number = self.numbers.setdefault(loop, len(self.numbers) + 1)
        return [number, len(entries), *(each for entry in entries for each in entry)]

    def _copies(self, pairs: list[tuple[Place, int]], *, inward: bool) -> list[int]:
        batches = []
        for area in sorted({place.area for place, _ in pairs}):
            entries = [(self._offsets[node], place.slot) for place, node in pairs if place.area == area]
            batches += self._batch(Copy(area, inward), entries)
        return batches

    def _group(self, group: Group) -> list[int]:
        batches, nodes, terms = [], group.nodes, group.arity // 2
        if group.operation in DOTS and terms >= _SHORTEST_TILED:
            dots = rows_and_columns(self._tape, nodes)
            tiles, nodes = tiles_of(dots)
            if terms > _LONGEST_UNROLLED:
                tiles, nodes = tiles + [Tile(dots[node][:1], dots[node][1:], [node]) for node in nodes], []
            for rows, columns in sorted({(len(tile.rows), len(tile.columns)) for tile in tiles}):
                leading, per_turn = (terms, 0) if terms <= _LONGEST_UNROLLED else (terms % _PER_TURN, _PER_TURN)
                loop = Tiled(rows, columns, leading, per_turn, bool(group.arity % 2), group.operation == "sub_dot")
                alike = [tile for tile in tiles if (len(tile.rows), len(tile.columns)) == (rows, columns)]
                batches += self._batch(loop, [self._tile(tile, loop) for tile in alike])
        entries = [[self._offsets[each] for each in (node, *self._tape.nodes[node].arguments)] for node in nodes]
        return batches + self._batch(Elementwise(group.operation, group.arity), entries)

    def _tile(self, tile: Tile, loop: Tiled) -> list[int]:
        results = [self._unused * self._bytes if node is None else self._offsets[node] for node in tile.nodes]
        starts = [
            self._minus_zero * self._bytes if node is None else self._offsets[self._tape.nodes[node].arguments[0]]
            for node in tile.nodes * loop.starts
        ]
        return [len(tile.rows[0]) // _PER_TURN, self._panel(tile.rows), self._panel(tile.columns), *results, *starts]

    def _panel(self, vectors: tuple[Vector, ...]) -> int:
        """The position of a table with the first entry of each vector, then the second, and so on."""
        if vectors not in self._panels:
            self._panels[vectors] = len(self._table)
            self._table += map(self._offsets.__getitem__, chain.from_iterable(zip(*vectors, strict=True)))
        return self._panels[vectors]
