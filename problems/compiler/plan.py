"""Where each value of a recursion is computed and kept.

What depends on the design alone is computed once. What no run's data reaches, such as a linear filter's
covariance, is computed once a sample for all runs. What no result needs is not computed.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias, get_args

from .recursion import Recursion
from .tape import Tape

Area: TypeAlias = Literal["constants", "shared", "per_run", "design", "common", "state", "trace", "work"]
AREAS: tuple[Area, ...] = get_args(Area)
SCALAR = ("constants", "shared", "per_run")
"""These hold one number for all lanes."""
OF_RUN = ("per_run", "state", "trace")
MOST_UNROLLED = 10_000
"""Operations in a routine; a larger one runs as loops. This also bounds the stack frame of a kernel."""
# Loops are up to half as fast, but take no time to compile. That matters more in what runs seldom: for one design, at
# the samples that have no code of their own, or once.
_SHARE_IF_SELDOM, _SHARE_IF_ONCE = 0.25, 0.03


class Place(NamedTuple):
    area: Area
    slot: int


@dataclass(frozen=True)
class Routine:
    """One sample's work: nodes that are read from memory, and places that receive nodes."""

    loads: dict[int, Place]
    stores: list[tuple[Place, int]]
    halted: int | None = None
    guard: int | None = None
    """It is for the samples at which this node is true; without one, for all that are left."""
    common_part: int | None = None
    """Where the loops' table has what the runs share."""
    run_part: int | None = None
    """And where it has the work of each run."""

    @property
    def targets(self) -> list[int]:
        return [*([] if self.halted is None else [self.halted]), *(node for _, node in self.stores)]


@dataclass(frozen=True)
class TapedRecursion:
    """A recursion with the nodes of a tape in place of its expressions."""

    tape: Tape
    design: list[int]
    shared: list[int]
    per_run: list[int]
    state: list[int]
    start: list[int]
    traced: list[int]
    halted: int
    guards: list[int]
    versions: list[list[int]]
    """The next state under each guard, and last, at any other sample."""
    results: int

    @classmethod
    def of(cls, recursion: Recursion) -> "TapedRecursion":
        cases = [part for case in recursion.specialised() for part in case]
        tape = Tape(
            [recursion.design, recursion.shared, recursion.per_run, recursion.state],
            [recursion.start, recursion.traced, recursion.halted, *cases, recursion.next_state],
            dots_above=MOST_UNROLLED * _SHARE_IF_SELDOM,
        )
        design, shared, per_run, state = tape.inputs
        start, traced, (halted,), *rest = tape.outputs
        guards, versions = [guard for (guard,) in rest[:-1:2]], [*rest[1::2], rest[-1]]
        return cls(tape, design, shared, per_run, state, start, traced, halted, guards, versions, recursion.results)


class Plan:
    def __init__(self, recursion: TapedRecursion) -> None:
        self.tape = tape = recursion.tape
        design, shared, per_run, state = recursion.design, recursion.shared, recursion.per_run, recursion.state
        start, traced, halted, guards = recursion.start, recursion.traced, recursion.halted, recursion.guards
        successors = dict(zip(state, zip(*recursion.versions, strict=True), strict=True))
        links = [*zip(start, state, strict=True), *((then, node) for node in state for then in successors[node])]
        self.of_run = tape.reached(per_run, links)
        varying = tape.reached([*shared, *per_run, *state])
        results = state[len(state) - recursion.results :]
        used = self._used([*results, *traced, halted, *guards], successors)

        self.sizes: dict[Area, int] = {"trace": len(traced)}
        given = self._placed("design", design) | self._placed("shared", shared) | self._placed("per_run", per_run)
        carried = {node: first for node, first in zip(state, start, strict=True) if node in used}
        everything = tape.needed([*used, *carried.values()])
        constants = [node for node in everything if node in tape.constants]
        self.constants = [tape.value(node) for node in constants]
        given |= self._placed("constants", constants)

        read = set[int]().union(*(tape.nodes[node].arguments for node in used & varying))
        read |= {*traced, *(then for node in carried for then in successors[node])}
        hoisted = sorted(read - varying - given.keys())
        kept = self._placed("common", hoisted + [node for node in carried if node not in self.of_run])
        kept |= self._placed("state", [node for node in carried if node in self.of_run])
        self.results = [kept[node] for node in results]
        firsts = {node: node for node in hoisted} | carried
        self.begin = Routine(given, [(kept[node], first) for node, first in firsts.items()])
        self.loads = given | kept
        self.advance = [
            Routine(
                self.loads,
                [(kept[node], successors[node][case]) for node in carried if successors[node][case] != node]
                + [(Place("trace", slot), node) for slot, node in enumerate(traced)],
                halted if halted in varying else None,
                guard,
            )
            for case, guard in enumerate([*guards, None])
        ]

    def is_large(self, routine: Routine) -> bool:
        needed = self.tape.needed(routine.targets, routine.loads, enough=MOST_UNROLLED + len(routine.loads))
        computed = [node for node in needed if node not in routine.loads]
        return self.are_many(routine, computed, len(routine.stores))

    def are_many(self, routine: Routine, computed: list[int], stores: int) -> bool:
        """Whether this much of the routine is too much to unroll."""
        seldom = self.sizes["trace"] or (routine.guard is None and len(self.advance) > 1)
        share = _SHARE_IF_ONCE if routine is self.begin else _SHARE_IF_SELDOM if seldom else 1
        return self.tape.operations(computed) + stores > MOST_UNROLLED * share

    def _placed(self, area: Area, nodes: list[int]) -> dict[int, Place]:
        self.sizes[area] = len(nodes)
        return {node: Place(area, slot) for slot, node in enumerate(nodes)}

    def _used(self, targets: list[int], successors: dict[int, tuple[int, ...]]) -> set[int]:
        used: set[int] = set()
        while targets:
            found = set(self.tape.needed(targets, used)) - used
            used |= found
            targets = [then for node in found for then in successors.get(node, ())]
        return used
