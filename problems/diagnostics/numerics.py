"""Faults of the arithmetic, which no tuning can mend."""

import numpy as np

from ...filters.arrays import Array
from ..scenarios.source import Traced
from ..symbolic.graph import FilterGraph
from .integration import too_few_substeps
from .precision import huge_first_covariance, tiny_alpha


@np.errstate(all="ignore")
def numerical_faults(graph: FilterGraph, values: Array, traced: Traced) -> list[str]:
    """Cause and remedy of each, without a full stop. The design runs again only where a fault is possible."""
    tests = (too_few_substeps, huge_first_covariance, tiny_alpha)
    return [fault for test in tests if (fault := test(graph, values, traced))]
