"""The loops around a plan, as LLVM IR.

    for each sample: for each block of designs: what the runs share; for each run: the rest

Each lane holds one design. The runs of the inner loop are independent, so the processor overlaps them
and hides the latency of the recursion.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from .instructions import Instructions, Value
from .plan import Area, Place, Plan, Routine

AREAS: tuple[Area, ...] = ("constants", "shared", "own", "design", "common", "state", "trace")
_SCALAR = ("constants", "shared", "own")
_OF_RUN = ("own", "state", "trace")
_ATTRIBUTES = 'nounwind "min-legal-vector-width"="512" "prefer-vector-width"="512"'


def kernel_source(plan: Plan, width: int) -> str:
    """Functions `begin` and `advance` of (samples, blocks, runs, a pointer for each of AREAS)."""
    code = Instructions(width)
    _Function(plan, plan.begin, code).write("begin")
    _Function(plan, plan.advance, code).write("advance")
    return "\n".join([*code.declarations, *code.lines, ""])


class _Function:
    def __init__(self, plan: Plan, routine: Routine, code: Instructions) -> None:
        self.plan, self.routine, self.code = plan, routine, code
        self.rows: dict[Area, str] = {"constants": "%constants"}
        self.computed: dict[int, Value] = {}
        self.loaded: dict[int, Value] = {}

    def write(self, name: str) -> None:
        code, stores, halted = self.code, self.routine.stores, self.routine.halted
        pointers = ", ".join(f"ptr noalias %{area}" for area in AREAS)
        code.lines.append(f"define void @{name}(i64 %samples, i64 %blocks, i64 %runs, {pointers}) {_ATTRIBUTES} {{")
        tests = [] if halted is None else [halted]
        needed = self.plan.tape.needed([*tests, *(node for _, node in stores)], self.routine.loads)
        with self._loop("samples") as sample, self._loop("blocks") as block:
            self._point(shared=sample, design=block, common=block)
            self._compute(node for node in needed if node not in self.plan.of_run)
            with self._loop("runs") as run:
                in_time, in_block = self._index(sample, run), self._index(block, run)
                self._point(own=in_time, trace=in_time, state=in_block)
                if halted is not None:
                    self._compute(self.plan.tape.needed(tests, self.routine.loads))
                    done = code.everywhere(self._value(halted))
                    code.lines += [f"br i1 {done}, label %runs.next, label %alive", "alive:"]
                self._compute(needed)
                self._store([store for store in stores if store[0].area in _OF_RUN])
            self._store([store for store in stores if store[0].area not in _OF_RUN])
        code.lines += ["ret void", "}"]

    @contextmanager
    def _loop(self, count: str) -> Iterator[str]:
        """A loop that runs at least once. Loading again within it is cheaper than holding a register."""
        self.code.lines += [
            f"br label %{count}.before",
            f"{count}.before:",
            f"br label %{count}.body",
            f"{count}.body:",
            f"%{count}.i = phi i64 [0, %{count}.before], [%{count}.j, %{count}.next]",
        ]
        self.loaded = {}
        yield f"%{count}.i"
        self.loaded = {}
        self.code.lines += [
            f"br label %{count}.next",
            f"{count}.next:",
            f"%{count}.j = add i64 %{count}.i, 1",
            f"%{count}.more = icmp slt i64 %{count}.j, %{count}",
            f"br i1 %{count}.more, label %{count}.body, label %{count}.after",
            f"{count}.after:",
        ]

    def _index(self, outer: str, run: str) -> str:
        return self.code.assign(f"add i64 {self.code.assign(f'mul i64 {outer}, %runs')}, {run}")

    def _doubles(self, area: Area) -> int:
        return 1 if area in _SCALAR else self.code.width

    def _point(self, **indices: str) -> None:
        for area in AREAS:
            if area in indices:
                row = f"[{self.plan.sizes[area] * self._doubles(area)} x double]"
                self.rows[area] = self.code.assign(f"getelementptr {row}, ptr %{area}, i64 {indices[area]}")

    def _address(self, place: Place) -> str:
        offset = place.slot * self._doubles(place.area)
        return self.code.assign(f"getelementptr double, ptr {self.rows[place.area]}, i64 {offset}")

    def _value(self, node: int) -> Value:
        if node not in self.routine.loads:
            return self.computed[node]
        if node not in self.loaded:
            code, place = self.code, self.routine.loads[node]
            kind = "double" if place.area in _SCALAR else code.vector
            name = code.assign(f"load {kind}, ptr {self._address(place)}, align 8")
            self.loaded[node] = Value(code.broadcast(name) if place.area in _SCALAR else name)
        return self.loaded[node]

    def _compute(self, nodes: Iterable[int]) -> None:
        for index in nodes:
            if index not in self.computed and index not in self.routine.loads:
                node = self.plan.tape.nodes[index]
                arguments = [self._value(argument) for argument in node.arguments]
                self.computed[index] = self.code.operation(node.operation, arguments)

    def _store(self, stores: list[tuple[Place, int]]) -> None:
        # Every old value is read before any new one is written.
        numbers = [self.code.number(self._value(node)) for _, node in stores]
        for (place, _), number in zip(stores, numbers, strict=True):
            address = self._address(place)
            self.code.lines.append(f"store {self.code.vector} {number}, ptr {address}, align 8")
