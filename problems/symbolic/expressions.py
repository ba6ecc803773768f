"""The expressions of a study, read into CasADi graphs. They are parsed and never executed."""

import ast
import keyword
import math
import operator
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache, partial, reduce
from itertools import pairwise
from typing import TypeAlias

import casadi as ca
from casadi import SX

from ...filters.errors import suggestion
from .. import limits
from .functions import CALLS, ExpressionError, entry_by_entry, interpolated

__all__ = ["ExpressionError", "FollowOnError", "Scope"]


class FollowOnError(ExpressionError):
    """The expression uses a name whose own fault has been reported."""


def _modulo(a: SX, b: SX) -> SX:
    """As in Python: with the sign of b."""
    rest = ca.fmod(a, b)
    return rest + ca.if_else(rest * b < 0, b, 0)


_OPERATORS: dict[type, Callable[..., SX]] = {
    # `binary` has one overload, and is therefore several times as quick as + and *.
    **{ast.Add: partial(SX.binary, ca.OP_ADD), ast.Sub: partial(SX.binary, ca.OP_SUB)},
    **{ast.Mult: partial(SX.binary, ca.OP_MUL), ast.Div: partial(SX.binary, ca.OP_DIV)},
    **{ast.Pow: operator.pow, ast.Mod: _modulo, ast.FloorDiv: lambda a, b: ca.floor(a / b)},
    **{ast.USub: lambda a: -a, ast.UAdd: lambda a: a, ast.Not: ca.logic_not},
    **{ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge},
    **{ast.Eq: operator.eq, ast.NotEq: operator.ne, ast.And: ca.logic_and, ast.Or: ca.logic_or},
}
LookupTable: TypeAlias = tuple[Sequence[float], Sequence[float]]
"""The knots, which rise, and the values at them."""
_GRAMMAR = {"if", "else", "and", "or", "not"}
_ESCAPE = "_keyword_"


def _normal(name: str) -> str:
    """As Python's parser reads a name: the micro sign is the letter mu."""
    return unicodedata.normalize("NFKC", name)


class Scope:
    """The names that an expression may use. A text in place of a value says why that name is barred."""

    def __init__(self, names: Mapping[str, SX | str], tables: Mapping[str, LookupTable] | None = None) -> None:
        self._tables = {_normal(name): table for name, table in (tables or {}).items()}
        self._names: dict[str, SX | str | None] = {"pi": SX(math.pi)}
        for name, value in names.items():
            self.define(name, value)

    def copy(self) -> "Scope":
        other = Scope({}, self._tables)
        other._names = dict(self._names)
        return other

    def define(self, name: str, value: SX | str | None) -> None:
        """None stands for a value that could not be read."""
        self._names[_normal(name)] = value

    def values_of(self, names: Iterable[str]) -> list[SX]:
        """Of those names that have one."""
        return [value for name in names if isinstance(value := self._names.get(_normal(name)), SX)]

    def read(self, text: str | float) -> SX:
        """One number."""
        if (value := self.read_vector(text)).numel() != 1:
            raise ExpressionError(f"it is a vector of {value.numel()} entries. Take one of them, as in v[0].")
        return value

    def read_vector(self, text: str | float | list[str | float]) -> SX:
        """A column of one entry or more. The parts of a list may be vectors themselves."""
        if isinstance(text, list):
            return _joined([self.read_vector(part) for part in text])
        if not isinstance(text, str):
            return SX(float(text))
        if _normal(text) in self._names:
            return self._named(_normal(text))
        return self._node(_parsed(text), 0)

    def sources(self, text: str | float | list[str | float]) -> tuple[tuple[str, int], ...]:
        """The names in a text, and which value each has here. Scopes that agree in these read the text alike."""
        if isinstance(text, list):
            return tuple(source for part in text for source in self.sources(part))
        if not isinstance(text, str):
            return ()
        names = [_normal(text)] if _normal(text) in self._names else _names_in(text)
        return tuple((name, id(self._names[name])) for name in names if name in self._names)

    def _named(self, name: str) -> SX:
        if name not in self._names:
            usable = [known for known, each in self._names.items() if not isinstance(each, str)]
            raise ExpressionError(f"unknown name {name!r}. {suggestion(name, usable)}")
        if (value := self._names[name]) is None:
            raise FollowOnError(f"{name!r} could not be read.")
        if isinstance(value, str):
            raise ExpressionError(value)
        return value

    def _node(self, node: ast.expr, depth: int) -> SX:
        if depth > limits.EXPRESSION_DEPTH:
            raise ExpressionError(_TOO_DEEP)
        value = self._value(node, lambda child: self._node(child, depth + 1))
        for entry in value.nonzeros() if value.is_constant() else ():
            if not math.isfinite(float(entry)):
                raise ExpressionError(f"{ast.unparse(node):.60} comes to {float(entry)}. It must be a finite number.")
        return value

    def _value(self, node: ast.expr, read: Callable[[ast.expr], SX]) -> SX:
        match node:
            case ast.Constant(value=int() | float() as number):
                if not abs(number) < 1.7e308:
                    raise ExpressionError("a number in it is too large. Keep below 1e308.")
                return SX(float(number))
            case ast.Name(id=name):
                return self._named(name.removeprefix(_ESCAPE))
            case ast.BinOp(op=ast.BitXor()):
                raise ExpressionError("^ is not a power. Write ** instead.")
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                a, b = read(left), read(right)
                if isinstance(op, ast.Div | ast.Mod | ast.FloorDiv) and b.is_zero():
                    raise ExpressionError(f"{ast.unparse(node):.60} divides by zero. Check the constants in it.")
                if isinstance(op, ast.Mult) and a.numel() == b.numel() == 4:
                    raise ExpressionError("* is not the product of two quaternions. Write qmul(p, q).")
                return entry_by_entry(_OPERATORS[type(op)], a, b)
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](read(operand))
            case ast.BoolOp(op, values):
                return reduce(partial(entry_by_entry, _OPERATORS[type(op)]), map(read, values))
            case ast.Compare(left, ops, others) if all(type(op) in _OPERATORS for op in ops):
                pairs = zip(ops, pairwise(map(read, [left, *others])), strict=True)
                tests = (entry_by_entry(_OPERATORS[type(op)], *pair) for op, pair in pairs)
                return reduce(partial(entry_by_entry, ca.logic_and), tests)
            case ast.IfExp(test, body, otherwise):
                condition = read(test)
                if condition.numel() > 1 or not condition.is_constant():
                    return entry_by_entry(ca.if_else, condition, read(body), read(otherwise))
                # The other branch may divide by the very constant that the condition guards against.
                return read(body if float(condition) else otherwise)
            case ast.List(parts):
                return _joined([*map(read, parts)])
            case ast.Subscript(vector, position):
                return _entries(read(vector), position, read)
            case ast.Call(ast.Name(id="interp"), [at, knots, values], []):
                return interpolated(read(at), ca.vertsplit(read(knots)), ca.vertsplit(read(values)))
            case ast.Call(ast.Name(id="interp")):
                raise ExpressionError("write a table as interp(x, [0, 0.5, 1], [3.0, 3.7, 4.2]).")
            case ast.Call(ast.Name(id=name), arguments, []) if name in self._tables:
                if len(arguments) != 1:
                    raise ExpressionError(f"the table {name} takes one argument, not {len(arguments)}.")
                return interpolated(read(arguments[0]), *([*map(SX, part)] for part in self._tables[name]))
            case ast.Call(ast.Name(id=name), arguments, []):
                if name not in CALLS:
                    known = ["interp", *self._tables, *CALLS]
                    raise ExpressionError(f"unknown function {name!r}. {suggestion(name, known)}")
                return CALLS[name](*map(read, arguments))
            case ast.Call(ast.Attribute(attr=name)) | ast.Attribute(attr=name) if name in (*CALLS, "pi"):
                raise ExpressionError(f"write {name} without anything before it.")
        raise ExpressionError(
            f"{type(node).__name__.lower()} is not allowed in an expression. Use numbers, names, + - * / **, "
            "comparisons, `a if c else b` and functions such as sin."
        )


