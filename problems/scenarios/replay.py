"""One design run over recordings, with nothing scored or withheld."""

from collections.abc import Sequence

import numpy as np

from ...filters.arrays import Array
from ..logs.recording import Recording
from ..symbolic.graph import FilterGraph
from .kernel_inputs import KernelInputs
from .scoring import Scoring
from .source import Assembly, Probe


def replay(graph: FilterGraph, recordings: Sequence[Recording], values: Array, probe: Probe) -> dict[str, Array]:
    """(samples, size) of each probed signal, and (samples,) under "diverged", for the recordings end to end."""
    inputs, design = KernelInputs(recordings, graph), graph.designs(values[None])
    tracer = Assembly(graph, inputs.source, Scoring()).tracer(probe)
    tables = [tracer.table(design, [inputs.tables([index])])[:, 0] for index in range(len(recordings))]
    return tracer.signals(tables[0] if len(tables) == 1 else np.concatenate(tables))
