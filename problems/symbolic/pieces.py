"""An interval that is too long for one step's integration, as a gap in a log is, cut into equal pieces.

The filter's step is then repeated on the same sample, once for each piece. Only the integration moves on from one
repeat to the next, and only the last repeat counts. So every kind of filter sees one interval, as if it had been
given more substeps, and the other samples cost no more than before.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import casadi as ca
from casadi import SX

from ...filters.algebra import depends
from ..compiler.recursion import column, picked
from .calculus import replaced, rows_in


class ChainedIntegration(Exception):
    """A step integrates from a state that it has just predicted, so its intervals cannot be cut into pieces."""


class Handover(NamedTuple):
    """What one piece hands to the next."""

    symbols: SX
    following: SX


class Pieces:
    def __init__(self) -> None:
        self.index, self.count = SX.sym("piece"), SX.sym("pieces")
        self.longest = math.inf
        """Of a piece, in seconds. Infinite if no interval is cut."""
        self.carried = Handover(column(), column())

    @property
    def in_use(self) -> bool:
        return math.isfinite(self.longest)

    def carry(self, first: SX, advance: Callable[[SX], SX]) -> tuple[SX, SX]:
        """A matrix before and after this piece. It starts an interval as `first`, and each piece advances it."""
        pattern = first.sparsity()
        while (wider := pattern + advance(SX.sym("trial", pattern)).sparsity()) != pattern:
            pattern = wider
        symbols = SX.sym("carried", pattern)
        before = ca.project(ca.if_else(self.index == 0, first, symbols), pattern)
        after = ca.project(advance(before), pattern)
        added = (column(*each.nonzeros()) for each in (symbols, after))
        self.carried = Handover(*map(column, self.carried, added))
        return before, after

    def uncut(self, expression: SX) -> SX:
        """With the whole interval as one piece."""
        if not self.in_use:
            return expression
        return replaced(replaced(expression, column(self.index, self.count), column(0, 1)), self.carried.symbols, 0)


class Trajectories:
    """Each state at which a step evaluates the model, such as a sigma point, is integrated by itself."""

    def __init__(self, pieces: Pieces) -> None:
        self._template = pieces.carried
        self._found: dict[tuple[int, ...], tuple[SX, SX, SX]] = {}

    def substitute(self, expression: SX, x: SX, point: SX) -> SX:
        """The expression with the state x at a point."""
        symbols = self._template.symbols
        if not depends(expression, symbols):
            return ca.substitute(expression, x, point)
        key = tuple(entry.element_hash() for entry in column(x, point).nonzeros())
        if key not in self._found:
            self._found[key] = (x, point, SX.sym("carried", symbols.numel()))
        return ca.substitute(expression, column(x, symbols), column(point, self._found[key][2]))

    def needed_by(self, results: SX) -> Handover:
        found, (symbols, following) = [Handover(column(), column())], self._template
        copies = column(*(copy for _, _, copy in self._found.values()))
        for x, point, copy in self._found.values():
            rows, more = list[int](), rows_in(results, copy)
            while more != rows:
                rows, more = more, sorted({*more, *rows_in(picked(following, more), symbols)})
            if depends(picked(following, rows), x) and depends(point, copies):
                raise ChainedIntegration
            advanced = ca.substitute(picked(following, rows), column(x, symbols), column(point, copy))
            found.append(Handover(picked(copy, rows), advanced))
        return Handover(*(column(*parts) for parts in zip(*found, strict=True)))
