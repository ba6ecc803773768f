"""One design run over recordings, with nothing scored or withheld."""

from collections.abc import Sequence

import numpy as np

from ...filters.arrays import Array
from ..diagnostics.numerics import numerical_faults
from ..logs.recording import Recording
from ..symbolic.graph import FilterGraph
from .kernel_inputs import KernelInputs
from .scoring import Scoring
from .source import Assembly, Probe


def replay(
    graph: FilterGraph, recordings: Sequence[Recording], values: Array, probe: Probe, *, smooth: bool = False
) -> dict[str, Array]:
    """(samples, size) of each probed signal, and (samples,) under "diverged", for the recordings end to end.

    With `smooth` come "smoothed" and "smoothed deviation" too, for which each recording stands alone.
    """
    inputs, design = KernelInputs(recordings, graph), graph.designs(values[None])
    assembly = Assembly(graph, inputs.source, Scoring())
    tracer = assembly.smoothing_tracer(probe) if smooth else assembly.tracer(probe)
    tables = [tracer.table(design, [inputs.tables([index])])[:, 0] for index in range(len(recordings))]
    return tracer.signals(tables[0] if len(tables) == 1 else np.concatenate(tables))


def faults_in_replay(graph: FilterGraph, recordings: Sequence[Recording], values: Array) -> list[str]:
    """Where too few substeps or rounding spoil the estimates of the longest recording."""
    longest = [max(recordings, key=len)]
    faults = numerical_faults(graph, values, lambda changed, probe: replay(changed, longest, values, probe))
    return [f"In the log, {fault}." for fault in faults]
