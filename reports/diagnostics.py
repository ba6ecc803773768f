"""The tests of consistency that the figures draw."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from .thinning import Array

_WINDOWS = 120
_LAGS = 30
# More would narrow the band (±0.009 here) to no visible effect.
AUTOCORRELATION_SAMPLES = 50_000


@dataclass(frozen=True)
class Windows:
    """A χ² statistic per degree of freedom, over those windows of a run that hold any of it."""

    time: Array
    mean: Array
    peak: Array
    freedom: Array


def window_length(samples: int) -> int:
    return max(1, math.ceil(samples / _WINDOWS))


def windows(time: Array, statistic: Array, freedom: Array | int) -> Windows:
    starts = np.arange(0, len(time), window_length(len(time)))
    ends = np.append(starts[1:], len(time)) - 1
    present = np.isfinite(statistic)
    known, weights = np.where(present, statistic, 0.0), np.where(present, freedom, 0.0)
    total_freedom = np.add.reduceat(weights, starts)
    with np.errstate(over="ignore"):
        total = np.add.reduceat(known * weights, starts)
    kept = (total_freedom > 0) & np.isfinite(total)
    return Windows(
        time=((time[starts] + time[ends]) / 2)[kept],
        mean=total[kept] / total_freedom[kept],
        peak=np.maximum.reduceat(known, starts)[kept],
        freedom=total_freedom[kept],
    )


def chi_square_band(freedom: Array) -> tuple[Array, Array]:
    """The central 95 % of χ² divided by its degrees of freedom."""
    low, high = (np.array([_chi_square_quantile(each, share) for each in freedom.tolist()]) for share in (0.025, 0.975))
    return low / freedom, high / freedom


@cache
def _chi_square_quantile(freedom: float, share: float) -> float:
    """Newton's method on the series of the incomplete gamma function, since scipy.special is slow to load."""
    a = freedom / 2
    x, divisors = a, a + np.arange(1, 50 + 12 * math.sqrt(a))
    for _ in range(15):
        slope = math.exp(a * math.log(x) - x - math.lgamma(a))  # by log x
        x *= math.exp((share - slope / a * (1 + np.cumprod(x / divisors).sum())) / slope)
    return 2 * x


def autocorrelation(innovation: Array) -> tuple[Array, float] | None:
    """The correlation at lags 1, 2, … of one channel, and the 95 % limit for white noise.

    Lags count the channel's own samples, so a sparse channel is tested like a full one. The mean stays in:
    a bias is a fault to be seen. None if there is too little to test.
    """
    present = innovation[np.isfinite(innovation)][-AUTOCORRELATION_SAMPLES:]
    lags = min(_LAGS, len(present) // 4)
    if lags == 0 or not present.any():
        return None
    scaled = present / np.abs(present).max()  # The squares of a diverging run would overflow.
    # einsum, unlike a dot product, wakes no BLAS threads, which cost more than these short sums.
    sums = np.array([np.einsum("i,i", scaled[lag:], scaled[: len(scaled) - lag]) for lag in range(lags + 1)])
    return sums[1:] / sums[0], 1.96 / math.sqrt(len(present))
