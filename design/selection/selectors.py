"""The selectors. Each sees objectives scaled from 0 (the best on the front) to 1, so units do not matter."""

from collections.abc import Callable

import moocore
import numpy as np

from ...filters.arrays import Array

_TIE = 1e-9
_LEAST_BULGE = 1e-6


def scaled(F: Array) -> Array:
    """An objective that differs by no more than rounding is 0 throughout."""
    low, span = F.min(axis=0), np.ptp(F, axis=0)
    varies = span > 1e-12 * np.abs(F).max(axis=0)
    return np.where(varies, (F - low) / np.where(varies, span, 1), 0.0)


def nondominated(F: Array) -> Array:
    """Which rows no other beats. Of equal rows, the first."""
    if F.shape[1] == 1:
        return np.asarray(np.arange(len(F)) == F.argmin())
    return np.asarray(moocore.is_nondominated(F, keep_weakly=False))


def least(cost: Array, z: Array) -> int:
    """Ties go to the best first objective, and so on, whatever the order of the rows."""
    tied = np.flatnonzero(cost <= cost.min() + _TIE)
    for objective in z.T:
        tied = tied[objective[tied] <= objective[tied].min() + _TIE]
    return int(tied[0])


def chebyshev(z: Array, weights: Array) -> tuple[int, str]:
    reason = "its worst weighted shortfall from the best of each objective is the least"
    return least((weights * z).max(axis=1) + 1e-6 * z.sum(axis=1), z), reason


def knee(z: Array, weights: Array) -> tuple[int, str]:
    total = z.sum(axis=1)
    ends = [least(objective, z) for objective in z.T if objective.any()]
    if ends and total.min() < total[ends].min() - _LEAST_BULGE:
        return least(total, z), "it is the knee: from here, any gain in one objective costs more in the others"
    return chebyshev(z, weights)[0], "the front has no knee, and this design balances the objectives most evenly"


def ideal(z: Array, weights: Array) -> tuple[int, str]:
    reason = "it lies nearest to the ideal point, which has the best of each objective"
    return least(np.linalg.norm(weights * z, axis=1), z), reason


def pseudo_weights(z: Array, weights: Array) -> tuple[int, str]:
    varies = z.any(axis=0)
    merit, wanted = (1 - z) * varies, weights * varies
    shares = merit / np.maximum(merit.sum(axis=1, keepdims=True), _TIE)
    distance = np.abs(shares - wanted / max(wanted.sum(), _TIE)).sum(axis=1)
    return least(distance, z), "it favours the objectives most nearly in the proportion of the weights"


def topsis(z: Array, weights: Array) -> tuple[int, str]:
    to_best, to_worst = (np.linalg.norm(weights * (z - end), axis=1) for end in (0, z.max(axis=0)))
    reason = "it is nearest to the best of each objective, relative to its distance from the worst"
    return least(to_best / np.maximum(to_best + to_worst, _TIE), z), reason


SELECTORS: dict[str, Callable[[Array, Array], tuple[int, str]]] = {
    each.__name__: each for each in (knee, ideal, chebyshev, pseudo_weights, topsis)
}
