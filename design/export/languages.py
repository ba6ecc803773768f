"""Routines as statements of C or of Python."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...problems.compiler.tape import Tape
from .routines import Routine

_INFIX = {"add": "{0} + {1}", "sub": "{0} - {1}", "mul": "{0} * {1}", "div": "{0} / {1}", "neg": "-{0}"}
_TESTS = {"lt": "{0} < {1}", "le": "{0} <= {1}", "eq": "{0} == {1}", "ne": "{0} != {1}", "not": "{0} == 0"}


@dataclass(frozen=True)
class Language:
    operations: dict[str, str]
    call: str
    """For every other operation, with {name} and {all} for its name and arguments."""
    number: Callable[[float], str]
    assignment: str
    end: str

    def statements(self, tape: Tape, routine: Routine) -> list[str]:
        names = {node: f"{array}[{i}]" for array, nodes in routine.inputs.items() for i, node in enumerate(nodes)}
        lines: list[str] = []
        for index in tape.needed([node for nodes in routine.outputs.values() for node in nodes], set(names)):
            node = tape.nodes[index]
            if node.operation == "constant":
                text = self.number(tape.value(index))
                names[index] = f"({text})" if text.startswith("-") else text
            elif index not in names:
                arguments = [names[each] for each in node.arguments]
                layout = self.operations.get(node.operation, self.call)
                names[index] = f"v{len(lines)}"
                value = layout.format(*arguments, name=node.operation, all=", ".join(arguments))
                lines.append(self.assignment.format(names[index], value) + self.end)
        stores = (
            f"{array}[{i}] = {names[node]}" for array, nodes in routine.outputs.items() for i, node in enumerate(nodes)
        )
        return [*lines, *(store + self.end for store in stores)]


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
    return Language(operations, "{name}f({all})" if single else "{name}({all})", number, "const real {} = {}", ";")


def python_language() -> Language:
    """Every value is a NumPy scalar, so that a division by zero gives inf as it did in the tuning."""

    def number(value: float) -> str:
        return repr(value) if math.isfinite(value) else repr(value).replace("inf", "np.inf").replace("nan", "np.nan")

    tests = _TESTS | {"and": "{0} != 0 and {1} != 0", "or": "{0} != 0 or {1} != 0"}
    operations = _INFIX | {name: f"np.float64({test})" for name, test in tests.items()}
    inverses = ("sin", "cos", "tan", "sinh", "cosh", "tanh", "tan2")
    operations |= {f"a{name}": f"np.arc{name}({{all}})" for name in inverses}
    operations |= {
        "select": "np.float64({1} if {0} != 0 else {2})",
        "pow": "np.power({all})",
        "erf": "np.float64(math.erf({0}))",
        "remainder": "{0} - {1} * np.rint({0} / {1})",
    }
    return Language(operations, "np.{name}({all})", number, "{} = {}", "")
