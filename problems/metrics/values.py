"""A metric's value for each design, and the difference between two designs, with 95 % intervals."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...filters.arrays import Array
from .metric import Finish, SampledMetric
from .student import t_975
from .tally import Totals

_Z = 1.959963984540054


class MetricValues(NamedTuple):
    """NaN stands for no value, or no interval."""

    value: Array
    low: Array
    high: Array
    left_out: tuple[Array, ...] = ()
    """For each scenario behind it, (designs, batches): the value without that batch, or NaN if the batch is empty."""

    @classmethod
    def bare(cls, value: Array) -> "MetricValues":
        none = np.full(len(value), np.nan)
        return cls(np.where(np.isfinite(value), value, np.nan), none, none)

    def where(self, valid: Array) -> "MetricValues":
        """Without the values of the other designs."""
        value, low, high = np.where(valid, self[:3], np.nan)
        return MetricValues(value, low, high, self.left_out)


def metric_values(metric: SampledMetric, finish: Finish, totals: Totals, *, intervals: bool) -> MetricValues:
    whole = totals.merged()
    figures = MetricValues.bare(finish(whole)[:, 0])
    if metric.interval == "wilson":
        return _wilson(figures.value, whole.counted[:, 0]) if intervals else figures
    figures = MetricValues.bare(np.where(whole.survived[:, 0] > 0, figures.value, np.nan))
    if intervals and metric.interval:
        left_out, filled = finish(totals.without_each()), totals.survived > 0
        reach = _jackknife(left_out, filled)
        low = figures.value - reach if metric.signed else np.maximum(figures.value - reach, 0)
        figures = MetricValues(figures.value, low, figures.value + reach, (np.where(filled, left_out, np.nan),))
    return _log_distance(figures) if metric.interval == "log distance" else figures


def values_of_each(metric: SampledMetric, finish: Finish, totals: Totals) -> Array:
    """(designs, batches): the value of each batch by itself."""
    values = finish(totals)
    if metric.interval == "wilson":
        return values
    return np.where(
        totals.survived > 0, np.abs(np.log(values)) if metric.interval == "log distance" else values, np.nan
    )


def _jackknife(without_each: Array, filled: Array) -> Array:
    """The half-width, from the figures that leave out one batch each."""
    count = filled.sum(axis=1)
    mean = np.where(filled, without_each, 0).sum(axis=1) / count
    spread = (np.where(filled, without_each - mean[:, None], 0) ** 2).sum(axis=1)
    return np.asarray(np.array([t_975(each - 1) for each in count.tolist()]) * np.sqrt(spread * (count - 1) / count))


def _wilson(rate: Array, runs: Array) -> MetricValues:
    runs = np.where(runs > 1.5, runs, np.nan)
    centre = (rate * runs + _Z**2 / 2) / (runs + _Z**2)
    reach = _Z * np.sqrt(runs * rate * (1 - rate) + _Z**2 / 4) / (runs + _Z**2)
    return MetricValues(rate, np.clip(centre - reach, 0, rate), np.clip(centre + reach, rate, 1))


def _log_distance(figures: MetricValues) -> MetricValues:
    value, low, high = np.log(figures[:3])
    nearest = np.where((low < 0) & (high > 0), 0, np.minimum(np.abs(low), np.abs(high)))
    farthest, left_out = np.maximum(np.abs(low), np.abs(high)), tuple(np.abs(np.log(each)) for each in figures.left_out)
    return MetricValues(MetricValues.bare(np.abs(value)).value, nearest, farthest, left_out)


def mean_of(parts: Sequence[MetricValues]) -> MetricValues:
    """Scenarios draw their noise independently, so the half-widths add in quadrature."""
    values, lows, highs = np.moveaxis(np.array([part[:3] for part in parts]), 1, 0)
    mean, some = values.mean(axis=0), np.isfinite(lows).any(axis=0)
    below, above = (np.sqrt(np.nansum((values - ends) ** 2, axis=0)) / len(parts) for ends in (lows, highs))
    low, high = np.where(some, mean - below, np.nan), np.where(some, mean + above, np.nan)
    return MetricValues(mean, low, high, _left_out_of(parts, np.mean))


def worst_of(parts: Sequence[MetricValues]) -> MetricValues:
    values, lows, highs = np.moveaxis(np.array([part[:3] for part in parts]), 1, 0)
    some = np.isfinite(lows).any(axis=0)
    ends = np.array([lows, highs])
    low, high = np.where(some, np.where(np.isnan(ends), values, ends).max(axis=1), np.nan)
    return MetricValues(values.max(axis=0), low, high, _left_out_of(parts, np.max))


def _left_out_of(parts: Sequence[MetricValues], combine: Callable[..., Array]) -> tuple[Array, ...]:
    """A batch is left out of one part at a time, and the other parts stay whole."""
    return tuple(
        combine(np.broadcast_arrays(*(table if other is part else other.value[:, None] for other in parts)), axis=0)
        for part in parts
        for table in part.left_out
    )


@np.errstate(all="ignore")
def paired_difference(values: MetricValues, ours: int, theirs: int) -> tuple[float, float, float]:
    """One design's value minus another's, and the ends of its interval, which are NaN if there is none.

    Both designs saw the same batches, so the noise that they share cancels. A rate has no batches, and its
    interval is made of the two designs' own (Newcombe's method), which holds at 0 and 1 too.
    """
    pair = [ours, theirs]
    value, low, high = (part[pair] for part in values[:3])
    difference = value[0] - value[1]
    if values.left_out:
        reaches = []
        for table in values.left_out:
            filled = np.isfinite(table[pair])
            first, second = np.where(filled, table[pair], value[:, None])
            reaches.append(_jackknife((first - second)[None], np.any(filled, axis=0, keepdims=True)))
        below = above = np.linalg.norm(reaches)
    else:
        below, above = np.hypot(value[0] - low[0], high[1] - value[1]), np.hypot(high[0] - value[0], value[1] - low[1])
    return float(difference), float(difference - below), float(difference + above)
