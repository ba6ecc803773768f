"""The loops around a plan, as LLVM IR.

    for each sample: for each block of designs: what the runs share; for each run: the rest

Each lane holds one design. The runs of the inner loop are independent, so the processor overlaps them
and hides the latency of the recursion.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from .instructions import Instructions, Value
from .plan import Area, Place, Plan, Routine

AREAS: tuple[Area, ...] = ("constants", "shared", "per_run", "design", "common", "state", "trace")
_SCALAR = ("constants", "shared", "per_run")
_OF_RUN = ("per_run", "state", "trace")
_ATTRIBUTES = 'nounwind "min-legal-vector-width"="512" "prefer-vector-width"="512"'


def kernel_source(plan: Plan, width: int) -> str:
    """Functions `begin` and `advance` of (samples, blocks, runs, a pointer for each of AREAS)."""
    code = Instructions(width)
    _Function(plan, code).write("begin", [plan.begin])
    _Function(plan, code).write("advance", plan.advance)
    return "\n".join([*code.declarations, *code.lines, ""])


class _Function:
    def __init__(self, plan: Plan, code: Instructions) -> None:
        self.plan, self.code, self.loads = plan, code, dict[int, Place]()
        self.rows: dict[Area, str] = {"constants": "%constants"}
        self.computed: dict[int, Value] = {}
        self.loaded: dict[int, Value] = {}

    def write(self, name: str, routines: list[Routine]) -> None:
        code, pointers = self.code, ", ".join(f"ptr noalias %{area}" for area in AREAS)
        code.lines.append(f"define void @{name}(i64 %samples, i64 %blocks, i64 %runs, {pointers}) {_ATTRIBUTES} {{")
        with self._loop("samples", "samples") as sample:
            self._point(shared=sample)
            for case, routine in enumerate(routines):
                self.loads, self.computed, self.loaded = routine.loads, {}, {}
                if routine.guard is not None:
                    self._branch(routine.guard, f"case{case}", f"other{case}")
                    code.lines.append(f"case{case}:")
                self._sample(routine, sample, case)
                if routine.guard is not None:
                    code.lines += ["br label %samples.next", f"other{case}:"]
        code.lines += ["ret void", "}"]

    def _sample(self, routine: Routine, sample: str, case: int) -> None:
        tests = [] if routine.halted is None else [routine.halted]
        needed = self.plan.tape.needed([*tests, *(node for _, node in routine.stores)], self.loads)
        with self._loop("blocks", f"blocks{case}") as block:
            self._point(design=block, common=block)
            self._compute(node for node in needed if node not in self.plan.of_run)
            with self._loop("runs", f"runs{case}") as run:
                in_time, in_block = self._index(sample, run), self._index(block, run)
                self._point(per_run=in_time, trace=in_time, state=in_block)
                if routine.halted is not None:
                    self._branch(routine.halted, f"runs{case}.next", f"alive{case}")
                    self.code.lines.append(f"alive{case}:")
                self._compute(needed)
                self._store([store for store in routine.stores if store[0].area in _OF_RUN])
            self._store([store for store in routine.stores if store[0].area not in _OF_RUN])

    def _branch(self, node: int, if_everywhere: str, otherwise: str) -> None:
        self._compute(self.plan.tape.needed([node], self.loads))
        condition = self.code.everywhere(self._value(node))
        self.code.lines.append(f"br i1 {condition}, label %{if_everywhere}, label %{otherwise}")

    @contextmanager
    def _loop(self, count: str, label: str) -> Iterator[str]:
        """A loop that runs at least once. Loading again within it is cheaper than holding a register."""
        self.code.lines += [
            f"br label %{label}.before",
            f"{label}.before:",
            f"br label %{label}.body",
            f"{label}.body:",
            f"%{label}.i = phi i64 [0, %{label}.before], [%{label}.j, %{label}.next]",
        ]
        self.loaded = {}
        yield f"%{label}.i"
        self.loaded = {}
        self.code.lines += [
            f"br label %{label}.next",
            f"{label}.next:",
            f"%{label}.j = add i64 %{label}.i, 1",
            f"%{label}.more = icmp slt i64 %{label}.j, %{count}",
            f"br i1 %{label}.more, label %{label}.body, label %{label}.after",
            f"{label}.after:",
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
        if node not in self.loads:
            return self.computed[node]
        if node not in self.loaded:
            code, place = self.code, self.loads[node]
            kind = "double" if place.area in _SCALAR else code.vector
            name = code.assign(f"load {kind}, ptr {self._address(place)}, align 8")
            self.loaded[node] = Value(code.broadcast(name) if place.area in _SCALAR else name)
        return self.loaded[node]

    def _compute(self, nodes: Iterable[int]) -> None:
        for index in nodes:
            if index not in self.computed and index not in self.loads:
                node = self.plan.tape.nodes[index]
                arguments = [self._value(argument) for argument in node.arguments]
                self.computed[index] = self.code.operation(node.operation, arguments)

    def _store(self, stores: list[tuple[Place, int]]) -> None:
        # Every old value is read before any new one is written.
        numbers = [self.code.number(self._value(node)) for _, node in stores]
        for (place, _), number in zip(stores, numbers, strict=True):
            address = self._address(place)
            self.code.lines.append(f"store {self.code.vector} {number}, ptr {address}, align 8")
