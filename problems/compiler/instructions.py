"""LLVM IR for the operations of a tape, on vectors of doubles.

The only fast-math flag is `contract`: divergence is detected through NaN and inf.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce
from typing import NamedTuple

from .host import math_routine

ATTRIBUTES = 'nounwind "min-legal-vector-width"="512" "prefer-vector-width"="512"'
_ARITHMETIC = {"add": "fadd", "sub": "fsub", "mul": "fmul", "div": "fdiv"}
_COMPARISONS = {"lt": "olt", "le": "ole", "eq": "oeq", "ne": "une"}
_INTRINSICS = {"fmin": "minnum", "fmax": "maxnum"} | {
    name: name for name in ("sqrt", "fabs", "floor", "ceil", "copysign")
}


class Value(NamedTuple):
    name: str
    boolean: bool = False


class Instructions:
    """Writes IR line by line, and gathers the declarations that it needs."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.vector, self.mask = f"<{width} x double>", f"<{width} x i1>"
        self.lines: list[str] = []
        self.declarations: dict[str, None] = {}

    @contextmanager
    def count(self, label: str, count: str) -> Iterator[str]:
        """A loop from 0, which runs at least once."""
        with self._loop(label, "i64", "0", "add i64 {}, 1", count) as index:
            yield index

    @contextmanager
    def walk(self, label: str, first: str, end: str, words: int) -> Iterator[str]:
        """A loop over at least one entry of a table."""
        with self._loop(label, "ptr", first, f"getelementptr i32, ptr {{}}, i64 {words}", end) as entry:
            yield entry

    @contextmanager
    def _loop(self, label: str, kind: str, first: str, step: str, end: str) -> Iterator[str]:
        self.lines += [
            f"br label %{label}.before",
            f"{label}.before:",
            f"br label %{label}.body",
            f"{label}.body:",
            f"%{label}.i = phi {kind} [{first}, %{label}.before], [%{label}.j, %{label}.next]",
        ]
        yield f"%{label}.i"
        self.lines += [
            f"br label %{label}.next",
            f"{label}.next:",
            f"%{label}.j = {step.format(f'%{label}.i')}",
            f"%{label}.more = icmp ult {kind} %{label}.j, {end}",
            f"br i1 %{label}.more, label %{label}.body, label %{label}.after",
            f"{label}.after:",
        ]

    def load(self, address: str, *, scalar: bool = False) -> str:
        """A scalar goes to every lane."""
        value = self.assign(f"load {'double' if scalar else self.vector}, ptr {address}, align 8")
        return self._broadcast(value) if scalar else value

    def store(self, number: str, address: str) -> None:
        self.lines.append(f"store {self.vector} {number}, ptr {address}, align 8")

    def assign(self, text: str) -> str:
        name = f"%v{len(self.lines)}"
        self.lines.append(f"{name} = {text}")
        return name

    def number(self, value: Value) -> str:
        return self._select(value.name, self.splat(1), "zeroinitializer") if value.boolean else value.name

    def truth(self, value: Value) -> str:
        return value.name if value.boolean else self._compare("une", value.name, "zeroinitializer")

    def everywhere(self, value: Value) -> str:
        """Whether it is true in all lanes."""
        bits = self.assign(f"bitcast {self.mask} {self.truth(value)} to i{self.width}")
        return self.assign(f"icmp eq i{self.width} {bits}, -1")

    def _broadcast(self, scalar: str) -> str:
        first = self.assign(f"insertelement {self.vector} poison, double {scalar}, i32 0")
        return self._shuffle(self.width, first, "poison", [0] * self.width)

    def operation(self, name: str, arguments: list[Value]) -> Value:
        if name in ("and", "or", "not"):
            masks = [*map(self.truth, arguments), f"<{', '.join(['i1 true'] * self.width)}>"]
            return Value(self.assign(f"{'xor' if name == 'not' else name} {self.mask} {masks[0]}, {masks[1]}"), True)
        if name == "select":
            return Value(self._select(self.truth(arguments[0]), *map(self.number, arguments[1:])))
        numbers = [self.number(argument) for argument in arguments]
        if name in _COMPARISONS:
            return Value(self._compare(_COMPARISONS[name], *numbers), True)
        return Value(self._arithmetic(name, numbers))

    def _arithmetic(self, name: str, numbers: list[str]) -> str:
        if name in _ARITHMETIC:
            return self.assign(f"{_ARITHMETIC[name]} contract {self.vector} {numbers[0]}, {numbers[1]}")
        if name == "dot":
            terms = [self._arithmetic("mul", numbers[i : i + 2]) for i in range(len(numbers) % 2, len(numbers), 2)]
            return reduce(lambda *both: self._arithmetic("add", list(both)), numbers[: len(numbers) % 2] + terms)
        if name == "sub_dot":
            return self._arithmetic("sub", [numbers[0], self._arithmetic("dot", numbers[1:])])
        if name == "neg":
            return self.assign(f"fneg {self.vector} {numbers[0]}")
        if name == "sign":
            unit = self._arithmetic("copysign", [self.splat(1), numbers[0]])
            return self._select(self._compare("one", numbers[0], "zeroinitializer"), unit, numbers[0])
        if name in _INTRINSICS:
            return self._call(f"llvm.{_INTRINSICS[name]}.v{self.width}f64", self.vector, numbers)
        symbol, lanes = math_routine(name, len(numbers), self.width)
        return self._lane_by_lane(symbol, numbers) if lanes == 1 else self._in_parts(symbol, lanes, numbers)

    def _lane_by_lane(self, symbol: str, numbers: list[str]) -> str:
        result = "poison"
        for lane in range(self.width):
            scalars = [self.assign(f"extractelement {self.vector} {number}, i32 {lane}") for number in numbers]
            value = self._call(symbol, "double", scalars)
            result = self.assign(f"insertelement {self.vector} {result}, double {value}, i32 {lane}")
        return result

    def _in_parts(self, symbol: str, lanes: int, numbers: list[str]) -> str:
        if lanes == self.width:
            return self._call(symbol, self.vector, numbers)
        halves = []
        for first in (0, lanes):
            taken = list(range(first, first + lanes))
            parts = [self._shuffle(self.width, number, "poison", taken) for number in numbers]
            halves.append(self._call(symbol, f"<{lanes} x double>", parts))
        return self._shuffle(lanes, halves[0], halves[1], list(range(self.width)))

    def _call(self, symbol: str, kind: str, arguments: list[str]) -> str:
        self.declarations[f"declare {kind} @{symbol}({', '.join([kind] * len(arguments))}) nounwind"] = None
        return self.assign(f"call {kind} @{symbol}({', '.join(f'{kind} {each}' for each in arguments)})")

    def _shuffle(self, lanes: int, first: str, second: str, order: list[int]) -> str:
        kind, indices = f"<{lanes} x double>", ", ".join(f"i32 {i}" for i in order)
        return self.assign(f"shufflevector {kind} {first}, {kind} {second}, <{len(order)} x i32> <{indices}>")

    def splat(self, value: float) -> str:
        return f"<{', '.join([f'double {value:.1f}'] * self.width)}>"

    def _compare(self, predicate: str, left: str, right: str) -> str:
        return self.assign(f"fcmp {predicate} {self.vector} {left}, {right}")

    def _select(self, mask: str, then: str, otherwise: str) -> str:
        return self.assign(f"select {self.mask} {mask}, {self.vector} {then}, {self.vector} {otherwise}")
