"""Variables that are carried from sample to sample beside the state, and have no covariance."""

from typing import NamedTuple

import casadi as ca
from casadi import SX

from ..compiler.recursion import column
from .calculus import replaced


class Carried(NamedTuple):
    """Columns of one length. In `start` the state is the first guess, and in `following` the latest estimate."""

    symbols: SX
    start: SX
    following: SX


class Memory:
    def __init__(self) -> None:
        self._entries: dict[int, Carried] = {}

    def add(self, symbols: SX, start: SX, following: SX) -> None:
        for entry in zip(*(ca.vertsplit(column(part)) for part in (symbols, start, following)), strict=True):
            self._entries[entry[0].element_hash()] = Carried(*entry)

    @property
    def symbols(self) -> SX:
        return column(*(entry.symbols for entry in self._entries.values()))

    def behind(self, *expressions: SX) -> Carried:
        """The variables that the expressions use, directly or through other variables."""
        used, pending = set[int](), column(*expressions)
        while self._entries:
            found = ({symbol.element_hash() for symbol in ca.symvar(pending)} & self._entries.keys()) - used
            if not found:
                break
            used |= found
            pending = column(*(self._entries[key].following for key in found))
        entries = [entry for key, entry in self._entries.items() if key in used]
        return Carried(*(column(*(entry[part] for entry in entries)) for part in range(3)))

    def at_start(self, expression: SX) -> SX:
        return replaced(expression, self.symbols, column(*(entry.start for entry in self._entries.values())))
