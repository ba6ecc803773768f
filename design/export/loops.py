"""The large routines of exported code as a table of numbers, which a few small loops run over a work array `w`.

Unrolled, the products of a dense filter would fill a microcontroller's flash. No language is chosen yet.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ...problems.compiler.schedule import Group, WorkArea, groups_of, rows_and_columns
from ...problems.compiler.tape import DOTS, Tape
from ...problems.deployed.routines import DENSE_OPERATIONS, Routine

_LONG_DOT, _DENSE_SHARE = 8, 1 / 3
_MOST_UNROLLED = 40_000
"""Operations. Past this a C compiler takes minutes, and the stack frame is too large, however sparse the filter is."""
_FEW_STATEMENTS = 60


class Loop(NamedTuple):
    """An entry of the table is the slot of the result, then the slots of the arguments."""

    operation: str
    arity: int
    """For dot products, 1 if they have a start and else 0. Two positions in the table follow: of each vector."""

    @property
    def is_dot(self) -> bool:
        return self.operation in DOTS

    @property
    def name(self) -> str:
        return "each_add_dot" if self == ("dot", 1) else f"each_{self.operation}"

    @property
    def entry_size(self) -> int:
        return 1 + self.arity + 2 * self.is_dot


class Call(NamedTuple):
    loop: Loop
    position: int
    entries: int
    terms: int
    """Of each dot product."""


class Copy(NamedTuple):
    """Between an array and `w`."""

    array: str
    start: int
    """For an input, its first slot. For an output, the position of its slots in the table."""
    size: int


@dataclass(frozen=True)
class LoopedRoutine:
    slots: int
    constants: list[float]
    """For the first slots."""
    inputs: list[Copy]
    calls: list[Call]
    outputs: list[Copy]


class Loops:
    def __init__(self, tape: Tape, routines: list[Routine]) -> None:
        self._tape, self._vectors = tape, dict[tuple[int, ...], int]()
        self.table: list[int] = []
        computed = {each.name: each.computed(tape) for each in routines}
        worth_it = self._are_large([node for nodes in computed.values() for node in nodes])
        self.routines = {
            each.name: self._looped(each, computed[each.name])
            for each in routines
            if worth_it and len(computed[each.name]) + len(each.results) > _FEW_STATEMENTS
        }
        """The others stay unrolled."""
        self.used = sorted({call.loop for each in self.routines.values() for call in each.calls})

    def _are_large(self, nodes: list[int]) -> bool:
        tape = self._tape
        total = tape.operations(nodes)
        dense = tape.operations(node for node in nodes if len(tape.nodes[node].arguments) >= 2 * _LONG_DOT)
        return dense > max(DENSE_OPERATIONS, _DENSE_SHARE * total) or total > _MOST_UNROLLED

    def _looped(self, routine: Routine, computed: list[int]) -> LoopedRoutine:
        tape, work, groups = self._tape, WorkArea(), groups_of(self._tape, computed)
        read = set(routine.results).union(*(tape.nodes[node].arguments for node in computed))
        constants, inputs = sorted(read & tape.constants), []
        work.place(constants)
        for array, nodes in routine.inputs.items():
            if not read.isdisjoint(nodes):
                inputs.append(Copy(array, work.size, len(nodes)))
                work.place(nodes)
        work.place_groups(tape, groups, routine.results)
        calls = [self._call(group, work.slots) for group in groups]
        outputs = [
            Copy(array, self._vector(work.slots[node] for node in nodes), len(nodes))
            for array, nodes in routine.outputs.items()
            if nodes
        ]
        return LoopedRoutine(work.size, [tape.value(node) for node in constants], inputs, calls, outputs)

    def _call(self, group: Group, slots: dict[int, int]) -> Call:
        is_dot = group.operation in DOTS
        loop = Loop(group.operation, group.arity % 2 if is_dot else group.arity)
        vectors, entries = rows_and_columns(self._tape, group.nodes) if is_dot else {}, []
        for node in group.nodes:
            entries += [slots[each] for each in (node, *self._tape.nodes[node].arguments[: loop.arity])]
            entries += [self._vector(map(slots.__getitem__, vector)) for vector in vectors.get(node, ())]
        self.table += entries
        return Call(loop, len(self.table) - len(entries), len(group.nodes), group.arity // 2)

    def _vector(self, slots: Iterable[int]) -> int:
        """Its position in the table, which holds it once."""
        if (vector := tuple(slots)) not in self._vectors:
            self._vectors[vector] = len(self.table)
            self.table += vector
        return self._vectors[vector]
