"""Routines as statements of C or of Python."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ...problems.compiler.tape import DOTS, Tape
from ...problems.deployed.routines import Routine
from .loops import Loop

_INFIX = {"add": "{0} + {1}", "sub": "{0} - {1}", "mul": "{0} * {1}", "div": "{0} / {1}", "neg": "-{0}"}
_TESTS = {"lt": "{0} < {1}", "le": "{0} <= {1}", "eq": "{0} == {1}", "ne": "{0} != {1}", "not": "{0} == 0"}
_TERMS_A_LINE = 8


@dataclass(frozen=True)
class Language:
    real: str
    operations: dict[str, str]
    call: str
    """For every other operation, with {name} and {all} for its name and arguments."""
    number: Callable[[float], str]
    assignment: str
    end: str
    on_arrays: dict[str, str] = field(default_factory=dict)
    """Operations that are written otherwise for a whole group of values."""

    def on_entries(self, loop: Loop) -> str:
        arguments = [f"w[entry[{i + 1}]]" for i in range(loop.arity)]
        return self._expression(self.operations | self.on_arrays, loop.operation, arguments)

    def statements(self, tape: Tape, routine: Routine) -> list[str]:
        names = {node: f"{array}[{i}]" for array, nodes in routine.inputs.items() for i, node in enumerate(nodes)}
        lines: list[str] = []

        def assigned(value: str) -> str:
            lines.append(self.assignment.format(name := f"v{len(lines)}", value) + self.end)
            return name

        for index in tape.needed(routine.results, set(names)):
            node = tape.nodes[index]
            if node.operation == "constant":
                text = self.number(tape.value(index))
                names[index] = f"({text})" if text.startswith("-") else text
            elif index not in names:
                arguments = [names[each] for each in node.arguments]
                names[index] = assigned(
                    _dot_product(node.operation, arguments, assigned)
                    if node.operation in DOTS
                    else self._expression(self.operations, node.operation, arguments)
                )
        stores = (
            f"{array}[{i}] = {names[node]}" for array, nodes in routine.outputs.items() for i, node in enumerate(nodes)
        )
        return [*lines, *(store + self.end for store in stores)]

    def _expression(self, layouts: dict[str, str], operation: str, arguments: list[str]) -> str:
        return layouts.get(operation, self.call).format(*arguments, name=operation, all=", ".join(arguments))


def _dot_product(operation: str, arguments: list[str], assigned: Callable[[str], str]) -> str:
    start = arguments[: len(arguments) % 2]
    terms = [f"{arguments[i]} * {arguments[i + 1]}" for i in range(len(start), len(arguments), 2)]
    terms = start + terms if operation == "dot" else terms
    while len(terms) > _TERMS_A_LINE:
        terms[:_TERMS_A_LINE] = [assigned(" + ".join(terms[:_TERMS_A_LINE]))]
    return " + ".join(terms) if operation == "dot" else f"{start[0]} - ({' + '.join(terms)})"


def c_language(*, single: bool) -> Language:
    def number(value: float) -> str:
        with np.errstate(over="ignore"):
            rounded = np.float32(value) if single else value
        if not math.isfinite(rounded):
            return "(real)NAN" if math.isnan(value) else "(real)INFINITY" if value > 0 else "-(real)INFINITY"
        return f"{float(rounded):.9e}f" if single else repr(value)

    tests = _TESTS | {"and": "{0} != 0 && {1} != 0", "or": "{0} != 0 || {1} != 0"}
    operations = _INFIX | {name: f"(real)({test})" for name, test in tests.items()}
    operations |= {"select": "{0} != 0 ? {1} : {2}", "sign": "{0} > 0 ? 1 : {0} < 0 ? -1 : {0}"}
    real, call = ("float", "{name}f({all})") if single else ("double", "{name}({all})")
    return Language(real, operations, call, number, "const real {} = {}", ";")


def python_language(*, single: bool) -> Language:
    """Every value is a NumPy scalar, so that a division by zero gives inf as it did in the tuning."""

    def number(value: float) -> str:
        return repr(value) if math.isfinite(value) else repr(value).replace("inf", "np.inf").replace("nan", "np.nan")

    real = "np.float32" if single else "np.float64"
    tests = _TESTS | {"and": "{0} != 0 and {1} != 0", "or": "{0} != 0 or {1} != 0"}
    operations = _INFIX | {name: f"{real}({test})" for name, test in tests.items()}
    inverses = ("sin", "cos", "tan", "sinh", "cosh", "tanh", "tan2")
    operations |= {f"a{name}": f"np.arc{name}({{all}})" for name in inverses}
    operations |= {
        "select": real + "({1} if {0} != 0 else {2})",
        "pow": "np.power({all})",
        "erf": real + "(math.erf({0}))",
        "remainder": "{0} - {1} * np.rint({0} / {1})",
    }
    on_arrays = {
        "and": "({0} != 0) & ({1} != 0)",
        "or": "({0} != 0) | ({1} != 0)",
        "select": "np.where({0} != 0, {1}, {2})",
        "erf": "[math.erf(each) for each in {0}]",
    }
    return Language(real, operations, "np.{name}({all})", number, "{} = {}", "", on_arrays)
