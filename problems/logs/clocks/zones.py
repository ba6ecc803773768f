"""Dates in local time, whose clock skips an hour in spring and repeats one in autumn."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from ....filters.arrays import Array
from ....filters.errors import InputError
from ..grid import Column

_HOUR = 3600 * 10**9
_NIGHT_HOURS = (22, 23, 0, 1, 2, 3)
_MOST_CHECKED = 100
_FAMILIAR = ("Europe/Berlin", "Europe/London", "America/New_York", "Australia/Sydney")


def from_local_time(column: Column, local: Array, zone: str, warnings: list[str]) -> Array:
    """Nanoseconds in UTC. In the hour that comes twice, the order of the rows tells the first pass from the second."""
    import pandas as pd

    index = pd.DatetimeIndex(local.astype("datetime64[ns]"))
    readings = [index.tz_localize(ZoneInfo(zone), np.full(len(local), summer), "NaT") for summer in (True, False)]
    column.refuse(
        np.asarray(readings[0].isna()),
        f"does not exist in {zone}: the clocks skip it for summer time. Check the stamp and `zone`.",
    )
    earlier, later = np.sort([each.tz_convert(None).to_numpy().view(np.int64) for each in readings], axis=0)
    order = slice(None, None, -1 if np.median(np.diff(local, prepend=local[0])) < 0 else 1)  # newest may be first
    rows, local, earlier, later = (each[order] for each in (np.arange(len(local)), local, earlier, later))
    edges = np.flatnonzero(np.diff(earlier != later, prepend=False, append=False))
    for start, end in edges.reshape(-1, 2):
        second_pass, is_clear = _second_pass(local, start, end, int(later[start] - earlier[start]))
        earlier[second_pass:end] = later[second_pass:end]
        if not is_clear:
            remark = f"comes twice in {zone}, as summer time ends, and the rows do not show which is meant."
            warnings.append(column.about(rows[start], f"{remark} Check the result, or give stamps in UTC."))
    return np.asarray(earlier[order])


def _second_pass(local: Array, start: int, end: int, shift: int) -> tuple[int, bool]:
    """The row at which the clock was put back, among those from `start` to `end`; and whether that is certain."""
    first = max(start - 1, 0)
    steps = np.diff(local[first : end + 1])
    if steps.size and steps.min() < _usual_step(local) - shift / 2 and (steps == steps.min()).sum() == 1:
        return first + int(steps.argmin()) + 1, True
    if falls := np.flatnonzero(steps < -shift / 2).tolist():
        return first + falls[0] + 1, False
    opens, closes = start == 0, end == len(local)
    return start if opens and not closes else end, opens != closes


def check_summer_time(column: Column, local: Array, warnings: list[str]) -> None:
    """For dates without a zone: finds a jump by an hour in a night when clocks are changed somewhere."""
    steps = np.diff(local)
    direction = -1 if np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0) else 1
    steps, usual = steps * direction, _usual_step(local[::direction])
    if not 0 < usual <= _HOUR:
        return
    slack = max(usual // 2, _HOUR // 60)
    falls = (steps >= -_HOUR) & (steps <= min(usual + slack - _HOUR, 0))
    skips = (steps >= usual - slack + _HOUR) & (steps <= usual + slack + _HOUR)
    if np.count_nonzero(steps == 0) > np.count_nonzero(steps > 0) / 2:  # several rows share each stamp
        falls &= steps < 0
    middles = local[:-1] + np.diff(local) // 2
    at_night = np.isin(middles // _HOUR % 24, _NIGHT_HOURS)
    for row in np.flatnonzero((falls | skips) & at_night)[:_MOST_CHECKED]:
        if zone := next(_zones_changing(int(middles[row]), back=bool(falls[row])), None):
            remedy = f'Set `zone` in `time` to where the log was made, such as "{zone}", or to "UTC".'
            if falls[row]:
                raise InputError(
                    column.about(row + 1, f"repeats an hour, as local time does when summer time ends. {remedy}")
                )
            warnings.append(
                column.about(row + 1, f"skips an hour, as local time does when summer time starts. {remedy}")
            )


def _usual_step(stamps: Array) -> int:
    steps = np.diff(stamps)
    return int(np.median(steps[steps > 0])) if (steps > 0).any() else 0


def _zones_changing(local: int, *, back: bool) -> Iterator[str]:
    """Those in which a local time comes twice, as the clocks go back, or never."""
    moment = datetime(1970, 1, 1) + timedelta(microseconds=local // 1000)
    for zone in _zones():
        before, after = (zone.utcoffset(moment.replace(fold=fold)) or timedelta() for fold in (0, 1))
        if before > after if back else before < after:
            yield zone.key


@cache
def _zones() -> list[ZoneInfo]:
    return [ZoneInfo(name) for name in sorted(available_timezones(), key=lambda name: (name not in _FAMILIAR, name))]
