"""Numbers, vectors and matrices of a study, read into symbols.

A fault is noted and a stand-in returned, so that one pass finds every fault.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import casadi as ca
from casadi import SX

from ...filters.algebra import symmetric
from ...filters.errors import ErrorCollector
from ..compiler.recursion import column
from .conditions import COVARIANCE, SYMMETRIC, Rule
from .expressions import ExpressionError, FollowOnError, Scope


@dataclass(frozen=True)
class Reader:
    scope: Scope
    errors: ErrorCollector
    require: Callable[[SX, Rule, str], None]

    def _note(self, error: ExpressionError, key: str) -> None:
        if not isinstance(error, FollowOnError):
            self.errors.add(f"{key}: {error}")

    def number(self, value: Any, key: str, rule: Rule | None = None) -> SX:
        if isinstance(value, list):
            self.errors.add(f"{key}: expected one number or expression, found a list.")
            return SX.sym("unread")
        try:
            number = self.scope.read(value)
        except ExpressionError as error:
            self._note(error, key)
            return SX.sym("unread")
        if rule:
            self.require(number, rule, key)
        return number

    def entries(self, value: Any, key: str) -> SX | None:
        """A column of any length, from an expression or a list of them. Each may be a vector. None after a fault."""
        places = {f"{key}[{i}]": each for i, each in enumerate(value, 1)} if isinstance(value, list) else {key: value}
        parts = []
        for place, each in places.items():
            try:
                parts.append(self.scope.read_vector(each))
            except ExpressionError as error:
                self._note(error, place)
        return column(*parts) if len(parts) == len(places) else None

    def vector(self, value: Any, key: str, size: int, per: str, *, broadcast: bool = False) -> SX:
        if (read := self.entries(value, key)) is None:
            return SX.sym("unread", size)
        if broadcast and read.numel() == 1 and not isinstance(value, list):
            return ca.repmat(read, size)
        if read.numel() != size:
            self.errors.add(f"{key}: expected {size} entries, one for each {per}, found {read.numel()}.")
            return SX.sym("unread", size)
        return read

    def matrix(self, value: Any, key: str, rows: int, columns: int | None, meaning: str) -> SX:
        """`columns` is None where any number will do. A single row or column may be a plain list."""
        table = value if isinstance(value, list) else [value]
        if not any(isinstance(row, list) for row in table):
            table = [table] if rows == 1 else [[entry] for entry in table]
        read = [
            [self.number(entry, f"{key}[{i}][{j}]") for j, entry in enumerate(row, 1)] for i, row in enumerate(table, 1)
        ]
        width = len(table[0]) if table else 0
        if len(table) != rows or not (width == columns or (columns is None and width)):
            expected = f"{rows} × {columns}" if columns is not None else f"{rows} rows"
            self.errors.add(f"{key}: expected {expected} ({meaning}), found {len(table)} × {width}.")
            return SX.sym("unread", rows, max(width, 1) if columns is None else columns)
        return ca.sparsify(ca.blockcat(read)) if width else SX(rows, 0)

    def square(self, value: Any, key: str, size: int, per: str) -> SX:
        """A number times I, a diagonal, or rows."""
        if isinstance(value, list) and any(isinstance(row, list) for row in value):
            return self.matrix(value, key, size, size, f"a row and a column for each {per}")
        return ca.sparsify(ca.diag(self.vector(value, key, size, per, broadcast=True)))

    def covariance(self, value: Any, key: str, labels: Sequence[str], per: str) -> SX:
        matrix = self.square(value, key, len(labels), per)
        self.require(matrix, SYMMETRIC, key)
        self.require(symmetric(matrix), COVARIANCE, key)
        return symmetric(matrix)
