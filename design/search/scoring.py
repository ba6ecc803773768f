"""The one call through which every stage scores designs, so that checkpoint and cluster see them all."""

from collections.abc import Callable
from typing import Literal, TypeAlias

from ...filters.arrays import Array
from ...problems.pymoo_problem import evaluated
from ...problems.tuning import Tuning

Fidelity: TypeAlias = Literal["full", "smoothed", "preview"]
"""Only full values are ever reported. Smoothed ones have no corners, and guide a descent. A preview is on a
part of the runs, and shows which designs are worth scoring in full."""
Scorer: TypeAlias = Callable[[Array, Fidelity], tuple[Array, Array]]
"""From rows of variables to objectives and constraints."""


def scored(tuning: Tuning, X: Array, fidelity: Fidelity) -> tuple[Array, Array]:
    if fidelity == "preview":
        return evaluated(tuning.preview() or tuning, X)
    return evaluated(tuning.surrogate() if fidelity == "smoothed" else tuning, X)
