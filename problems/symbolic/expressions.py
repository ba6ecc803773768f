"""The expressions of a study, read into CasADi graphs. They are parsed and never executed."""

import ast
import keyword
import math
import operator
import re
import unicodedata
import warnings
from collections.abc import Callable, Mapping
from functools import reduce
from itertools import pairwise

import casadi as ca
from casadi import SX

from ...filters.errors import suggestion
from .. import limits


class ExpressionError(Exception):
    """The cause and the remedy; the caller knows the key."""


def _modulo(a: SX, b: SX) -> SX:
    """As in Python: with the sign of b."""
    rest = ca.fmod(a, b)
    return rest + ca.if_else(rest * b < 0, b, 0)


_UNARY = "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp expm1 log log1p log10 sqrt erf sign"
FUNCTIONS: dict[str, tuple[int | None, Callable[..., SX]]] = {
    **{name: (1, getattr(ca, name)) for name in (*_UNARY.split(), "floor", "ceil")},
    **{f"arc{name}": (1, getattr(ca, f"a{name}")) for name in ("sin", "cos", "tan")},
    **{name: (2, getattr(ca, name)) for name in ("atan2", "fmod", "remainder", "copysign")},
    "arctan2": (2, ca.atan2),
    "abs": (1, ca.fabs),
    "log2": (1, lambda a: ca.log(a) / math.log(2)),
    "radians": (1, lambda a: a * (math.pi / 180)),
    "degrees": (1, lambda a: a * (180 / math.pi)),
    "pow": (2, operator.pow),
    "clip": (3, lambda a, low, high: ca.fmin(ca.fmax(a, low), high)),
    "min": (None, lambda *values: reduce(ca.fmin, values)),
    "max": (None, lambda *values: reduce(ca.fmax, values)),
    "hypot": (None, lambda *values: reduce(ca.hypot, values)),
}
"""By name: the number of arguments (None for two or more) and the function."""

_OPERATORS: dict[type, Callable[..., SX]] = {
    **{ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv},
    **{ast.Pow: operator.pow, ast.Mod: _modulo, ast.FloorDiv: lambda a, b: ca.floor(a / b)},
    **{ast.USub: lambda a: -a, ast.UAdd: lambda a: a, ast.Not: ca.logic_not},
    **{ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge},
    **{ast.Eq: operator.eq, ast.NotEq: operator.ne, ast.And: ca.logic_and, ast.Or: ca.logic_or},
}
_GRAMMAR = {"if", "else", "and", "or", "not"}
_ESCAPE = "_keyword_"


def _normal(name: str) -> str:
    """As Python's parser reads a name: the micro sign is the letter mu."""
    return unicodedata.normalize("NFKC", name)


class Scope:
    """The names that an expression may use. A text in place of a value says why that name is barred."""

    def __init__(self, names: Mapping[str, SX | str]) -> None:
        self._names: dict[str, SX | str] = {"pi": SX(math.pi)}
        for name, value in names.items():
            self.define(name, value)

    def define(self, name: str, value: SX | str) -> None:
        self._names[_normal(name)] = value

    def read(self, text: str | float) -> SX:
        if not isinstance(text, str):
            return SX(float(text))
        if _normal(text) in self._names:
            return self._named(_normal(text))
        return self._node(_parsed(text), 0)

    def _named(self, name: str) -> SX:
        value = self._names.get(name)
        if value is None:
            usable = [known for known, each in self._names.items() if not isinstance(each, str)]
            raise ExpressionError(f"unknown name {name!r}. {suggestion(name, usable)}")
        if isinstance(value, str):
            raise ExpressionError(value)
        return value

    def _node(self, node: ast.expr, depth: int) -> SX:
        if depth > limits.EXPRESSION_DEPTH:
            raise ExpressionError(_TOO_DEEP)
        value = self._value(node, lambda child: self._node(child, depth + 1))
        if value.is_constant() and not math.isfinite(float(value)):
            raise ExpressionError(f"{ast.unparse(node):.60} comes to {float(value)}. It must be a finite number.")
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
                return _OPERATORS[type(op)](a, b)
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](read(operand))
            case ast.BoolOp(op, values):
                return reduce(_OPERATORS[type(op)], map(read, values))
            case ast.Compare(left, ops, others) if all(type(op) in _OPERATORS for op in ops):
                pairs = zip(ops, pairwise(map(read, [left, *others])), strict=True)
                return reduce(ca.logic_and, (_OPERATORS[type(op)](*pair) for op, pair in pairs))
            case ast.IfExp(test, body, otherwise):
                condition = read(test)
                if not condition.is_constant():
                    return ca.if_else(condition, read(body), read(otherwise))
                # The other branch may divide by the very constant that the condition guards against.
                return read(body if float(condition) else otherwise)
            case ast.Call(ast.Name(id="interp"), [at, ast.List(knots), ast.List(values)], []):
                return _interpolated(read(at), [*map(read, knots)], [*map(read, values)])
            case ast.Call(ast.Name(id="interp")):
                raise ExpressionError("write a table as interp(x, [0, 0.5, 1], [3.0, 3.7, 4.2]).")
            case ast.Call(ast.Name(id=name), arguments, []):
                return _function(name, len(arguments))(*map(read, arguments))
            case ast.Call(ast.Attribute(attr=name)) | ast.Attribute(attr=name) if name in (*FUNCTIONS, "pi"):
                raise ExpressionError(f"write {name} without anything before it.")
        raise ExpressionError(
            f"{type(node).__name__.lower()} is not allowed in an expression. Use numbers, names, + - * / **, "
            "comparisons, `a if c else b` and functions such as sin."
        )


_TOO_DEEP = f"nested more than {limits.EXPRESSION_DEPTH} deep. Name parts of it in model.definitions."


def _interpolated(at: SX, knots: list[SX], values: list[SX]) -> SX:
    """As numpy.interp: linear between the knots, and level beyond them."""
    if len(knots) != len(values) or len(knots) < 2:
        raise ExpressionError(
            f"interp has {len(knots)} knots and {len(values)} values. Give two or more of each alike."
        )
    result = values[0]
    for (left, right), (low, high) in zip(pairwise(knots), pairwise(values), strict=True):
        if (right > left).is_zero():
            raise ExpressionError("the knots of interp must rise. Sort the table by them.")
        # The last knot takes the slope before it, so that a state which starts there can still be observed.
        inside = ca.if_else(at <= right, low + (at - left) * ((high - low) / (right - left)), high)
        result = ca.if_else(at >= left, inside, result)
    return result


def _function(name: str, given: int) -> Callable[..., SX]:
    if name not in FUNCTIONS:
        raise ExpressionError(f"unknown function {name!r}. {suggestion(name, ['interp', *FUNCTIONS])}")
    count, function = FUNCTIONS[name]
    if given != count and (count is not None or given < 2):
        raise ExpressionError(f"{name} takes {count or 'two or more'} argument(s), not {given}.")
    return function


def _escaped(match: re.Match[str]) -> str:
    """`lambda` is a fine name for a parameter."""
    word = match[0]
    return _ESCAPE + word if keyword.iskeyword(word) and word not in {*_GRAMMAR, "True", "False"} else word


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
