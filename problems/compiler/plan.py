"""Where each value of a recursion is computed and kept.

What depends on the design alone is computed once. What no run's data reaches, such as a linear filter's
covariance, is computed once a sample for all runs. What no result needs is not computed.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from .recursion import Recursion
from .tape import Tape

Area: TypeAlias = Literal["constants", "shared", "own", "design", "common", "state", "trace"]


class Place(NamedTuple):
    area: Area
    slot: int


@dataclass(frozen=True)
class Routine:
    """One sample's work: nodes that are read from memory, and places that receive nodes."""

    loads: dict[int, Place]
    stores: list[tuple[Place, int]]
    halted: int | None = None


class Plan:
    def __init__(self, recursion: Recursion) -> None:
        self.tape = tape = Tape(
            [recursion.design, recursion.shared, recursion.own, recursion.state],
            [recursion.start, recursion.following, recursion.traced, recursion.halted],
        )
        design, shared, own, state = tape.inputs
        start, following, traced, (halted,) = tape.outputs
        links = [*zip(start, state, strict=True), *zip(following, state, strict=True)]
        self.of_run = tape.reached(own, links)
        varying = tape.reached([*shared, *own, *state])
        results = state[len(state) - recursion.results :]
        used = self._used([*results, *traced, halted], dict(zip(state, following, strict=True)))

        self.sizes: dict[Area, int] = {"trace": len(traced)}
        given = self._placed("design", design) | self._placed("shared", shared) | self._placed("own", own)
        carried = [node for node in state if node in used]
        steps = [(node, first, then) for node, first, then in zip(state, start, following, strict=True) if node in used]
        everything = tape.needed([*used, *(first for _, first, _ in steps)])
        constants = [node for node in everything if tape.nodes[node].operation == "constant"]
        self.constants = [tape.value(node) for node in constants]
        given |= self._placed("constants", constants)

        read = {argument for node in used & varying for argument in tape.nodes[node].arguments}
        read |= {*traced, *(then for _, _, then in steps)}
        hoisted = sorted(read - varying - given.keys())
        kept = self._placed("common", hoisted + [node for node in carried if node not in self.of_run])
        kept |= self._placed("state", [node for node in carried if node in self.of_run])
        self.results = [kept[node] for node in results]
        self.begin = Routine(
            given,
            [(kept[node], node) for node in hoisted] + [(kept[node], first) for node, first, _ in steps],
        )
        self.advance = Routine(
            given | kept,
            [(kept[node], then) for node, _, then in steps]
            + [(Place("trace", slot), node) for slot, node in enumerate(traced)],
            halted if halted in varying else None,
        )

    def _placed(self, area: Area, nodes: list[int]) -> dict[int, Place]:
        self.sizes[area] = len(nodes)
        return {node: Place(area, slot) for slot, node in enumerate(nodes)}

    def _used(self, targets: list[int], successor: dict[int, int]) -> set[int]:
        used: set[int] = set()
        while targets:
            found = set(self.tape.needed(targets, used)) - used
            used |= found
            targets = [successor[node] for node in found if node in successor]
        return used
