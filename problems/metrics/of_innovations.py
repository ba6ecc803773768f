"""Metrics that need no truth."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from operator import mul

import casadi as ca
import numpy as np
from casadi import SX

from ...filters.algebra import forward, ldl
from ...filters.arrays import Array
from ...filters.mixture import log_of_sum
from .metric import Finish, ratio, root_mean_square
from .sample import Sample
from .tally import Tally, Totals

_LAGS = 4
_TAILS = 4
# One logarithm serves this many pivots. Two cannot overflow: a variance whose square does marks a missing value.
_PIVOTS_PER_LOG = 2


def _whitened(sample: Sample, rows: list[int]) -> tuple[SX, SX]:
    """The squares of the whitened innovations, and log det S, which is NaN unless S is positive definite."""
    L, pivots, inverse = ldl(sample.innovation_covariance[rows, rows])
    parts = [ca.vertsplit(pivots)[i : i + _PIVOTS_PER_LOG] for i in range(0, len(rows), _PIVOTS_PER_LOG)]
    log_det = sum(ca.log(reduce(mul, part)) for part in parts)
    return forward(L, sample.innovation[rows]) ** 2 * inverse, ca.if_else(ca.mmin(pivots) > 0, log_det, math.nan)


def squared_normalised_innovation(sample: Sample, rows: list[int]) -> SX:
    return ca.sum1(_whitened(sample, rows)[0])


def _of_mixture(sample: Sample, cost: Callable[[Sample], SX]) -> SX:
    """−log of the likelihood of the modes together, from −log of the likelihood of one."""
    if not sample.modes:
        return cost(sample)
    logs = (
        ca.log(probability) - cost(replace(sample, innovation=innovation, innovation_covariance=S))
        for probability, innovation, S in sample.modes
    )
    return -log_of_sum(ca.vertcat(*logs))


def _likelihood(sample: Sample, rows: list[int], tally: Tally) -> tuple[Finish, int]:
    # Apart, so that a linear filter's logarithms are taken once for all runs.
    squares, log_det = _whitened(sample, rows)
    if sample.modes:
        squares, log_det = 2 * _of_mixture(sample, lambda mode: ca.sum1(ca.vertcat(*_whitened(mode, rows))) / 2), SX(0)
    size, spread, count = (tally.total(each) for each in (ca.sum1(squares), log_det, ca.sum1(sample.present[rows])))
    return lambda totals: (totals[size] + totals[spread] + math.log(math.tau) * totals[count]) / 2, count


def nll(sample: Sample, rows: list[int], tally: Tally) -> Finish:
    total, _ = _likelihood(sample, rows, tally)
    return lambda totals: total(totals) / totals.survived


def mean_nll(sample: Sample, rows: list[int], tally: Tally) -> Finish:
    total, count = _likelihood(sample, rows, tally)
    return lambda totals: total(totals) / totals[count]


def robust_nll(sample: Sample, rows: list[int], tally: Tally) -> Finish:
    def cost(mode: Sample) -> SX:
        squares, log_det = _whitened(mode, rows)
        return log_det / 2 + (_TAILS + 1) / 2 * ca.sum1(ca.log1p(squares / _TAILS))

    constant = math.lgamma(_TAILS / 2) - math.lgamma((_TAILS + 1) / 2) + math.log(_TAILS * math.pi) / 2
    total = tally.total(_of_mixture(sample, cost) + constant * ca.sum1(sample.present[rows]))
    return lambda totals: totals[total] / totals.survived


def nis(sample: Sample, rows: list[int], tally: Tally) -> Finish:
    return ratio(squared_normalised_innovation(sample, rows), ca.sum1(sample.present[rows]), tally)


def innovation_rms(sample: Sample, rows: list[int], tally: Tally) -> Finish:
    return root_mean_square(sample.innovation, sample.present, rows, tally)


def whiteness(sample: Sample, rows: list[int], tally: Tally) -> Finish:
    """Lags count a channel's own measurements, so a slow sensor is judged like a fast one."""
    channels = []
    for row in rows:
        now = sample.innovation[row] / ca.sqrt(sample.innovation_covariance[row, row])
        earlier = ca.vertsplit(SX.sym("earlier", _LAGS))
        shifted = zip(earlier, [now, *earlier[:-1]], strict=True)
        tally.memory += [(old, ca.if_else(sample.present[row], new, old)) for old, new in shifted]
        channels.append([tally.total(now * other) for other in (now, *earlier)])

    def finish(totals: Totals) -> Array:
        sums = totals.slots[np.array(channels)]
        seen = sums[:, :1] != 0
        correlations = sums[:, 1:] / np.where(seen, sums[:, :1], 1)
        return np.asarray(np.sqrt((correlations**2).mean(axis=1).sum(axis=0) / seen.sum(axis=(0, 1))))

    return finish


def roughness(sample: Sample, rows: list[int], tally: Tally) -> Finish:
    # A model without outputs is corrected by assumed measurements alone.
    measured = ca.repmat(ca.mmax(sample.present) if sample.present.numel() else SX(1), sample.correction.numel())
    return root_mean_square(sample.correction, measured, rows, tally)


def rejection_rate(sample: Sample, rows: list[int], tally: Tally) -> Finish:
    return ratio(ca.sum1(sample.rejected[rows]), ca.sum1(sample.present[rows]), tally)


def longest_streak(sample: Sample, rows: list[int], tally: Tally) -> Finish:
    streaks = SX.sym("streak", len(rows))
    following = ca.if_else(sample.present[rows], (streaks + 1) * sample.rejected[rows], streaks)
    tally.memory.append((streaks, following))
    peak = tally.peak(ca.mmax(following))
    return lambda totals: totals[peak]
