"""A column of time stamps, as int64 nanoseconds."""

import re
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....filters.arrays import Array
from ....filters.errors import InputError
from ...spec.logs import TimeSpec
from ..columns.values import parse_numbers
from ..grid import Column, matching
from .dates import read_dates
from .zones import check_summer_time, from_local_time

_SECOND = 10**9
_NANOSECONDS = {"s": _SECOND, "ms": 10**6, "us": 10**3, "ns": 1, "min": 60 * _SECOND}
_NANOSECONDS |= {"h": 3600 * _SECOND, "d": 86400 * _SECOND}
_UNIT_WORDS = {
    "s": r"s|secs?|seconds?|sek",
    "ms": r"ms|msecs?|millis?|millisec(ond)?s?|(time|timestamp)ms",
    "us": r"[uμ]s|[uμ]secs?|micros?|microsec(ond)?s?|(time|timestamp)us",
    "ns": r"ns|nsecs?|nanos?|nanosec(ond)?s?|(time|timestamp)ns",
    "min": r"mins?|minutes?",
    "h": r"h|hrs?|hours?",
    "d": r"d|days?",
}
_EPOCH_RANGE = (0.6e18, 4.2e18)  # 1989 to 2103
_LIMIT = 9.22e18
_SET_UNIT = 'Set `unit` in `time` to "s", "ms", "us", "ns", "min", "h" or "d"'


@dataclass(frozen=True)
class Clock:
    nanoseconds: Array
    dated: bool
    description: str
    has_zone: bool = False


def read_clock(column: Column, spec: TimeSpec, decimal: str | None, warnings: list[str]) -> Clock:
    """The stamps of a column in which none is missing."""
    clock = _as_written(column, spec, decimal, warnings)
    if spec.zone and not clock.dated:
        raise InputError(f"{column.place}: `zone` is for stamps with a date, and these have none. Remove `zone`.")
    if clock.dated and not clock.has_zone and spec.zone:
        in_utc = from_local_time(column, clock.nanoseconds, spec.zone, warnings)
        clock = Clock(in_utc, True, f"dates in {spec.zone}, shown in UTC", True)
    elif clock.dated and not clock.has_zone:
        check_summer_time(column, clock.nanoseconds, warnings)
    return clock if (spec.scale, spec.offset) == (1, 0) else _corrected(column, clock, spec)


def _corrected(column: Column, clock: Clock, spec: TimeSpec) -> Clock:
    """stamp * scale + offset. Doubles carry only the drift since the first stamp, so epoch stamps stay exact."""
    stamps, first = clock.nanoseconds, int(clock.nanoseconds[0])
    column.refuse(
        ~(np.abs(stamps * spec.scale + spec.offset * _SECOND) < _LIMIT / 2),
        "is out of range after `scale` and `offset`. Check them: `offset` is in seconds.",
    )
    start = round(first * Fraction(repr(spec.scale)) + Fraction(repr(spec.offset)) * _SECOND)
    elapsed = stamps - first
    drift = np.rint(elapsed * (spec.scale - 1)).astype(np.int64)
    changes = [f"times {spec.scale:.12g}"] * (spec.scale != 1) + [f"{spec.offset:+.15g} s"] * (spec.offset != 0)
    return replace(clock, nanoseconds=start + elapsed + drift, description=", ".join([clock.description, *changes]))


def _as_written(column: Column, spec: TimeSpec, decimal: str | None, warnings: list[str]) -> Clock:
    cells = column.cells
    if pa.types.is_temporal(cells.type):
        counts, dated = cells.cast(pa.int64()).to_numpy(), pa.types.is_timestamp(cells.type)
        factor = _NANOSECONDS[cells.type.unit]
        column.refuse(np.abs(counts * float(factor)) > _LIMIT, "is outside the years 1678 to 2261. Correct it.")
        return Clock(counts * factor, dated, "dates" if dated else "durations", dated and bool(cells.type.tz))
    column = replace(column, cells=cells.cast(pa.string()))
    date_like = r"(?i)^\d+[-/]\d|\d:\d|^\d\d?\.\d\d?\.\d\d|^\d{4}\.\d+\.\d|\d[t_]\d|[a-z]{3}.*\d{2}"
    if spec.format or matching(column.cells.slice(0, 1), date_like)[0]:
        nanoseconds, dated, has_zone = read_dates(column, spec, warnings)
        return Clock(nanoseconds, dated, "dates" if dated else "clock times", has_zone)
    decimal = decimal if pa.types.is_string(cells.type) else "."
    numbers, texts = parse_numbers(column, column.cells, decimal, warnings)
    column.refuse(~np.isfinite(numbers), "is not a time. Correct it, or remove the row.")
    unit = _unit(column, spec, numbers, warnings)
    column.refuse(
        np.abs(numbers) > _LIMIT / _NANOSECONDS[unit],
        f"is more than 292 years when read in {unit}. Correct it. Or: {_SET_UNIT}.",
    )
    return Clock(_exact_nanoseconds(numbers, texts, _NANOSECONDS[unit]), False, f"in {unit}")


