"""Dates and clock times, to the nanosecond.

Cells that differ only in their digits share a layout. Each layout is matched once, and the digits of
all its cells are then read together.
"""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from ....filters.arrays import Array
from ....filters.errors import InputError
from ...spec.logs import TimeSpec
from ..grid import Column

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_MONTH_NAME = r"(?P<month_name>[a-z]{3,9})\.?"
_FRACTION = r"(?:[.,](?P<fraction>\d+))?"
_HALF_DAY = r"(?P<half_day>[ap])\.?m\.?"
_ZONE = r"(?P<zone>z|utc|gmt|(?:utc|gmt)?(?P<sign>[-+])(?P<zone_hour>\d\d)(?::?(?P<zone_minute>\d\d))?(?: utc)?)"
_CLOCK = (
    rf"(?:(?:,? +|[t_])(?P<hour>\d\d?)[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d){_FRACTION})?"
    rf"(?:\s*{_HALF_DAY})? ?{_ZONE}?)?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_USUAL_LAYOUTS = (
    rf"(?P<year>\d{{4}})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?){_CLOCK}",
    rf"(?P<former>\d\d?)(?:[-/]|(?P<dotted>\.))(?P<latter>\d\d?)[-/.](?:(?P<year>\d{{4}})|(?P<yy>\d\d)){_CLOCK}",
    rf"{_WEEKDAY}(?P<day>\d\d?)\.?[- /]{_MONTH_NAME}[- /](?:(?P<year>\d{{4}})|(?P<yy>\d\d)){_CLOCK}",
    rf"{_WEEKDAY}{_MONTH_NAME} (?P<day>\d\d?),? (?P<year>\d{{4}}){_CLOCK}",
    rf"(?P<year>\d{{4}})(?P<month>\d\d)(?P<day>\d\d)[t_ ]"
    rf"(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d){_FRACTION}{_ZONE}?",
    r"(?P<year>\d{4})-(?P<month>\d\d)",
    rf"(?:(?P<days>\d{{1,5}}) days?,? )?(?P<hour>\d{{1,6}}):(?P<minute>\d\d):(?P<second>\d\d){_FRACTION}"
    rf"(?:\s*{_HALF_DAY})?",
    rf"(?P<hour>\d\d?):(?P<minute>\d\d)\s*{_HALF_DAY}",
    r"(?P<minute>\d\d?):(?P<second>\d\d)[.,](?P<fraction>\d+)",
)
_DIRECTIVES = {
    "%Y": r"(?P<year>\d{4})",
    "%y": r"(?P<yy>\d\d)",
    "%m": r"(?P<month>\d\d?)",
    "%b": _MONTH_NAME,
    "%B": _MONTH_NAME,
    "%d": r"(?P<day>\d\d?)",
    "%j": r"(?P<day_of_year>\d{1,3})",
    "%a": "[a-z]+",
    "%A": "[a-z]+",
    "%H": r"(?P<hour>\d\d?)",
    "%I": r"(?P<hour>\d\d?)",
    "%p": _HALF_DAY,
    "%M": r"(?P<minute>\d\d?)",
    "%S": r"(?P<second>\d\d?)",
    "%f": r"(?P<fraction>\d+)",
    "%z": _ZONE,
    "%Z": _ZONE,
    "%%": "%",
}
_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"0" * 9)
_FLAGS = re.IGNORECASE | re.ASCII


def read_dates(column: Column, spec: TimeSpec, warnings: list[str]) -> tuple[Array, bool, bool]:
    """Nanoseconds for a column of text without nulls, whether they count from 1970, and whether in UTC."""
    parts = _parts(column, spec)
    for part, kind in (("has_date", "a date"), ("has_zone", "a time zone")):
        column.refuse(parts[part] != parts[part][0], f"and the first stamp differ in having {kind}. Write all alike.")
    _settle_day_and_month(column, spec, parts, warnings)
    dated = bool(parts["has_date"][0])
    hour, minute, second, half_day = (parts[name] for name in ("hour", "minute", "second", "half_day"))
    invalid = (minute > 59) | (second > 60) | ((half_day > 0) & (hour > 12)) | (dated & (hour > 24))
    hour = np.where(half_day > 0, hour % 12 + 12 * (half_day - 1), hour)
    days = parts["days"].astype(np.int64)
    if dated:
        months = ((parts["year"] - 1970) * 12 + parts["month"] - 1).astype("datetime64[M]")
        dates = months.astype("datetime64[D]") + (parts["day"] - 1)
        invalid |= (parts["month"] < 1) | (parts["month"] > 12) | (dates.astype("datetime64[M]") != months)
        days = dates.astype(np.int64) + parts["day_of_year"]
    column.refuse(invalid, "is not a valid date or time. Correct it, or set `format` or `day_first` in `time`.")
    offset = parts["sign"] * (parts["zone_hour"] * 60 + parts["zone_minute"])
    seconds = ((days * 24 + hour) * 60 + minute - offset) * 60 + second
    column.refuse(np.abs(seconds) > 9.22e9, "is outside the years 1678 to 2261. Correct it.")
    return seconds * 10**9 + parts["fraction"], dated, bool(parts["has_zone"][0])


