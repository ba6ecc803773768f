"""A CasADi graph as a plain list of operations, each of which occurs once."""

from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple

import casadi as ca
from casadi import SX

from ...filters.errors import InputError
from .. import limits

LIBM_UNARY = (
    *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
    *("exp", "expm1", "log", "log1p", "erf"),
)
LIBM_BINARY = ("pow", "atan2", "hypot", "fmod", "remainder")
_COMMUTATIVE = ("add", "mul", "eq", "ne", "and", "or")
_KEPT = (
    *(*LIBM_UNARY, *LIBM_BINARY, *_COMMUTATIVE, "sub", "div", "neg", "lt", "le", "not"),
    *("sqrt", "fabs", "floor", "ceil", "sign", "copysign", "fmin", "fmax"),
)
_REWRITTEN = ("assign", "sq", "twice", "inv", "constpow", "if_else_zero")
_NAMES = {getattr(ca, f"OP_{name.upper()}"): name for name in (*_KEPT, *_REWRITTEN)}


class Node(NamedTuple):
    operation: str
    """A name from C, or input, constant, or select(condition, then, otherwise)."""
    arguments: tuple[int, ...] = ()
    source: tuple[int, int] | str = ""
    """An input's vector and position, or a constant in hexadecimal, which tells −0 from 0."""


class Tape:
    """Arguments precede the nodes that use them. `outputs` holds the nodes of each output's entries."""

    def __init__(self, inputs: Sequence[SX], outputs: Sequence[SX]) -> None:
        self.nodes: list[Node] = []
        self._known: dict[Node, int] = {}
        self.inputs = [
            [self._add(Node("input", (), (vector, i))) for i in range(symbols.numel())]
            for vector, symbols in enumerate(inputs)
        ]
        self.outputs = [[0] * output.numel() for output in outputs]
        self._record(ca.Function("tape", list(inputs), [ca.densify(output) for output in outputs]))

    def value(self, index: int) -> float:
        """The value of a constant."""
        return float.fromhex(str(self.nodes[index].source))

    def needed(self, targets: Iterable[int], given: Container[int] = ()) -> list[int]:
        """The targets and what they are computed from, in order. The search stops at what is given."""
        found, pending = set(), list(targets)
        while pending:
            if (index := pending.pop()) not in found:
                found.add(index)
                if index not in given:
                    pending.extend(self.nodes[index].arguments)
        return sorted(found)

    def reached(self, sources: Iterable[int], links: Iterable[tuple[int, int]] = ()) -> set[int]:
        """The nodes that depend on the sources, directly or across further links (from, to)."""
        users: list[list[int]] = [[] for _ in self.nodes]
        for index, node in enumerate(self.nodes):
            for argument in node.arguments:
                users[argument].append(index)
        for origin, target in links:
            users[origin].append(target)
        found, pending = set(), list(sources)
        while pending:
            if (index := pending.pop()) not in found:
                found.add(index)
                pending.extend(users[index])
        return found

    def _add(self, node: Node) -> int:
        index = self._known.setdefault(node, len(self.nodes))
        if index == len(self.nodes):
            self.nodes.append(node)
        return index

    def _constant(self, value: float) -> int:
        return self._add(Node("constant", (), value.hex()))

    def _record(self, function: ca.Function) -> None:
        if (count := function.n_instructions()) > limits.OPERATIONS:
            raise InputError(
                f"model: one step takes {count:,} operations, and the limit is {limits.OPERATIONS:,}. "
                "Use fewer states or substeps."
            )
        registers: dict[int, int] = {}
        for k in range(count):
            code, sources = function.instruction_id(k), function.instruction_input(k)
            target = function.instruction_output(k)
            if code == ca.OP_OUTPUT:
                self.outputs[target[0]][target[1]] = registers[sources[0]]
            elif code == ca.OP_INPUT:
                registers[target[0]] = self.inputs[sources[0]][sources[1]]
            elif code == ca.OP_CONST:
                registers[target[0]] = self._constant(function.instruction_constant(k))
            elif code in _NAMES:
                registers[target[0]] = self._operation(_NAMES[code], [registers[i] for i in sources])
            else:
                raise InputError(
                    f"CasADi operation {code} cannot be compiled. Write the step with arithmetic, "
                    "comparisons, casadi.if_else and the functions of C's math library."
                )

    def _operation(self, name: str, arguments: list[int]) -> int:
        match name:
            case "assign":
                return arguments[0]
            case "sq" | "twice":
                name, arguments = "mul" if name == "sq" else "add", arguments * 2
            case "inv":
                name, arguments = "div", [self._constant(1.0), *arguments]
            case "copysign" if self.nodes[arguments[0]] == Node("div", (self._constant(1.0), arguments[1])):
                return arguments[0]
            case "constpow":
                name = "pow"
            case "if_else_zero":
                name, arguments = "select", [*arguments, self._constant(0.0)]
            case "add" if choice := self._choice(*arguments) or self._choice(*arguments[::-1]):
                name, arguments = "select", choice
        return self._add(Node(name, tuple(sorted(arguments) if name in _COMMUTATIVE else arguments)))

    def _choice(self, first: int, second: int) -> list[int] | None:
        """CasADi writes `a if c else b` as the sum of (a if c else 0) and (b if not c else 0)."""
        one, other = self.nodes[first], self.nodes[second]
        if one.operation == other.operation == "select":
            (condition, then, zero), (negation, otherwise, other_zero) = one.arguments, other.arguments
            opposite = self.nodes[negation] == Node("not", (condition,))
            if opposite and zero == other_zero == self._constant(0.0):
                return [condition, then, otherwise]
        return None
