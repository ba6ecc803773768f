"""Plain Python functions f(x, u) and h(x), turned into the expressions of a study.

The function is called with stand-ins that note what is done to them. So a study built from functions can be
saved, resumed and exported like any other.
"""

import inspect
import math
import numbers
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np

from ...filters.errors import InputError
from ...problems.symbolic.functions import FUNCTIONS

_LONGEST_INLINE = 100
_ARITHMETIC = {"add": "+", "sub": "-", "mul": "*", "truediv": "/", "pow": "**", "mod": "%", "floordiv": "//"}
_ARITHMETIC |= {"and": "and", "or": "or"}
_COMPARISONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}
_INFIX = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/", "power": "**", "remainder": "%"}
_INFIX |= {
    "less": "<",
    "less_equal": "<=",
    "greater": ">",
    "greater_equal": ">=",
    "equal": "==",
    "not_equal": "!=",
}
_INFIX |= {"logical_and": "and", "logical_or": "or", "floor_divide": "//"}
_ALIASES = {
    "absolute": "abs",
    "fabs": "abs",
    "maximum": "max",
    "minimum": "min",
    "fmax": "max",
    "fmin": "min",
}
_ALIASES |= {"deg2rad": "radians", "rad2deg": "degrees"} | {
    f"arc{name}h": f"a{name}h" for name in ("sin", "cos", "tan")
}
_UFUNCS = {
    **{name: f"{_ALIASES.get(name, name)}({{all}})" for name in (*FUNCTIONS, *_ALIASES) if name != "clip"},
    **{name: f"({{0}} {sign} {{1}})" for name, sign in _INFIX.items()},
    **{"negative": "(-{0})", "positive": "{0}", "conjugate": "{0}", "square": "({0} ** 2)"},
    **{"reciprocal": "(1 / {0})", "logical_not": "(not {0})"},
}


class _Untraceable(Exception):
    pass


class _Traced:
    def __init__(self, text: str, definitions: dict[str, str], prefix: str) -> None:
        self.definitions, self.prefix, self.text = definitions, prefix, text
        if len(text) > _LONGEST_INLINE:
            self.text = f"{prefix}{len(definitions) + 1}"
            definitions[self.text] = text

    def _joined(self, layout: str, *operands: Any) -> Any:
        def one(*values: Any) -> _Traced:
            texts = [_text(value) for value in values]
            return _Traced(layout.format(*texts, all=", ".join(texts)), self.definitions, self.prefix)

        return np.frompyfunc(one, len(operands), 1)(*(np.asarray(each, dtype=object) for each in operands))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        if method != "__call__" or ufunc.__name__ not in _UFUNCS:
            raise _Untraceable(f"it uses {ufunc.__name__}, which expressions do not have")
        result = self._joined(_UFUNCS[ufunc.__name__], *operands)
        for target in options.get("out", ()):
            target[...] = result
            return target
        return result

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        layouts = {np.where: "({1} if {0} else {2})", np.clip: "clip({all})"}
        if function in layouts and len(arguments) == 3:
            return self._joined(layouts[function], *arguments)
        if function is np.interp and len(arguments) == 3 and not options:
            knots, values = (", ".join(map(_text, each)) for each in arguments[1:])
            return self._joined(f"interp({{0}}, [{knots}], [{values}])", arguments[0])
        return function._implementation(*arguments, **options)

    def __bool__(self) -> bool:
        raise _Untraceable("it branches on a state or input. Use np.where, np.minimum or np.maximum on single values")

    def __float__(self) -> float:
        raise _Untraceable(
            "it needs a state as a plain number, as math.sin, float() and arrays of floats do. "
            "Use NumPy's functions, and build the result as a list"
        )


def _method(layout: str) -> Callable[..., Any]:
    return lambda self, *others: self._joined(layout, self, *others)


# NumPy's functions call a method of their own name on each entry of an array of objects.
_METHODS = _UFUNCS | {"__neg__": "(-{0})", "__pos__": "{0}", "__abs__": "abs({0})", "__invert__": "(not {0})"}
_METHODS |= {f"__{name}__": f"({{0}} {sign} {{1}})" for name, sign in (_ARITHMETIC | _COMPARISONS).items()}
_METHODS |= {f"__r{name}__": f"({{1}} {sign} {{0}})" for name, sign in _ARITHMETIC.items()}
for _name, _layout in _METHODS.items():
    setattr(_Traced, _name, _method(_layout))


def _text(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, _Traced):
        return value.text
    if not isinstance(value, numbers.Real | np.bool_) or not math.isfinite(value):
        raise _Untraceable(f"it gives {value!r:.60} where a finite number is needed")
    return f"({float(value)!r})" if value < 0 else repr(float(value))


def traced_expressions(
    function: Callable[..., Any],
    name: str,
    states: Sequence[str],
    inputs: Sequence[str],
    known: Collection[str],
) -> tuple[list[str], dict[str, str]]:
    """An expression for each entry of the result, and the definitions that they use.

    The first argument gets the states. Those named in `known` get that value, and another gets the inputs.
    """
    try:
        first, again = (_trace(function, f"_{name}", states, inputs, known) for _ in range(2))
        if first != again:
            raise _Untraceable("two calls gave different results. Leave noise and memory out of it")
    except Exception as error:  # the user's code may raise anything
        cause = next((each for each in (error, error.__cause__) if isinstance(each, _Untraceable)), None)
        reason = cause or f"it raised {type(error).__name__}: {error}"
        raise InputError(f"model.{name}: the function cannot be traced: {reason}.") from error
    return first


def _trace(
    function: Callable[..., Any],
    prefix: str,
    states: Sequence[str],
    inputs: Sequence[str],
    known: Collection[str],
) -> tuple[list[str], dict[str, str]]:
    definitions: dict[str, str] = {}

    def named(name: str) -> _Traced:
        if name.isidentifier():
            return _Traced(name, definitions, prefix)
        definitions[alias := f"{prefix}{len(definitions) + 1}"] = name
        return _Traced(alias, definitions, prefix)

    vectors = [np.array([named(name) for name in names], dtype=object) for names in (states, inputs)]
    arguments, keywords = [], dict[str, Any]()
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        if position and each.name in known:
            keywords[each.name] = named(each.name)
        elif vectors and (each.default is each.empty or each.name == "u") and each.kind is not each.VAR_KEYWORD:
            if keywords:
                keywords[each.name] = vectors.pop(0)
            else:
                arguments.append(vectors.pop(0))
    result = np.asarray(function(*arguments, **keywords), dtype=object)
    return [_text(value) for value in result.ravel()], definitions
