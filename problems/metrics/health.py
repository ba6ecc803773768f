"""Metrics of one output each, from which the warnings on a chosen design come. A study cannot name them."""

import casadi as ca
import numpy as np
from casadi import SX

from ...filters.algebra import depends
from ..compiler.recursion import column
from .metric import Finish, SampledMetric, ratio
from .sample import Sample
from .tally import Tally

ACCEPTED_NIS, LOCKED_OUT, MEASUREMENTS = "accepted nis", "locked out", "number of measurements"
OVER_SENSOR, OVER_LAST_MEASUREMENT = "error over the sensor's", "innovation over the last measurement's"
LOCKED_AFTER = 10


def _accepted_nis(sample: Sample, rows: list[int], tally: Tally) -> Finish:
    """Without the outliers that the gate keeps out."""
    (row,) = rows
    accepted = ca.logic_and(sample.present[row], ca.logic_not(sample.rejected[row]))
    squared = sample.innovation[row] ** 2 / sample.innovation_covariance[row, row]
    return ratio(ca.if_else(accepted, squared, 0), accepted, tally)


def _locked_out(sample: Sample, rows: list[int], tally: Tally) -> Finish:
    """The share of the measurements that are rejected after many others in a row."""
    (row,) = rows
    streak, present = SX.sym("streak"), sample.present[row]
    following = ca.if_else(present, (streak + 1) * sample.rejected[row], streak)
    tally.memory.append((streak, following))
    return ratio(ca.logic_and(present, following > LOCKED_AFTER), present, tally)


def _over_sensor(sample: Sample, rows: list[int], tally: Tally) -> Finish:
    """The RMS error of a state over that of the sensor which measures it directly; NaN for any other output."""
    (row,) = rows
    # A one-step filter gives a prediction, which may well be worse than the measurement that follows it.
    is_filtered = depends(sample.estimate, column(*ca.symvar(sample.measurement[row])))
    for state in range(sample.estimate.numel() if is_filtered else 0):
        if ca.is_equal(sample.estimated_output[row], sample.estimate[state]):
            both = ca.logic_and(sample.present[row], sample.known[state])
            return _rms_ratio(sample.error[state], sample.measurement[row] - sample.truth[state], both, tally)
    return lambda totals: np.full(totals.survived.shape, np.nan)


def _over_last_measurement(sample: Sample, rows: list[int], tally: Tally) -> Finish:
    """The filter's RMS error in predicting a measurement, over that of repeating the last one. It needs no truth."""
    (row,) = rows
    last, seen, present = SX.sym("last"), SX.sym("seen"), sample.present[row]
    tally.memory += [(last, ca.if_else(present, sample.measurement[row], last)), (seen, ca.logic_or(seen, present))]
    return _rms_ratio(sample.innovation[row], sample.measurement[row] - last, ca.logic_and(present, seen), tally)


def _measurements(sample: Sample, rows: list[int], tally: Tally) -> Finish:
    count = tally.total(ca.sum1(sample.present[rows]))
    return lambda totals: totals[count]


def _rms_ratio(ours: SX, theirs: SX, counts: SX, tally: Tally) -> Finish:
    squared = ratio(ca.if_else(counts, ours**2, 0), ca.if_else(counts, theirs**2, 0), tally)
    return lambda totals: np.sqrt(squared(totals))


HEALTH = {
    MEASUREMENTS: SampledMetric(_measurements, "outputs", interval=None, shown="on request"),
    ACCEPTED_NIS: SampledMetric(_accepted_nis, "outputs", shown="on request"),
    OVER_SENSOR: SampledMetric(_over_sensor, "outputs", shown="on request"),
    OVER_LAST_MEASUREMENT: SampledMetric(_over_last_measurement, "outputs", shown="on request"),
    LOCKED_OUT: SampledMetric(_locked_out, "outputs", interval=None, shown="on request"),
}
