"""The loops around a plan, as LLVM IR.

    for each sample: for each block of designs: what the runs share; for each run: the rest

Each lane holds one design. The runs of the inner loop are independent, so the processor overlaps them
and hides the latency of the recursion.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from .instructions import ATTRIBUTES, Instructions, Value
from .loop_code import PartRunner
from .loops import Loops
from .plan import AREAS, OF_RUN, SCALAR, Area, Place, Plan, Routine


def kernel_source(plan: Plan, loops: Loops, width: int) -> str:
    """Functions `begin` and `advance` of (samples, blocks, runs, the loops' table, a pointer for each of AREAS)."""
    code = Instructions(width)
    _Function(plan, code).write("begin", [loops.begin])
    _Function(plan, code).write("advance", loops.advance)
    if loops.numbers:
        PartRunner(code).write(loops.numbers)
    return "\n".join([*code.declarations, *code.lines, ""])


class _Function:
    def __init__(self, plan: Plan, code: Instructions) -> None:
        self.plan, self.code, self.loads = plan, code, dict[int, Place]()
        self.rows: dict[Area, str] = {}
        self.computed: dict[int, Value] = {}
        self.loaded: dict[int, Value] = {}

    def write(self, name: str, routines: list[Routine]) -> None:
        code, pointers = self.code, ", ".join(f"ptr noalias %{area}" for area in ("table", *AREAS))
        code.lines.append(f"define void @{name}(i64 %samples, i64 %blocks, i64 %runs, {pointers}) {ATTRIBUTES} {{")
        with self._loop("samples", "samples") as sample:
            for case, routine in enumerate(routines):
                self.rows = {area: f"%{area}" for area in AREAS}
                self._point(shared=sample)
                self.loads, self.computed, self.loaded = self.plan.loads, {}, {}
                if routine.guard is not None:
                    self._branch(routine.guard, f"case{case}", f"other{case}")
                    code.lines.append(f"case{case}:")
                self.loads = routine.loads
                self._sample(routine, sample, case)
                if routine.guard is not None:
                    code.lines += ["br label %samples.next", f"other{case}:"]
        code.lines += ["ret void", "}"]

    def _sample(self, routine: Routine, sample: str, case: int) -> None:
        needed = self.plan.tape.needed(routine.targets, self.loads)
        with self._loop("blocks", f"blocks{case}") as block:
            self._point(design=block, common=block)
            self._run_part(routine.common_part)
            self._compute(node for node in needed if node not in self.plan.of_run)
            with self._loop("runs", f"runs{case}") as run:
                in_time, in_block = self._index(sample, run), self._index(block, run)
                self._point(per_run=in_time, trace=in_time, state=in_block)
                if routine.halted is not None:
                    self._branch(routine.halted, f"runs{case}.next", f"alive{case}")
                    self.code.lines.append(f"alive{case}:")
                self._run_part(routine.run_part)
                self._compute(needed)
                self._store([store for store in routine.stores if store[0].area in OF_RUN])
            self._store([store for store in routine.stores if store[0].area not in OF_RUN])

    def _run_part(self, position: int | None) -> None:
        if position is not None:
            rows = ", ".join(f"ptr {self.rows[area]}" for area in AREAS)
            self.code.lines.append(f"call void @run_part(ptr %table, i64 {position}, {rows})")

    def _branch(self, node: int, if_everywhere: str, otherwise: str) -> None:
        self._compute(self.plan.tape.needed([node], self.loads))
        condition = self.code.everywhere(self._value(node))
        self.code.lines.append(f"br i1 {condition}, label %{if_everywhere}, label %{otherwise}")

    @contextmanager
    def _loop(self, count: str, label: str) -> Iterator[str]:
        """Loading again within a loop is cheaper than holding a register."""
        with self.code.count(label, f"%{count}") as index:
            self.loaded = {}
            yield index
            self.loaded = {}

    def _index(self, outer: str, run: str) -> str:
        return self.code.assign(f"add i64 {self.code.assign(f'mul i64 {outer}, %runs')}, {run}")

    def _doubles(self, area: Area) -> int:
        return 1 if area in SCALAR else self.code.width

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
            place = self.loads[node]
            self.loaded[node] = Value(self.code.load(self._address(place), scalar=place.area in SCALAR))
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
            self.code.store(number, self._address(place))
