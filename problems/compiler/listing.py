"""The instructions of a CasADi function as arrays, on which a million of them can be analysed at once."""

from typing import NamedTuple, TypeAlias

import casadi as ca
import numpy as np
from numpy.typing import NDArray

Indices: TypeAlias = NDArray[np.intp]
_UNKNOWN = -1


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
    codes, first, second = _printed_arithmetic(function)
    for k in np.flatnonzero(codes == _UNKNOWN).tolist():
        sources = function.instruction_input(k) or [0]
        codes[k], first[k], second[k] = function.instruction_id(k), sources[0], sources[-1]
    outputs = [[0] * function.numel_out(i) for i in range(function.n_out())]
    for k in np.flatnonzero(codes == ca.OP_OUTPUT).tolist():
        output, position = function.instruction_output(k)
        outputs[output][position] = int(first[k])
    values = np.flatnonzero(codes != ca.OP_OUTPUT)
    constants = {
        value: function.instruction_constant(int(values[value]))
        for value in np.flatnonzero(codes[values] == ca.OP_CONST).tolist()
    }
    return Listing(codes[values], first[values], second[values], constants, outputs)


def _printed_arithmetic(function: ca.Function) -> tuple[Indices, Indices, Indices]:
    """The codes and arguments of the instructions that CasADi prints as `@7 = (@5*@6);`, or with + or −.

    They are nearly all of a large function, and this is twice as fast as asking for each. The rest are _UNKNOWN.
    """
    count = function.n_instructions()
    codes, first, second = np.full((3, count), _UNKNOWN, dtype=np.intp)
    text = np.frombuffer(function.str(True).partition("Algorithm:")[2].rstrip().encode() + b"  ", np.uint8)
    lines, marks = (np.flatnonzero(text == ord(each)) for each in "\n@")
    if len(lines) == count:
        first_marks = np.searchsorted(marks, lines)
        rows = np.flatnonzero(np.diff(first_marks, append=len(marks)) == 3)
        left, right = (marks[first_marks[rows] + i] for i in (1, 2))
        (first[rows], after_left), (second[rows], _) = _numbers(text, left + 1), _numbers(text, right + 1)
        infix = (text[left - 2] == ord(" ")) & (text[left - 1] == ord("(")) & (after_left == right - 1)
        for sign, code in {"+": ca.OP_ADD, "-": ca.OP_SUB, "*": ca.OP_MUL}.items():
            codes[rows[infix & (text[after_left] == ord(sign))]] = code
    return codes, first, second


def _numbers(text: NDArray[np.uint8], positions: Indices) -> tuple[Indices, Indices]:
    """The whole numbers that begin at the positions, and where each ends."""
    numbers = np.zeros_like(positions)
    while (going := (digits := text[positions] - ord("0")) < 10).any():
        numbers, positions = np.where(going, 10 * numbers + digits, numbers), positions + going
    return numbers, positions
