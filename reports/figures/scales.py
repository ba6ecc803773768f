"""Choose between linear and logarithmic axes, and their limits."""

import math
import sys
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..formatting import number
from ..thinning import Array
from .style import Spec, wrapped

_LOG_ABOVE_RATIO = 15
# An outlier may stretch an axis by this many times the spread of the rest.
_MOST_STRETCH = 5
_PADDING = 0.07


def finite(values: Iterable[float]) -> list[float]:
    return [float(value) for value in values if math.isfinite(value)]


def percentiles(values: Array, tail: int) -> list[float]:
    """The least and the greatest, without `tail` percent at each end. Empty if none is finite."""
    ordered = np.sort(values[np.isfinite(values)])
    cut = len(ordered) * tail // 100
    return [float(ordered[cut]), float(ordered[-1 - cut])] if len(ordered) else []


def calls_for_log(values: Iterable[float]) -> bool:
    known = finite(values)
    return bool(known) and min(known) > 0 and max(known) > _LOG_ABOVE_RATIO * min(known)


def axis(title: str, *, log: bool = False, width: int = 44) -> Spec:
    """An axis that plotly fits to the data."""
    return {"title": {"text": wrapped(title, width)}, "type": "log" if log else "linear"}


@dataclass(frozen=True)
class Scale:
    """An axis with limits. `low` and `high` are logarithms on a log scale, as in plotly."""

    log: bool
    low: float
    high: float

    @classmethod
    def fit(cls, values: Iterable[float], outliers: Iterable[float] = (), *, log: bool | None = None) -> "Scale":
        """Hold all `values`, and those `outliers` that do not squeeze them into a corner."""
        known, others = finite(values), finite(outliers)
        if log is None:
            log = calls_for_log(known) or calls_for_log(known + others)
        if log:
            known, others = ([math.log10(x) for x in group if x > 0] for group in (known, others))
        known = known or others or [0.0]
        low, high = min(known), max(known)
        reach = _MOST_STRETCH * (high - low) or math.inf
        held = known + [x for x in others if low - reach <= x <= high + reach]
        low, high = min(held), max(held)
        if math.isclose(low, high, rel_tol=1e-12):
            margin = 0.5 if log else 0.1 * abs(low) or 1.0
            return cls(log, low - margin if log or low else 0.0, high + margin)
        return cls(log, low, high)

    def share(self, value: float) -> float:
        """0 at the low end, 1 at the high end."""
        if self.log:
            value = -math.inf if value <= 0 else math.log10(value)
        return (value - self.low) / (self.high - self.low)

    def value(self, share: float) -> float:
        position = self.low + share * (self.high - self.low)
        return 10 ** min(position, sys.float_info.max_10_exp) if self.log else position

    def holds(self, value: float) -> bool:
        return -1e-9 <= self.share(value) <= 1 + 1e-9

    def pin(self, value: float) -> float:
        """The value if it is on the scale, else a place in the nearer margin. No figure counts as worst."""
        if self.holds(value):
            return value
        return self.value(-_PADDING / 2 if self.share(value) < 0 else 1 + _PADDING / 2)

    def axis(self, title: str, width: int = 44) -> Spec:
        margin = _PADDING * (self.high - self.low)
        limits = [self.low - margin, self.high + margin]
        return axis(title, log=self.log, width=width) | {"range": limits} | self._ticks()

    def _ticks(self) -> Spec:
        """Plotly labels the ticks between decades with bare digits, which are easily misread."""
        decades = self.high - self.low
        if not self.log or decades > 8:
            return {}
        if decades > 2.5:
            return {"dtick": 1}
        return {"minorloglabels": "complete"} | ({"dtick": "D2"} if decades > 0.8 else {})

    def label(self, share: float) -> str:
        """The value there, with digits enough to tell it from the ends."""
        low, high = self.value(0), self.value(1)
        return number(self.value(share), 2 + math.ceil(math.log10(max(abs(low), abs(high)) / (high - low))))
