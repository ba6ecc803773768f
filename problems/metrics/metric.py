"""What a metric declares, and how users add their own."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeAlias, get_args

import casadi as ca
import numpy as np
from casadi import SX

from ...filters.algebra import depends
from ...filters.arrays import Array
from ...filters.errors import InputError
from ..compiler.recursion import column
from .sample import Sample
from .tally import Tally, Totals

Reduction: TypeAlias = Literal["mean", "rms", "sum", "max"]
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
    over: Literal["states", "outputs", "quaternions"] | None
    needs_truth: bool = False
    interval: Literal["jackknife", "wilson", "log distance"] | None = "jackknife"
    """With "log distance", the figure is abs(log(·)) of what `measure` gives."""
    signed: bool = False
    shown: Literal["always", "with a gate", "on request"] = "always"
    needs_key: Literal["outages", "horizon"] | None = None
    """The key of the scenario whose prediction errors it sees in place of the innovations."""
    takes_definitions: bool = False
    """Definitions may stand in its brackets. They follow the states in truth, estimate and error."""
    definitions: tuple[str, ...] = ()
    """Those that it always sees there."""
    truth_of: tuple[str, ...] = ()
    """The states and definitions whose truth it always needs."""


@dataclass(frozen=True)
class Metric:
    """A metric of your own, compiled with the filter. It is minimised, like all others."""

    name: str
    """How objectives and constraints refer to it."""
    term: Callable[[Sample], SX]
    """One number from one sample, written with CasADi's operations."""
    reduce: Reduction = "mean"
    """Over the scored samples of the runs that did not diverge. A sum is per run; a max is at least 0."""
    needs_truth: bool = False
    """Whether the term uses `truth` or `error`. A sample then counts only if it has the truth that the term uses.
    A term that looks at `known` itself gets every sample that has some of it."""

    def _measure(self, sample: Sample, rows: list[int], tally: Tally) -> Finish:
        if self.reduce not in get_args(Reduction):
            raise InputError(f"metric {self.name!r}: reduce must be mean, rms, sum or max, not {self.reduce!r}.")
        if not self.needs_truth:
            return reduced(self._term(sample), SX(1), self.reduce, tally)
        # Stand-ins show which truth the term uses.
        truth, error, known = (SX.sym("stand_in", each.numel()) for each in (sample.truth, sample.error, sample.known))
        term = self._term(replace(sample, truth=truth, error=error, known=known))
        used = [row for row in range(known.numel()) if depends(term, ca.vertcat(truth[row], error[row]))]
        if depends(term, known) or not used:
            counts = ca.mmax(sample.known[used or rows])
        else:
            # The error of a state that never has truth is always 0, so a norm over all states stays useful.
            needed = [row for row in used if row in rows or depends(term, truth[row])] or used
            counts = ca.mmin(sample.known[needed])
        term = ca.substitute(term, column(truth, error, known), column(sample.truth, sample.error, sample.known))
        return reduced(term, counts, self.reduce, tally)

    def _term(self, sample: Sample) -> SX:
        term = self.term(sample)
        if not isinstance(term, SX) or term.shape != (1, 1):
            raise InputError(f"metric {self.name!r}: its term must return one CasADi number, not {term!r:.60}.")
        return term


def reduced(term: SX, counts: SX, how: Reduction, tally: Tally) -> Finish:
    """Over the samples at which `counts` is 1; NaN if there are none."""
    term, count = ca.if_else(counts, term**2 if how == "rms" else term, 0), tally.total(counts)
    slot = tally.peak(term) if how == "max" else tally.total(term)

    def finish(totals: Totals) -> Array:
        divisor = 1 if how == "max" else totals.survived if how == "sum" else totals[count]
        value = np.where(totals[count] > 0, totals[slot] / divisor, np.nan)
        return np.sqrt(value) if how == "rms" else value

    return finish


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
