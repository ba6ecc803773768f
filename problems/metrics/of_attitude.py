"""Metrics of a quaternion's error e = q̂ ⊗ q⁻¹, in degrees. The world's third axis is the vertical."""

import math
from collections.abc import Callable

import casadi as ca
import numpy as np
from casadi import SX

from ...filters import quaternion
from .metric import Finish, Measure, ratio
from .sample import Sample
from .tally import Tally


def _rms_of(half_angle: Callable[[SX, SX, SX, SX], SX]) -> Measure:
    def measure(sample: Sample, rows: list[int], tally: Tally) -> Finish:
        """`rows` has w, x, y and z of each quaternion in turn."""
        squares, count = SX(0), SX(0)
        for first in range(0, len(rows), 4):
            parts = rows[first : first + 4]
            error = quaternion.product(sample.estimate[parts], quaternion.conjugate(sample.truth[parts]))
            known = sample.known[parts[0]]
            squares += ca.if_else(known, half_angle(*ca.vertsplit(error)) ** 2, 0)
            count += known
        mean = ratio(squares, count, tally)
        return lambda totals: np.sqrt(mean(totals)) * (360 / math.pi)

    return measure


attitude_rmse = _rms_of(lambda w, x, y, z: ca.atan2(ca.sqrt(x**2 + y**2 + z**2), ca.fabs(w)))
heading_rmse = _rms_of(lambda w, x, y, z: ca.atan2(z, ca.fabs(w)))
tilt_rmse = _rms_of(lambda w, x, y, z: ca.atan2(ca.sqrt(x**2 + y**2), ca.sqrt(w**2 + z**2)))
