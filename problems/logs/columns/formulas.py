"""Expressions over the columns of a file, in the language of the model's own."""

import re
from collections.abc import Sequence

import casadi as ca
import numpy as np
from casadi import SX

from ....filters.arrays import Array
from ...symbolic.expressions import Scope

# A name with fields and entries that is not called as a function; or any name between backticks.
_REFERENCE = re.compile(r"`[^`]+`|(?<![\w.])[^\W\d]\w*+(?:\.[^\W\d]\w*+|\[\d+\])*+(?!\s*\()")
_NOT_COLUMNS = {"if", "else", "and", "or", "not", "True", "False", "pi", "nan"}
_BLOCK_ROWS = 4096


def columns_in(text: str) -> list[str]:
    """The columns that an expression names, each once."""
    return list(dict.fromkeys(name.strip("`") for name in _REFERENCE.findall(text) if name not in _NOT_COLUMNS))


def evaluated(text: str, columns: Sequence[Array], length: int) -> Array:
    """The expression for each row, given the values of `columns_in(text)`. Raises an ExpressionError."""
    stand_ins = {name: re.sub(r"\W", "_", f"_{name}_{at}") for at, name in enumerate(columns_in(text))}
    plain = _REFERENCE.sub(lambda name: name[0] if name[0] in _NOT_COLUMNS else stand_ins[name[0].strip("`")], text)
    # Expressions refuse a constant that is not finite, so `nan` is one more column.
    symbols = {name: SX.sym(name) for name in [*stand_ins.values(), "nan"]}
    result = ca.densify(Scope(symbols).read(plain))
    function = ca.Function("column", [ca.vertcat(*symbols.values())], [result]).map(_BLOCK_ROWS)
    table = np.full((-(-length // _BLOCK_ROWS) * _BLOCK_ROWS, len(symbols)), np.nan)
    for at, column in enumerate(columns):
        table[:length, at] = column
    values = np.empty(len(table))
    buffer, evaluate = function.buffer()
    for start in range(0, length, _BLOCK_ROWS):
        buffer.set_arg(0, table[start : start + _BLOCK_ROWS].data)
        buffer.set_res(0, values[start : start + _BLOCK_ROWS].data)
        evaluate()
    return values[:length]
