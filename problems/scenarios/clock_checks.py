"""Where a model cannot follow the time stamps of its recordings."""

from collections.abc import Sequence

import casadi as ca
import numpy as np

from ...filters.algebra import depends
from ..compiler.recursion import column
from ..logs.recording import Recording
from ..symbolic.filter_setup import FilterSetup
from .kernel_inputs import intervals_of

_UNEVEN = 1.05
_VERY_UNEVEN = 1.9


def clock_warnings(recordings: Sequence[Recording], setup: FilterSetup, scenario: str) -> list[str]:
    context, equations = setup.context, setup.equations
    if context.model.continuous and not context.stamps and "dt" not in context.model.model_fields_set:
        return [f"In {scenario} the samples are taken to be 1 s apart. Give the log its `time`, or set model.dt."]
    intervals = intervals_of(recordings)
    if not len(intervals) or intervals.max() <= _UNEVEN * intervals.min():
        return []
    drivers = column(context.dt_next, context.u) if recordings[0].increments else context.dt_next
    spread = f"{intervals.min():.4g} s to {intervals.max():.4g} s"
    if depends(equations.process_covariance, drivers):
        follows = depends(equations.f, drivers) or ca.is_equal(equations.f, equations.x, 2)
        fault = None if follows else "f does not use dt"
    elif depends(equations.f, drivers):
        fault = "Q is the same for each" if intervals.max() > _VERY_UNEVEN * np.median(intervals) else None
    else:
        fault = "neither f nor Q uses dt"
    if fault is None:
        return []
    return [
        f"In {scenario} the samples are {spread} apart, but {fault}, so the model cannot follow the varying dt. "
        "Write f with dt or set continuous = true, and give Qc in place of Q."
    ]
