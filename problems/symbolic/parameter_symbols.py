"""The parameters as symbols. Reading a study may add to them, as a tuned covariance does."""

from collections.abc import Iterable

import numpy as np
from casadi import DM, SX

from ...filters.arrays import Array
from ...filters.errors import InputError
from .. import limits
from ..compiler.recursion import column
from ..parameters import Parameter, Space
from .calculus import numerical


class ParameterSymbols:
    def __init__(self, declared: Iterable[Parameter]) -> None:
        self.parameters = {each.name: each for each in declared}
        self.declared = {name: SX.sym("p") for name in self.parameters}
        self.symbols = dict(self.declared)
        self.starts: dict[str, Array] = {}
        """Good values for some parameters, to start a search from; all of one length."""

    def add(self, parameter: Parameter, key: str) -> SX:
        """The symbol for a parameter that `key` implies. Every scenario gets the same one."""
        if parameter.name in self.declared:
            raise InputError(f"{key}: it needs the name {parameter.name!r} for a parameter. Rename yours.")
        if parameter.name not in self.symbols:
            if len(self.symbols) >= limits.PARAMETERS:
                raise InputError(f"{key}: it makes more than {limits.PARAMETERS:,} parameters. Tune fewer.")
            self.parameters[parameter.name], self.symbols[parameter.name] = parameter, SX.sym("p")
        return self.symbols[parameter.name]

    @property
    def vector(self) -> SX:
        return column(*self.symbols.values())

    @property
    def space(self) -> Space:
        return Space(self.parameters.values())

    def across_ranges(self, expression: SX) -> Array:
        """Its value at designs across the ranges, the typical design first."""
        if expression.is_constant():
            return np.asarray(DM(expression).full()[None])
        return numerical(expression, self.vector)(self.space.spread())
