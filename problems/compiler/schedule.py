"""Orders nodes into groups that a loop can run, and gives each value a slot in a work area."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple, TypeAlias

from .tape import Tape

Vector: TypeAlias = tuple[int, ...]


class Group(NamedTuple):
    """Nodes of one operation, none of which needs another of them."""

    operation: str
    arity: int
    nodes: list[int]


def groups_of(tape: Tape, nodes: Iterable[int]) -> list[Group]:
    """Each node runs as early as it can, which keeps the entries of a matrix product together."""
    depths, found = [0] * len(tape.nodes), defaultdict[tuple[int, str, int], list[int]](list)
    for index in nodes:
        operation, arguments, _ = tape.nodes[index]
        depths[index] = 1 + max(map(depths.__getitem__, arguments))
        found[depths[index], operation, len(arguments)].append(index)
    return [Group(operation, arity, members) for (_, operation, arity), members in sorted(found.items())]


class WorkArea:
    """Slots for values. A slot is used again once its value is dead, so that the area stays in the cache."""

    def __init__(self, reserved: int = 0) -> None:
        self.size, self.slots, self._free = reserved, dict[int, int](), list[int]()

    def place(self, nodes: Iterable[int]) -> None:
        for node in nodes:
            if not self._free:
                self._free.append(self.size)
                self.size += 1
            self.slots[node] = self._free.pop()

    def place_groups(self, tape: Tape, groups: Sequence[Group], kept: Collection[int]) -> None:
        """The groups' arguments have their slots already. Those of `kept` are not used again."""
        needed_later, dying = set(kept), []
        for group in reversed(groups):
            dying.append(set[int]().union(*(tape.nodes[node].arguments for node in group.nodes)) - needed_later)
            needed_later |= dying[-1]
        for group, dead in zip(groups, reversed(dying), strict=True):
            self.place(group.nodes)
            self._free += sorted((self.slots[node] for node in dead), reverse=True)


def rows_and_columns(tape: Tape, dots: Sequence[int]) -> dict[int, tuple[Vector, Vector]]:
    """The two vectors of each dot product. The entries of a matrix product share theirs."""
    choices = {node: _readings(tape, node) for node in dots}
    seen = Counter(vector for readings in choices.values() for reading in readings for vector in reading)
    return {
        node: max(readings, key=lambda reading: seen[reading[0]] + seen[reading[1]])
        for node, readings in choices.items()
    }


def _readings(tape: Tape, dot: int) -> set[tuple[Vector, Vector]]:
    """CasADi puts a constant first in a product, so the constants may belong to either vector."""
    arguments = tape.nodes[dot].arguments
    row, column = arguments[len(arguments) % 2 :: 2], arguments[len(arguments) % 2 + 1 :: 2]
    if tape.constants.isdisjoint(row) or tape.constants.issuperset(row):
        return {(row, column)}
    pairs = [(b, a) if a in tape.constants else (a, b) for a, b in zip(row, column, strict=True)]
    other_row, other_column = zip(*pairs, strict=True)
    return {(row, column), (other_row, other_column)}
