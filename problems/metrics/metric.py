"""What a metric declares, and how users add their own."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import casadi as ca
import numpy as np
from casadi import SX

from ...filters.arrays import Array
from ...filters.errors import InputError
from .sample import Sample
from .tally import Tally, Totals

Finish: TypeAlias = Callable[[Totals], Array]
Measure: TypeAlias = Callable[[Sample, list[int], Tally], Finish]
"""Asks the tally for sums over the given rows, and returns what makes the figure of them."""


class Request(NamedTuple):
    """A metric over some states or outputs; without names, over all."""

    metric: str
    names: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{self.metric}({', '.join(self.names)})" if self.names else self.metric


@dataclass(frozen=True)
class SampledMetric:
    measure: Measure
    over: Literal["states", "outputs"] | None
    needs_truth: bool = False
    interval: Literal["jackknife", "wilson", "log distance"] | None = "jackknife"
    """With "log distance", the figure is abs(log(·)) of what `measure` gives."""
    signed: bool = False
    shown: Literal["always", "with a gate", "on request"] = "always"


@dataclass(frozen=True)
class Metric:
    """A metric of your own, compiled with the filter. It is minimised, like all others."""

    name: str
    """How objectives and constraints refer to it."""
    term: Callable[[Sample], SX]
    """One number from one sample, written with CasADi's operations."""
    reduce: Literal["mean", "rms", "sum", "max"] = "mean"
    """Over the scored samples of the runs that did not diverge. A sum is per run; a max is at least 0."""
    needs_truth: bool = False
    """Whether the term uses `truth` or `error`."""

    def _measure(self, sample: Sample, rows: list[int], tally: Tally) -> Finish:
        term = self.term(sample)
        if not isinstance(term, SX) or term.shape != (1, 1):
            raise InputError(f"metric {self.name!r}: its term must return one CasADi number, not {term!r:.60}.")
        if self.reduce == "max":
            peak = tally.peak(term)
            return lambda totals: totals[peak]
        if self.reduce not in ("mean", "rms", "sum"):
            raise InputError(f"metric {self.name!r}: reduce must be mean, rms, sum or max, not {self.reduce!r}.")
        total = tally.total(term**2 if self.reduce == "rms" else term)
        if self.reduce == "sum":
            return lambda totals: totals[total] / totals.survived
        count = tally.total(ca.mmax(sample.known) if self.needs_truth else SX(1))
        return lambda totals: np.power(totals[total] / totals[count], 0.5 if self.reduce == "rms" else 1)


def sampled(metric: Metric) -> SampledMetric:
    interval: Literal["jackknife"] | None = None if metric.reduce == "max" else "jackknife"
    return SampledMetric(metric._measure, None, metric.needs_truth, interval, signed=True)


def root_mean_square(values: SX, available: SX, rows: list[int], tally: Tally) -> Finish:
    """sqrt(Σ mean(valueᵢ²)), each mean over the samples at which that row is available."""
    groups: dict[int, list[int]] = {}
    for row in rows:
        groups.setdefault(tally.total(available[row]), []).append(row)
    sums = {count: tally.total(ca.sumsqr(values[members])) for count, members in groups.items()}

    def finish(totals: Totals) -> Array:
        counts = np.array([totals[count] for count in sums])
        means = np.array([totals[total] for total in sums.values()]) / np.where(counts > 0, counts, 1)
        return np.where(counts.any(axis=0), np.sqrt(means.sum(axis=0)), np.nan)

    return finish


def ratio(numerator: SX, denominator: SX, tally: Tally) -> Finish:
    above, below = tally.total(numerator), tally.total(denominator)
    return lambda totals: totals[above] / totals[below]
