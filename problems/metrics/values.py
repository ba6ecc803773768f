"""A metric's value for each design, with its 95 % interval."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...filters.arrays import Array
from .metric import Finish, SampledMetric
from .tally import Totals

_Z = 1.959963984540054


class MetricValues(NamedTuple):
    """NaN stands for no figure, or no interval."""

    value: Array
    low: Array
    high: Array

    @classmethod
    def bare(cls, value: Array) -> "MetricValues":
        none = np.full(len(value), np.nan)
        return cls(np.where(np.isfinite(value), value, np.nan), none, none)


def metric_values(metric: SampledMetric, finish: Finish, totals: Totals, *, intervals: bool) -> MetricValues:
    whole = totals.merged()
    figures = MetricValues.bare(finish(whole)[:, 0])
    if metric.interval == "wilson":
        return _wilson(figures.value, whole.counted[:, 0]) if intervals else figures
    figures = MetricValues.bare(np.where(whole.survived[:, 0] > 0, figures.value, np.nan))
    if intervals and metric.interval:
        reach = _jackknife(finish(totals.without_each()), totals.survived > 0)
        low = figures.value - reach
        figures = MetricValues(figures.value, low if metric.signed else np.maximum(low, 0), figures.value + reach)
    return _log_distance(figures) if metric.interval == "log distance" else figures


def _jackknife(without_each: Array, filled: Array) -> Array:
    """The half-width, from the figures that leave out one batch each."""
    from scipy.special import stdtrit

    count = filled.sum(axis=1)
    mean = np.where(filled, without_each, 0).sum(axis=1) / count
    spread = (np.where(filled, without_each - mean[:, None], 0) ** 2).sum(axis=1)
    return np.asarray(stdtrit(count - 1, 0.975) * np.sqrt(spread * (count - 1) / count))


def _wilson(rate: Array, runs: Array) -> MetricValues:
    runs = np.where(runs > 1.5, runs, np.nan)
    centre = (rate * runs + _Z**2 / 2) / (runs + _Z**2)
    reach = _Z * np.sqrt(runs * rate * (1 - rate) + _Z**2 / 4) / (runs + _Z**2)
    return MetricValues(rate, np.clip(centre - reach, 0, rate), np.clip(centre + reach, rate, 1))


def _log_distance(figures: MetricValues) -> MetricValues:
    value, low, high = np.log(figures)
    nearest = np.where((low < 0) & (high > 0), 0, np.minimum(np.abs(low), np.abs(high)))
    return MetricValues(MetricValues.bare(np.abs(value)).value, nearest, np.maximum(np.abs(low), np.abs(high)))


def mean_of(parts: Sequence[MetricValues]) -> MetricValues:
    """Scenarios draw their noise independently, so the half-widths add in quadrature."""
    values, lows, highs = np.moveaxis(np.array(parts), 1, 0)
    mean, some = values.mean(axis=0), np.isfinite(lows).any(axis=0)
    below, above = (np.sqrt(np.nansum((values - ends) ** 2, axis=0)) / len(parts) for ends in (lows, highs))
    return MetricValues(mean, np.where(some, mean - below, np.nan), np.where(some, mean + above, np.nan))


def worst_of(parts: Sequence[MetricValues]) -> MetricValues:
    values, lows, highs = np.moveaxis(np.array(parts), 1, 0)
    some = np.isfinite(lows).any(axis=0)
    low, high = (np.where(np.isnan(ends), values, ends).max(axis=0) for ends in (lows, highs))
    return MetricValues(values.max(axis=0), np.where(some, low, np.nan), np.where(some, high, np.nan))
