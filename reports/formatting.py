"""Numbers and names as plain text."""

import math
from collections.abc import Iterable, Mapping

from .content import Basis, Score

MISSING = "–"


def number(value: float | None, digits: int = 4) -> str:
    """Round to significant digits, in a form that a study file or a command line accepts."""
    if value is None or math.isnan(value):
        return MISSING
    text = f"{value + 0.0:.{digits}g}"  # Adding zero turns -0 into 0.
    if "e" not in text:
        return text
    if 1 <= abs(value) < 1e6:
        return f"{value:.0f}"
    mantissa, exponent = text.split("e")
    return f"{mantissa}e{int(exponent)}"


def bounds(score: Score) -> tuple[float, float] | None:
    """The ends of the interval, if the score has a usable one."""
    if score.low is None or score.high is None or not math.isfinite(score.value + score.low + score.high):
        return None
    return score.low, score.high


def figure_and_interval(score: Score) -> tuple[str, str]:
    """The value and its interval (or ""), with digits enough to tell the ends apart."""
    ends = bounds(score)
    if ends is None or ends[0] >= ends[1]:
        return number(score.value), ""
    low, high = ends
    digits = min(8, max(3, math.ceil(math.log10(max(abs(low), abs(high)) / (high - low))) + 1))
    return number(score.value, max(4, digits)), f"{number(low, digits)} to {number(high, digits)}"


def listed(words: Iterable[str]) -> str:
    """Each once: "a, b and c"."""
    *first, last = dict.fromkeys(words)
    return f"{', '.join(first)} and {last}" if first else last


def data_label(*bases: Basis) -> str:
    """Where numbers come from, such as "validation data" or "exact"."""
    parts = [part for basis in bases if basis != "exact" for part in basis.split(" and ")]
    if not parts:
        return "exact"
    return f"{listed(parts)} data" + (", or exact" if "exact" in bases else "")


def assignments(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {number(value, 6)}" for name, value in values.items())
