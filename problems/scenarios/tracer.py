"""The signals of one design at every sample."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...filters.arrays import Array
from ..compiler.program import Program


@dataclass(frozen=True)
class Tracer:
    program: Program
    """It traces the signals, and then the sample at which the run diverged, or 0 until then."""
    sizes: dict[str, int]

    def table(self, design: Array, chunks: Iterable[tuple[Array, Array]], enough: float = math.inf) -> Array:
        """From chunks of (shared, per run). It ends with the chunk that has `enough` samples."""
        batch, parts = None, []
        for shared, per_run in chunks:
            batch = batch or self.program.start(design, shared, per_run)
            parts.append(batch.advance(shared, per_run))
            if (enough := enough - len(per_run)) <= 0:
                break
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def signals(self, table: Array) -> dict[str, Array]:
        """The last axis of a table cut into the signals, and whether the run has "diverged"."""
        *parts, failed_at = np.split(table, np.cumsum(list(self.sizes.values())), axis=-1)
        return dict(zip(self.sizes, parts, strict=True)) | {"diverged": failed_at[..., 0] > 0}
