"""The functions that expressions may call, on numbers and on vectors."""

import math
import operator
from collections.abc import Callable
from functools import partial, reduce
from itertools import pairwise

import casadi as ca
from casadi import SX

from ...filters import quaternion


class ExpressionError(Exception):
    """The cause and the remedy; the caller knows the key."""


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


_VECTOR_FUNCTIONS: dict[str, tuple[tuple[int | None, ...], Callable[..., SX]]] = {
    "dot": ((None, None), lambda a, b: ca.sum1(entry_by_entry(operator.mul, a, b))),
    "cross": ((3, 3), ca.cross),
    "norm": ((None,), ca.norm_2),
    "unit": ((None,), quaternion.normalized),
    "rotate": ((4, 3), quaternion.rotate),
    "qmul": ((4, 4), quaternion.product),
    "conj": ((4,), quaternion.conjugate),
    "quaternion": ((3,), quaternion.from_rotation_vector),
    "rotation_vector": ((4,), quaternion.to_rotation_vector),
    "triad": ((3, 3, 3, 3), quaternion.triad),
}
"""By name: the entries of each argument (None for any number) and the function."""


def entry_by_entry(function: Callable[..., SX], *arguments: SX) -> SX:
    """A single number goes with every entry of a vector."""
    if len(sizes := sorted({each.numel() for each in arguments} - {1})) > 1:
        raise ExpressionError(f"it combines vectors of {sizes[0]} and {sizes[-1]} entries. Make them equally long.")
    return function(*(ca.repmat(each, sizes[0]) if sizes and each.numel() == 1 else each for each in arguments))


def _of_numbers(name: str, *arguments: SX) -> SX:
    count, function = FUNCTIONS[name]
    if len(arguments) != count and (count is not None or len(arguments) < 2):
        raise ExpressionError(f"{name} takes {count or 'two or more'} argument(s), not {len(arguments)}.")
    return entry_by_entry(function, *arguments)


def _of_vectors(name: str, *arguments: SX) -> SX:
    sizes, function = _VECTOR_FUNCTIONS[name]
    if len(arguments) != len(sizes):
        raise ExpressionError(
            f"{name} takes {len(sizes)} argument(s), not {len(arguments)}. Write a vector as [x, y, z]."
        )
    for position, (size, argument) in enumerate(zip(sizes, arguments, strict=True), 1):
        if size not in (None, argument.numel()):
            what = "a quaternion [w, x, y, z]" if size == 4 else "a vector [x, y, z]"
            raise ExpressionError(f"argument {position} of {name} has {argument.numel()} entries. Give {what}.")
    return function(*arguments)


CALLS: dict[str, Callable[..., SX]] = {name: partial(_of_numbers, name) for name in FUNCTIONS} | {
    name: partial(_of_vectors, name) for name in _VECTOR_FUNCTIONS
}
"""Each checks its own arguments."""


def interpolated(at: SX, knots: list[SX], values: list[SX]) -> SX:
    """As numpy.interp: linear between the knots, and level beyond them."""
    if len(knots) != len(values) or len(knots) < 2:
        raise ExpressionError(
            f"interp has {len(knots)} knots and {len(values)} values. Give two or more of each alike."
        )
    if at.numel() > 1:
        return ca.vertcat(*(interpolated(entry, knots, values) for entry in ca.vertsplit(at)))
    result = values[0]
    for (left, right), (low, high) in zip(pairwise(knots), pairwise(values), strict=True):
        if (right > left).is_zero():
            raise ExpressionError("the knots of interp must rise. Sort the table by them.")
        # The last knot takes the slope before it, so that a state which starts there can still be observed.
        inside = ca.if_else(at <= right, low + (at - left) * ((high - low) / (right - left)), high)
        result = ca.if_else(at >= left, inside, result)
    return result