def _parts(column: Column, spec: TimeSpec) -> dict[str, Array]:
    """Year, month and so on for each cell; zero for a part that a cell lacks."""
    layouts = [_from_format(column, spec.format)] if spec.format else _USUAL_LAYOUTS
    patterns = [re.compile(layout, _FLAGS) for layout in layouts]
    parts: dict[str, Array] = defaultdict(lambda: np.zeros(len(column.cells), np.int32))
    for shape, rows, codes, starts in _shapes(column.cells):
        # Only ASCII keeps character and byte positions the same.
        text = shape.encode().replace("\u202f".encode(), b"   ").decode("latin-1")
        match = next(filter(None, (pattern.fullmatch(text) for pattern in patterns)), None)
        found = {name: part for name, part in match.groupdict().items() if part} if match else {}
        name = found.get("month_name", "").lower()
        month = next((number for number, full in enumerate(_MONTHS, 1) if full.startswith(name)), 0)
        if not match or not month:
            cause = f"does not match the format {spec.format!r}" if spec.format else "is not a clear date or time"
            remedy = 'Correct it, or give its layout in `time`, such as `format = "%d/%m/%Y %H:%M"` or `"%M:%S"`.'
            raise InputError(column.about(rows[0], f"{cause}. {remedy}"))
        has_date = found.keys() & {"year", "yy", "month", "month_name", "day", "day_of_year"}
        constants = {"has_date": bool(has_date), "has_zone": "zone" in found, "dotted": "dotted" in found}
        constants_by_name = {
            **constants,
            "year": 2000,  # a leap year, for dates without one
            "month": month,
            "day": 1,
            "is_unordered": "former" in found,
            "is_short": "yy" in found,
            "half_day": " ap".index(found.get("half_day", " ").lower()),
            "sign": -1 if found.get("sign") == "-" else 1,
        }
        for part, constant in constants_by_name.items():
            if constant:
                parts[part][rows] = constant
        for part in (part for part, digits in found.items() if digits.isdigit()):
            first, end = match.span(part)
            number = np.zeros(len(rows), np.int32)
            for at in range(first, min(end, first + 9)):
                number = number * 10 + (codes[starts + at] - ord("0"))
            if part == "fraction":
                number *= 10 ** max(9 - (end - first), 0)
            if part == "yy":
                part, number = "year", number + np.where(number < 69, 2000, 1900)
            parts[part][rows] = number - (part == "day_of_year")
    return parts


def _shapes(cells: pa.Array) -> Iterator[tuple[str, Array, Array, Array]]:
    """Each layout with its rows, the bytes of all cells, and where those of the rows start."""
    _, offsets, data = cells.buffers()
    zeroed = pa.py_buffer(data.to_pybytes().translate(_DIGITS_TO_ZERO))
    shapes = pa.StringArray.from_buffers(len(cells), offsets, zeroed, offset=cells.offset).dictionary_encode()
    starts = np.frombuffer(offsets, np.int32)[cells.offset :]
    kinds = shapes.indices.to_numpy()
    order, ends = np.argsort(kinds, kind="stable"), np.cumsum(np.bincount(kinds))
    for shape, first, end in zip(shapes.dictionary, np.insert(ends[:-1], 0, 0), ends, strict=True):
        yield shape.as_py(), order[first:end], np.frombuffer(data, np.uint8), starts[order[first:end]]


def _from_format(column: Column, layout: str) -> str:
    layout = layout.replace("%F", "%Y-%m-%d").replace("%T", "%H:%M:%S")
    pattern = ""
    for token in re.findall(r"%.?|\s+|.", layout):
        if token.startswith("%") and token not in _DIRECTIVES:
            raise InputError(f"{column.place}: `format` has {token!r}. Use {' '.join(_DIRECTIVES)}.")
        literal = re.escape(token.encode(errors="replace").translate(_DIGITS_TO_ZERO).decode("latin-1"))
        pattern += _DIRECTIVES.get(token, r"\s+" if token.isspace() else literal)
        if token == "%S" and "%f" not in layout:
            pattern += _FRACTION
    groups = re.findall(r"\?P<(\w+)>", pattern)
    if not groups or len(set(groups)) < len(groups):
        raise InputError(f"{column.place}: `format` must name each part of a stamp once, as in %Y-%m-%d %H:%M.")
    return pattern


def _settle_day_and_month(column: Column, spec: TimeSpec, parts: dict[str, Array], warnings: list[str]) -> None:
    unordered = parts["is_unordered"] > 0
    if not unordered.any():
        return
    former, latter, row = parts["former"], parts["latter"], int(unordered.argmax())
    day_first = spec.day_first
    if day_first is None:
        if (former > 12).any() or (latter > 12).any():
            day_first = bool((former > 12).any())
        elif parts["dotted"].any() or (former == latter).all():
            day_first = True
        else:
            remark = "may have the day or the month first. Set `day_first = true` or `false` in `time`."
            raise InputError(column.about(row, remark))
        if parts["is_short"].any():
            order = "day, month, year" if day_first else "month, day, year"
            warnings.append(column.about(row, f"is read as {order}. Set `day_first` or `format` in `time`."))
    parts["day"] = np.where(unordered, former if day_first else latter, parts["day"])
    parts["month"] = np.where(unordered, latter if day_first else former, parts["month"])