def _exact_nanoseconds(numbers: Array, texts: pa.Array, factor: int) -> Array:
    scaled = numbers * factor
    nanoseconds: Array = np.rint(scaled).astype(np.int64)
    # From three days on, a double is too coarse: the whole units are then taken from the digits.
    large = np.abs(scaled) > 2.0**48
    if not large.any():
        return nanoseconds
    texts = pc.ascii_ltrim(texts.filter(large), "+")
    if pc.all(pc.ascii_is_decimal(texts)).as_py():
        nanoseconds[large] = texts.cast(pa.int64()).to_numpy() * factor
        return nanoseconds
    # Digits beyond these are below a nanosecond, and would overflow the decimal type.
    if pc.max(pc.binary_length(texts)).as_py() > 34:
        texts = pc.replace_substring_regex(texts, r"(\.\d{18})\d+", r"\1")
    exact = texts.cast(pa.decimal128(36, 16), safe=False)
    whole = exact.cast(pa.int64(), safe=False)
    fraction = pc.subtract(exact, whole.cast(pa.decimal128(19, 0))).cast(pa.float64()).to_numpy()
    nanoseconds[large] = whole.to_numpy() * factor + np.rint(fraction * factor).astype(np.int64)
    return nanoseconds


def _unit(column: Column, spec: TimeSpec, numbers: Array, warnings: list[str]) -> str:
    words = _words(f"{column.name} {column.unit}")
    named = [unit for unit, pattern in _UNIT_WORDS.items() if any(re.fullmatch(pattern, word) for word in words)]
    # "Time of day (ms)" and "seconds of day" are not in days.
    named = [unit for unit in named if unit != "d" or "of" not in words]
    if spec.unit:
        unit = spec.unit.replace("µ", "u")
        if named and unit not in named:
            warnings.append(f"{column.place}: the header says {named[0]}, but it is read in {unit}, as `unit` says.")
        return unit
    if len(named) > 1:
        raise InputError(f"{column.place}: the header may mean {' or '.join(named)}. {_SET_UNIT}.")
    return named[0] if named else _unit_by_size(column, numbers, words, warnings)


def _words(label: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=\bt)(?=[A-Z])", " ", label).casefold()
    return re.findall(r"[^\W\d_]+", re.sub(r"(milli|micro|nano)[- ]sec", r"\1sec", spaced))


def _look_like_days(numbers: Array) -> bool:
    """Dates of 1995 to 2064, whose step is odd in days and round in seconds."""
    steps = np.diff(numbers[:1000])
    if not (steps > 0).any() or not 35_000 < numbers[0] < 60_000:
        return False
    step = float(np.median(steps[steps > 0]))
    return abs(step * 86400 - round(step * 86400)) < 0.01 < abs(step * 1e4 - round(step * 1e4))


def _unit_by_size(column: Column, numbers: Array, words: list[str], warnings: list[str]) -> str:
    size = float(np.median(np.abs(numbers)))
    if matching(column.cells.slice(0, 1000), r"^(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d{4}|\d{6})?$").all():
        remark = f'may be a date. Set `format` in `time`, such as "%Y%m%d". Or: {_SET_UNIT}.'
        raise InputError(column.about(0, remark))
    if {"date", "datetime", "datum"} & set(words) and 10_000 < size < 80_000:
        raise InputError(column.about(0, f"may be a spreadsheet's count of days. {_SET_UNIT}."))
    if size < _EPOCH_RANGE[1] / _SECOND:
        if {"year", "years", "yr", "month", "months", "week", "weeks", "ticks"} & set(words):
            warnings.append(f"{column.place}: is read in seconds, so a step of 1 gives dt = 1. {_SET_UNIT}.")
        elif _look_like_days(numbers):
            warnings.append(
                column.about(0, f"is read in seconds, but may be a spreadsheet's count of days. {_SET_UNIT}.")
            )
        return "s"
    for unit in ("ms", "us", "ns"):
        if _EPOCH_RANGE[0] < size * _NANOSECONDS[unit] < _EPOCH_RANGE[1]:
            warnings.append(column.about(0, f'is read as {unit} since 1970. Set `unit = "{unit}"` in `time` if so.'))
            return unit
    raise InputError(column.about(0, f"is too large for seconds. {_SET_UNIT}."))
