"""Metrics of the error against the truth."""

import casadi as ca
import numpy as np
from casadi import SX

from ...filters.algebra import mahalanobis, masked, masked_covariance
from .metric import Finish, ratio, reduced, root_mean_square
from .sample import Sample
from .tally import Tally

_SETTLED_SHARE = 0.05


def rmse(sample: Sample, rows: list[int], tally: Tally) -> Finish:
    return root_mean_square(sample.error, sample.known, rows, tally)


def bias(sample: Sample, rows: list[int], tally: Tally) -> Finish:
    means = [ratio(sample.error[row], sample.known[row], tally) for row in rows]
    return lambda totals: np.sqrt(sum(mean(totals) ** 2 for mean in means))


def max_error(sample: Sample, rows: list[int], tally: Tally) -> Finish:
    largest = reduced(ca.sumsqr(sample.error[rows]), ca.mmax(sample.known[rows]), "max", tally)
    return lambda totals: np.sqrt(largest(totals))


def settling_time(sample: Sample, rows: list[int], tally: Tally) -> Finish:
    """Each excursion adds the time since the last, so the sum is the time of the last."""
    squared, peak, waited = ca.sumsqr(sample.error[rows]), SX.sym("peak"), SX.sym("waited")
    band = _SETTLED_SHARE**2 * ca.fmax(peak, squared) if tally.settled_below is None else tally.settled_below**2
    outside = ca.logic_and(tally.scored, squared > band)
    tally.memory += [(peak, ca.fmax(peak, squared)), (waited, ca.if_else(outside, sample.t, waited))]
    total = tally.total(ca.if_else(outside, sample.t - waited, 0))
    count = tally.total(ca.mmax(sample.known[rows]))
    return lambda totals: np.where(totals[count] > 0, totals[total] / np.ceil(totals.survived - 1e-9), np.nan)


def squared_normalised_error(sample: Sample, rows: list[int]) -> tuple[SX, SX]:
    """eᵀ P⁻¹ e over the states that are known, and its degrees of freedom. A quaternion has three."""
    error, P, known, space = sample.error, sample.covariance, sample.known, sample.space
    if space.quaternions:
        to_tangent, known = space.to_tangent(sample.estimate), known[space.tangent_rows]
        error, P = masked(space.local_coordinates(sample.estimate, sample.truth), known), to_tangent @ P @ to_tangent.T
        named = {*rows, *(row for parts in space.quaternions if parts[0] in rows for row in parts)}
        rows = [position for position, row in enumerate(space.tangent_rows) if row in named]
    return mahalanobis(masked_covariance(P[rows, rows], known[rows]), error[rows]), ca.sum1(known[rows])


def nees(sample: Sample, rows: list[int], tally: Tally) -> Finish:
    return ratio(*squared_normalised_error(sample, rows), tally)


def divergence_rate(sample: Sample, rows: list[int], tally: Tally) -> Finish:
    return lambda totals: (totals.counted - totals.survived) / totals.counted
