"""Derivatives, linearity and numerical values of expressions."""

from collections.abc import Callable

import casadi as ca
import numpy as np
from casadi import SX

from ...filters.algebra import depends
from ...filters.arrays import Array
from ..compiler.recursion import column
from ..compiler.tape import Tape


def jacobian(expression: SX, symbols: SX) -> SX:
    """In forward mode, where NaN in the unused branch of a condition stays out of the derivative."""
    if not symbols.numel():
        return SX(expression.numel(), 0)
    return ca.jacobian(expression, symbols, {"allow_reverse": False})


def replaced(expression: SX, symbols: SX, values: SX | float) -> SX:
    if not depends(expression, symbols):
        return expression
    return ca.substitute(expression, symbols, column(values + SX.zeros(symbols.numel())))


def is_affine(expression: SX, symbols: SX) -> bool:
    """CasADi's own test looks at derivatives, and so takes sign(x) and floor(x) for linear."""
    tape = Tape([column(*ca.symvar(column(expression, symbols)))], [column(expression), symbols])
    variables, degree = set(tape.outputs[1]), list[int]()
    for index, node in enumerate(tape.nodes):
        parts = [degree[argument] for argument in node.arguments]
        if not any(parts):
            degree.append(int(index in variables))
        elif node.operation == "mul":
            degree.append(min(2, sum(parts)))
        else:
            must_be_fixed = {"add": [], "sub": [], "neg": [], "div": parts[1:], "select": parts[:1]}
            degree.append(2 if any(must_be_fixed.get(node.operation, parts)) else max(parts))
    return all(degree[node] <= 1 for node in tape.outputs[0])


def numerical(expression: SX, symbols: SX) -> Callable[[Array], Array]:
    """From rows of values to a stack of matrices; a stack of one if the values do not matter."""
    rows, columns = expression.shape
    if not depends(expression, symbols):
        fixed = np.zeros(expression.shape)
        if expression.nnz():
            fixed = ca.Function("fixed", [symbols], [expression])(np.zeros(symbols.numel())).full()
        return lambda values: fixed[None]
    # CasADi hands over its results entry by entry, so the zeros are left out.
    sparse = ca.sparsify(expression)
    function, places = ca.Function("numerical", [symbols], [column(sparse.nz[:])]), sparse.sparsity().get_triplet()

    def matrices(values: Array) -> Array:
        stack = np.zeros((len(values), rows, columns))
        stack[:, *places] = function(values.T).full().T
        return stack

    return matrices


def rows_in(expression: SX, symbols: SX) -> list[int]:
    """Which of the symbols the expression uses."""
    used = {symbol.element_hash() for symbol in ca.symvar(expression)}
    return [row for row, symbol in enumerate(symbols.nonzeros()) if symbol.element_hash() in used]
