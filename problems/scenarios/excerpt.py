"""A few samples of a study's logs, from which a continuous model's speed is judged."""

from collections.abc import Sequence

import numpy as np

from ...filters.arrays import Array
from ..logs.recording import Recording
from ..symbolic.context import Excerpt

_ROWS = 32


def excerpt_of(*scenarios: Sequence[Recording]) -> Excerpt | None:
    """From the search data. Each channel gives its first value, and others at even steps."""
    searched = [each for recordings in scenarios for each in recordings if each.split == "search"]
    if not searched:
        return None
    searched = searched[:: -(-len(searched) // _ROWS)]
    rows = _ROWS // len(searched)

    def sampled(table: Array) -> Array:
        channels = (values[there] if (there := np.isfinite(values)).any() else np.zeros(1) for values in table.T)
        return np.array([each[np.arange(rows) * len(each) // rows] for each in channels]).reshape(-1, rows).T

    return Excerpt(*(np.vstack([sampled(getattr(each, name)) for each in searched]) for name in Excerpt._fields))
