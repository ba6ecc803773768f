"""The instructions of a CasADi function as arrays, on which a million of them can be analysed at once."""

from typing import NamedTuple, TypeAlias

import casadi as ca
import numpy as np
from numpy.typing import NDArray

Indices: TypeAlias = NDArray[np.intp]


class Listing(NamedTuple):
    """Value i is codes[i](first[i], second[i]). An operation of one argument has it twice.

    For an input, `first` and `second` are its vector and its position.
    """

    codes: Indices
    first: Indices
    second: Indices
    constants: dict[int, float]
    outputs: list[list[int]]
    """The value of each entry of each output."""

    def uses(self) -> Indices:
        """How often each value is an argument or an output."""
        computed = ~np.isin(self.codes, (ca.OP_INPUT, ca.OP_CONST))
        binary = computed & ((self.first != self.second) | np.isin(self.codes, (ca.OP_ADD, ca.OP_SUB)))
        outputs = np.array([value for output in self.outputs for value in output], dtype=np.intp)
        return np.bincount(np.r_[self.first[computed], self.second[binary], outputs], minlength=len(self.codes))


NUMBERED_IN_ORDER = {"live_variables": False}
"""With this option CasADi gives each value its own register, so that none need be asked for its target."""


def listing_of(function: ca.Function) -> Listing:
    """The function must be built with NUMBERED_IN_ORDER, and have dense inputs and outputs."""
    count = function.n_instructions()
    codes = np.fromiter(map(function.instruction_id, range(count)), np.intp, count)
    first, second = [0] * count, [0] * count
    for k, sources in enumerate(map(function.instruction_input, range(count))):
        if sources:
            first[k], second[k] = sources[0], sources[-1]
    outputs = [[0] * function.numel_out(i) for i in range(function.n_out())]
    for k in np.flatnonzero(codes == ca.OP_OUTPUT).tolist():
        output, position = function.instruction_output(k)
        outputs[output][position] = first[k]
    values = np.flatnonzero(codes != ca.OP_OUTPUT)
    constants = {
        value: function.instruction_constant(int(values[value]))
        for value in np.flatnonzero(codes[values] == ca.OP_CONST).tolist()
    }
    return Listing(codes[values], *(np.array(each, np.intp)[values] for each in (first, second)), constants, outputs)