_TOO_DEEP = f"nested more than {limits.EXPRESSION_DEPTH} deep. Name parts of it in model.definitions."


def _joined(parts: list[SX]) -> SX:
    if not parts:
        raise ExpressionError("[] is empty. Give a vector at least one entry.")
    if (size := sum(part.numel() for part in parts)) > limits.VECTOR_LENGTH:
        raise ExpressionError(f"a vector has {size:,} entries, and the limit is {limits.VECTOR_LENGTH:,}.")
    return ca.densify(ca.vertcat(*parts))


def _entries(vector: SX, position: ast.expr, read: Callable[[ast.expr], SX]) -> SX:
    """v[i] or v[i:j], from 0 as in Python."""
    size = vector.numel()

    def whole(node: ast.expr, most: int) -> int:
        value = read(node)
        if value.numel() > 1 or not value.is_constant() or float(value) not in range(most + 1):
            raise ExpressionError(
                f"[{ast.unparse(position):.40}] is not within the vector. Its entries are numbered 0 to {size - 1}."
            )
        return int(float(value))

    if not isinstance(position, ast.Slice) or position.step:
        return vector[whole(position, size - 1)]
    first = whole(position.lower, size - 1) if position.lower else 0
    return _joined(ca.vertsplit(vector)[first : whole(position.upper, size) if position.upper else size])


def _escaped(match: re.Match[str]) -> str:
    """`lambda` is a fine name for a parameter."""
    word = match[0]
    return _ESCAPE + word if keyword.iskeyword(word) and word not in {*_GRAMMAR, "True", "False"} else word


@lru_cache(maxsize=4096)
def _names_in(text: str) -> list[str]:
    return sorted({node.id.removeprefix(_ESCAPE) for node in ast.walk(_parsed(text)) if isinstance(node, ast.Name)})


@lru_cache(maxsize=4096)  # definitions are read again for each set of names
def _parsed(text: str) -> ast.expr:
    if len(text) > limits.EXPRESSION_LENGTH:
        raise ExpressionError(
            f"longer than {limits.EXPRESSION_LENGTH:,} characters. Name parts of it in model.definitions."
        )
    if "#" in text:
        raise ExpressionError("# has no meaning in an expression. Put the comment after the closing quote.")
    source = re.sub(r"\b[^\W\d]\w*", _escaped, " ".join(text.replace("−", "-").split()))
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError) as error:
        if "nested" in str(error):
            raise ExpressionError(_TOO_DEEP) from None
        raise ExpressionError(
            f"{text!r:.80} is not an expression. Check its brackets, and write every product with *."
        ) from None
    except (RecursionError, MemoryError):
        raise ExpressionError(_TOO_DEEP) from None
