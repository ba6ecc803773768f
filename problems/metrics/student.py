"""Student's t. scipy.special would take a tenth of a command's time to load; the tests compare the two."""

import math
from functools import cache

import numpy as np
from numpy.polynomial.legendre import leggauss

_NODES, _WEIGHTS = leggauss(24)
_NEWTON_STEPS = 8


@cache
def t_975(freedom: int) -> float:
    """The 97.5 % quantile. The angle atan(t/√ν) has a density in proportion to cos^(ν−1)."""
    if freedom < 1:
        return math.nan
    peak = math.exp(math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2)) / math.sqrt(math.pi)
    angle = math.atan(1.96 / math.sqrt(freedom))
    for _ in range(_NEWTON_STEPS):
        mass = angle / 2 * _WEIGHTS @ np.cos(angle / 2 * (_NODES + 1)) ** (freedom - 1)
        angle += (0.475 / peak - mass) / math.cos(angle) ** (freedom - 1)
    return math.sqrt(freedom) * math.tan(angle)
