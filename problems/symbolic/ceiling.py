"""Keeps the search below a limit such as θ_max, which users cannot know in advance."""

from collections.abc import Iterable

import casadi as ca
import numpy as np

from ...filters.algebra import depends
from ..compiler.recursion import column
from ..parameters import Space
from .filter_setup import FilterSetup
from .linear import is_linear_and_constant

_MARGIN = 0.9999


def below_ceilings(space: Space, setups: Iterable[FilterSetup]) -> Space:
    """Where other parameters move the limit, the range stays, and designs past it are infeasible."""
    parameters = dict(zip(space.names, space.parameters, strict=True))
    for setup in setups:
        ceiling, tunables = setup.kind.ceiling, setup.context.tunables
        if ceiling is None or not (setup.starts_steady or is_linear_and_constant(setup.equations, setup.context)):
            continue
        linear = setup.linearized
        for name, symbol in tunables.symbols.items():
            is_the_key = ca.is_equal(ca.densify(linear.options[ceiling.key]), symbol)
            if is_the_key and not depends(column(*linear.matrices.values()), tunables.vector):
                with np.errstate(all="ignore"):
                    high = _MARGIN * ceiling.largest(linear(space.typical[None])).item()
                if parameters[name].low < high < parameters[name].high:
                    parameters[name] = parameters[name]._replace(high=high)
    return Space(parameters.values())
