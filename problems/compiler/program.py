"""How the rest of the package runs a recursion."""

from typing import Protocol

from ...filters.arrays import Array
from .host import can_compile
from .interpreted import InterpretedProgram
from .native import NativeProgram
from .plan import TapedRecursion
from .recursion import Recursion


class Batch(Protocol):
    """Every design on every run. `shared` is (samples, values) and `per_run` is (samples, runs, values)."""

    def advance(self, shared: Array, per_run: Array) -> Array:
        """Take in the samples. Returns (samples, runs, traced); only a single design can be traced."""

    def results(self) -> Array:
        """(results, designs, runs)"""

    def clear(self, count: int) -> None:
        """Set the first results to zero."""


class Program(Protocol):
    def start(self, designs: Array, shared: Array, per_run: Array) -> Batch:
        """A batch before its first sample, which is the first row of the data."""


def program_for(recursion: Recursion) -> Program:
    recursion = recursion.without_invariants()
    return NativeProgram(TapedRecursion.of(recursion)) if can_compile() else InterpretedProgram(recursion)
