"""What a design loses in accuracy, safety and honesty, as one number that no other design affects.

One unit is as much as an engineer would give up for a smoother filter without a second thought. The default
choice stays within one unit of the best design, and the search works hardest there.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ...filters.arrays import Array
from ..results import DataSize

_ERROR = 0.03
"""A unit is 3 % more error."""
_DIVERGENCE = 0.001
_PER_VALUE, _SUPPORT = 0.02, 2.0
"""In log-likelihood: a unit is at most the first for each measured value, and at most the second in all."""

SUMS = ("nll", "robust_nll")
"""They grow with the length of a run."""
LIKELIHOODS = (*SUMS, "mean_nll")
_SQUARED_ERRORS = ("j2", "jinf", "j2_bound")
_OF_INNOVATIONS = (*LIKELIHOODS, "innovation_rms", "whiteness", "nis_error", "rejection_rate", "longest_streak")
UNKNOWN_SIZE = DataSize(search=100, validation=100, search_per_run=100, validation_per_run=100)
"""As of a black box. Both kinds of data then weigh the same, and a unit of nll is `_SUPPORT`."""


def _log(values: Array) -> Array:
    return np.asarray(np.log(np.maximum(values, 1e-300)))


def _cost(metric: str, size: DataSize, *, has_other_evidence: bool) -> Callable[[Array], Array] | None:
    """None for a metric that has no natural scale, or that a useless filter can take to zero."""
    # The likelihood alone must hold the state error down: at a low gain, 0.02 a value would double its variance.
    per_value = _PER_VALUE if has_other_evidence else min(_PER_VALUE, _SUPPORT / (size.search + size.validation))
    if metric in LIKELIHOODS:
        return lambda f: f / (per_value * (size.search_per_run if metric in SUMS else 1))
    if metric == "innovation_rms":
        return lambda f: _log(f) / per_value
    if metric == "whiteness":
        # Innovations with the autocorrelations ρ lose ½ Σρ² of likelihood a value, and this is the RMS of four.
        return lambda f: 2 * f**2 / per_value
    if metric in ("nis_error", "nees_error"):
        # A variance that is wrong by the factor e^f loses as much likelihood as an error that is f²/4 larger.
        return lambda f: f**2 / 4 / _ERROR
    if metric == "divergence_rate":
        return lambda f: f / _DIVERGENCE
    if metric in _SQUARED_ERRORS:
        return lambda f: _log(f) / 2 / _ERROR
    if metric.endswith(("rmse", "_rms")) or metric == "max_error":
        return lambda f: _log(f) / _ERROR
    return None


class Loss:
    def __init__(self, metrics: Sequence[str], sizes: Sequence[DataSize]) -> None:
        """The metric of each objective, and how much data is behind it."""
        self.metrics = list(metrics)
        other = any(each not in (*_OF_INNOVATIONS, "roughness", "divergence_rate") for each in metrics)
        costs = [_cost(metric, size, has_other_evidence=other) for metric, size in zip(metrics, sizes, strict=True)]
        self._costs = {column: cost for column, cost in enumerate(costs) if cost}
        self.counted = list(self._costs)
        """The objectives that make up the loss."""
        self.others = [column for column, cost in enumerate(costs) if not cost]
        """These decide among designs of nearly the same loss."""

    def __call__(self, F: Array) -> Array:
        """For rows of objectives, as the search sees them. Only differences have a meaning."""
        return sum((self.part(column, F) for column in self.counted), np.zeros(len(F)))

    def part(self, column: int, F: Array) -> Array:
        return self._costs[column](F[:, column])
