"""The random numbers of a simulation.

Each scenario, kind of data, group of runs and purpose has its own stream. So every design and every filter
sees the same noise, and switching on outliers leaves the rest of the noise as it was.
"""

import math
import zlib
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ...filters.arrays import Array


def draws(
    sizes: Mapping[str, int], tails: float | None, stream: tuple[int, str], runs: int, chunks: Iterable[int]
) -> Iterator[Array]:
    """(samples, runs, all sizes) for each length in `chunks`."""
    seed, name = stream
    generators = {
        purpose: np.random.default_rng([seed, zlib.crc32(name.encode(errors="replace")), zlib.crc32(purpose.encode())])
        for purpose in sizes
    }
    for number, samples in enumerate(chunks):
        table, first = np.zeros((samples, runs, sum(sizes.values()))), 0
        for purpose, size in sizes.items():
            rows = (number == 0) if purpose.startswith("first") else samples
            generator, shape = generators[purpose], (int(rows), runs, size)
            if "uniform" in purpose:
                values = generator.random(shape)
            elif tails and purpose in ("process", "sensor"):
                values = generator.standard_t(tails, shape) * math.sqrt((tails - 2) / tails)
            else:
                values = generator.standard_normal(shape)
            table[: shape[0], :, first : first + size] = values
            first += size
        yield table
