"""Which of the merged samples `score_when` lets count."""

from collections.abc import Sequence

import numpy as np

from ....filters.arrays import Array
from ..recording import Recording
from ..stream import Stream


def scored_samples(streams: Sequence[Stream], recording: Recording) -> Array | None:
    """An entry's condition holds from each of its rows to the next, and every entry's must hold."""
    stamps = np.arange(len(recording)) if recording.nanoseconds is None else recording.nanoseconds
    flags = [
        np.insert(stream.scored, 0, False)[np.searchsorted(stream.stamps, stamps, side="right")]
        for stream in streams
        if stream.scored is not None
    ]
    return np.logical_and.reduce(flags) if flags else None
