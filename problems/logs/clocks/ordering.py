"""Puts the rows of one entry in order of time, each once."""

import numpy as np

from ....filters.arrays import Array
from ....filters.errors import InputError
from ..stream import Stream
from ..summary import duration

_FAR_STEPS = 50
_SHUFFLED_SHARE = 0.25


def in_order(stream: Stream, warnings: list[str]) -> Stream:
    stamps = stream.stamps
    check_span(int(stamps.min()), int(stamps.max()), stream.origin.name)
    back = np.flatnonzero(np.diff(stamps) < 0) + 1
    if back.size:
        newest_first = back.size > np.count_nonzero(np.diff(stamps) > 0)
        if (row := _restart(-stamps if newest_first else stamps)) is not None:
            raise InputError(
                f"{stream.place(row)}: the clock jumps by {duration(int(stamps[row] - stamps[row - 1]))} and "
                "runs on from there, as after a restart, a wrap-around or midnight. Split the log there into two "
                "`recordings`, name a column that tells the parts apart in `track`, select one part with `where`, "
                "or give stamps with a date and a zone."
            )
        warnings.append(
            f"{stream.place(back[0])}: the time goes back ({back.size:,} such rows); rows are sorted by time."
        )
        stream = stream.take(np.argsort(stamps, kind="stable"))
    repeated = repeated_rows(stream.stamps, list(stream.values.values()))
    if repeated.any():
        warnings.append(
            f"{stream.place(int(repeated.argmax()))}: repeats the time and values of another row "
            f"({repeated.sum():,} such rows); each counts once."
        )
        stream = stream.take(~repeated)
    return stream


def check_span(first: int, last: int, place: str) -> None:
    """Differences of stamps must fit into int64."""
    if last - first >= 2**63:
        raise InputError(f"{place}: the time stamps span more than 292 years. Check them and their `unit`.")


def repeated_rows(stamps: Array, columns: list[Array]) -> Array:
    """Which rows have the stamp and values of an earlier one. `stamps` are sorted."""
    repeated = np.zeros(len(stamps), bool)
    ties = np.diff(stamps) == 0
    rows = np.flatnonzero(np.append(ties, False) | np.insert(ties, 0, False))
    if rows.size:
        # Bit patterns, so that a missing value equals a missing value.
        keys = [np.where(np.isnan(each[rows]), np.nan, each[rows] + 0.0).view(np.int64) for each in columns]
        keys.append(stamps[rows])
        order = np.lexsort(keys)
        same = np.logical_and.reduce([key[order][1:] == key[order][:-1] for key in keys])
        repeated[rows[order[1:][same]]] = True
    return repeated


def _restart(stamps: Array) -> int | None:
    """The row where a clock falls far back and stays there; a late row or a shuffled file is neither."""
    steps = np.diff(stamps)
    drops = np.flatnonzero(steps < 0)
    if not drops.size or drops.size > _SHUFFLED_SHARE * len(steps):
        return None
    usual = float(np.median(steps[steps > 0]))
    before = np.minimum(stamps[drops], stamps[np.maximum(drops - 1, 0)])
    after = np.maximum(stamps[drops + 1], stamps.take(drops + 2, mode="clip"))
    lasting = (drops > 0) & (after <= before) & (stamps[drops + 1] < before)
    far = (before - after > _FAR_STEPS * usual) | (stamps[drops + 1] - stamps[0] < usual)
    return int(drops[lasting & far][0]) + 1 if (lasting & far).any() else None
