"""A CasADi graph as a plain list of operations, each of which occurs once."""

import math
from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple

import casadi as ca
import numpy as np
from casadi import SX

from ...filters.errors import InputError
from .. import limits
from .dot_products import DotProducts, dot_products
from .listing import NUMBERED_IN_ORDER, Listing, listing_of

LIBM_UNARY = (
    *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
    *("exp", "expm1", "log", "log1p", "erf"),
)
LIBM_BINARY = ("pow", "atan2", "hypot", "fmod", "remainder")
DOTS = ("dot", "sub_dot")
_COMMUTATIVE = ("add", "mul", "eq", "ne", "and", "or")
_UNARY = (*LIBM_UNARY, "neg", "not", "sqrt", "fabs", "floor", "ceil", "sign", "assign", "sq", "twice", "inv")
_BINARY = {
    *(*LIBM_BINARY, *_COMMUTATIVE, "sub", "div", "lt", "le"),
    *("copysign", "fmin", "fmax", "constpow", "if_else_zero"),
}
_NAMES = {getattr(ca, f"OP_{name.upper()}"): name for name in (*_UNARY, *_BINARY)}


class Node(NamedTuple):
    operation: str
    """A name from C, or input, constant, or select(condition, then, otherwise).

    Or dot(s, a, b, c, d, …), which is s + a·b + c·d + …. With an even number of arguments it has no s.
    Or sub_dot(s, a, b, c, d, …), which is s − (a·b + c·d + …).
    """
    arguments: tuple[int, ...] = ()
    source: tuple[int, int] | str = ""
    """An input's vector and position, or a constant in hexadecimal, which tells −0 from 0."""


class Tape:
    """Arguments precede the nodes that use them. `outputs` holds the nodes of each output's entries."""

    def __init__(self, inputs: Sequence[SX], outputs: Sequence[SX], *, dots_above: float = math.inf) -> None:
        """In a graph of more than `dots_above` operations, each dot product becomes one node."""
        self.nodes: list[Node] = []
        self.constants: set[int] = set()
        self._known: dict[Node, int] = {}
        self.inputs = [
            [self._add(Node("input", (), (vector, i))) for i in range(symbols.numel())]
            for vector, symbols in enumerate(inputs)
        ]
        function = ca.Function("tape", list(inputs), [ca.densify(output) for output in outputs], NUMBERED_IN_ORDER)
        if (count := function.n_instructions()) > limits.BUILT_OPERATIONS:
            raise InputError(
                f"model: one step takes {count:,} operations, and the limit is {limits.BUILT_OPERATIONS:,}. "
                "Use fewer states or substeps."
            )
        listing = listing_of(function)
        no_dots = DotProducts({}, np.zeros(len(listing.codes), dtype=bool), set(), set())
        self.outputs = self._record(listing, dot_products(listing) if count > dots_above else no_dots)

    def further_input(self, size: int) -> list[int]:
        """A vector on which nothing depends."""
        self.inputs.append([self._add(Node("input", (), (len(self.inputs), i))) for i in range(size)])
        return self.inputs[-1]

    def operations(self, nodes: Iterable[int]) -> int:
        """The instructions that the nodes take, with a multiplication and an addition as one."""
        return sum(len(self.nodes[node].arguments) // 2 or 1 for node in nodes)

    def value(self, index: int) -> float:
        """The value of a constant."""
        return float.fromhex(str(self.nodes[index].source))

    def needed(self, targets: Iterable[int], given: Container[int] = (), enough: float = math.inf) -> list[int]:
        """The targets and what they are computed from, in order.

        The search stops at what is given, and once it has found more than enough.
        """
        found, newest = set[int](), set(targets)
        while newest and len(found) <= enough:
            found |= newest
            newest = set[int]().union(*(self.nodes[node].arguments for node in newest if node not in given)) - found
        return sorted(found)

    def reached(self, sources: Iterable[int], links: Iterable[tuple[int, int]] = ()) -> set[int]:
        """The nodes that depend on the sources, directly or across further links (from, to)."""
        found, links = set(sources), list(links)
        newest = set(found)
        while newest:
            for index in range(min(newest), len(self.nodes)):
                if index not in found and not found.isdisjoint(self.nodes[index].arguments):
                    found.add(index)
            newest = {target for origin, target in links if origin in found} - found
            found |= newest
        return found

    def _add(self, node: Node) -> int:
        index = self._known.setdefault(node, len(self.nodes))
        if index == len(self.nodes):
            self.nodes.append(node)
        return index

    def _constant(self, value: float) -> int:
        index = self._add(Node("constant", (), value.hex()))
        self.constants.add(index)
        return index

    def _record(self, listing: Listing, dots: DotProducts) -> list[list[int]]:
        """Returns the nodes of the outputs."""
        size, kept = len(listing.codes), np.flatnonzero(~dots.absorbed)
        nodes = {size: self._constant(1.0), 2 * size + 1: self._constant(-1.0)}
        columns = kept, listing.codes[kept], listing.first[kept], listing.second[kept]
        for value, code, first, second in zip(*(each.tolist() for each in columns), strict=True):
            if value in dots.arguments:
                name = "sub_dot" if value in dots.differences else "dot"
                nodes[value] = self._add(Node(name, tuple(map(nodes.__getitem__, dots.arguments[value]))))
            elif code == ca.OP_INPUT:
                nodes[value] = self.inputs[first][second]
            elif code == ca.OP_CONST:
                nodes[value] = self._constant(listing.constants[value])
            elif code in _NAMES:
                arguments = [nodes[first], nodes[second]] if _NAMES[code] in _BINARY else [nodes[first]]
                nodes[value] = self._operation(_NAMES[code], arguments)
            else:
                raise InputError(
                    f"CasADi operation {code} cannot be compiled. Write the step with arithmetic, "
                    "comparisons, casadi.if_else and the functions of C's math library."
                )
            if value in dots.negated:
                nodes[size + 1 + value] = self._operation("neg", [nodes[value]])
        return [[nodes[value] for value in output] for output in listing.outputs]

    def _operation(self, name: str, arguments: list[int]) -> int:
        match name:
            case "assign":
                return arguments[0]
            case "neg" if arguments[0] in self.constants:
                return self._constant(-self.value(arguments[0]))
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
