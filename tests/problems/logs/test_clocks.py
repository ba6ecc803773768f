"""Stamps: their units and layouts, local time, corrections, and clocks that restart."""

import numpy as np
import pandas as pd
import pytest
from logs import SECOND, recording, saved, seconds
from pydantic import ValidationError

from paretune import InputError


def timed(folder, stamps, name="t", **time):
    text = f"{name};y\n" + "".join(f"{stamp};{row}\n" for row, stamp in enumerate(stamps))
    return recording(saved(folder, text), {"time": {"column": 1, **time}, "outputs": {"y": "y"}})


def local(start, step, zone, count=60):
    """Even steps in UTC, and what a clock in the zone shows."""
    utc = pd.date_range(start, periods=count, freq=step, tz="UTC", unit="ns")
    return list(utc.asi8), list(utc.tz_convert(zone).tz_localize(None))


AUTUMN = [
    ("2023-10-28 22:00", "10min", "Europe/Berlin"),
    ("2023-10-28 12:00", "1h", "Europe/Berlin"),
    ("2023-10-29 00:59:30", "1s", "Europe/Berlin"),
    ("2023-11-05 03:03", "7min", "America/New_York"),
    ("2024-04-06 12:00", "30min", "Australia/Sydney"),
]
SPRING = [("2024-03-30 22:00", "10min", "Europe/Berlin"), ("2024-03-09 12:00", "1h", "America/New_York")]


@pytest.mark.parametrize("case", [*AUTUMN, *SPRING, ("2023-10-29 01:10", "10min", "Europe/Berlin")], ids=str)
def test_a_zone_gives_the_true_times_across_a_change_of_summer_time(case, tmp_path):
    utc, shown = local(*case)
    log = timed(tmp_path, shown, zone=case[2])
    assert list(log.nanoseconds) == utc and list(log.outputs[:, 0]) == [*range(60)] and not log.warnings
    newest_first = timed(tmp_path, shown[::-1], zone=case[2])
    assert list(newest_first.nanoseconds) == utc and list(newest_first.outputs[::-1, 0]) == [*range(60)]


@pytest.mark.parametrize("case", AUTUMN, ids=str)
def test_without_a_zone_the_repeated_hour_is_refused(case, tmp_path):
    with pytest.raises(InputError, match=r"line \d+.*summer time ends. Set `zone`"):
        timed(tmp_path, local(*case)[1])


@pytest.mark.parametrize("case", SPRING, ids=str)
def test_without_a_zone_the_skipped_hour_is_named(case, tmp_path):
    shown = local(*case)[1]
    assert "summer time starts. Set `zone`" in timed(tmp_path, shown).warnings[0]
    assert not timed(tmp_path, shown, zone="UTC").warnings


def test_a_gap_of_an_hour_in_another_night_is_just_a_gap(tmp_path):
    shown = [stamp + pd.Timedelta(days=80) for stamp in local(*SPRING[0])[1]]
    assert not timed(tmp_path, shown).warnings


def test_a_log_within_the_repeated_hour_is_doubted(tmp_path):
    log = timed(tmp_path, ["2023-10-29 02:10", "2023-10-29 02:20"], zone="Europe/Berlin")
    assert seconds(log) == [0, 600] and "comes twice" in log.warnings[0]


@pytest.mark.parametrize("aware", [False, True])
def test_a_zone_is_for_stamps_that_have_none(aware):
    utc, shown = local(*AUTUMN[0])
    stamps = pd.to_datetime(utc, utc=True).tz_convert("Asia/Tokyo") if aware else shown
    entry = {"time": {"column": "t", "zone": "Europe/Berlin"}, "outputs": {"y": "y"}}
    log = recording("frame", entry, frames={"frame": pd.DataFrame({"t": stamps, "y": range(60)})})
    assert list(log.nanoseconds) == utc


def test_an_unknown_zone():
    with pytest.raises(ValidationError, match="Use 'Europe/Berlin'"):
        recording("", {"time": {"column": 1, "zone": "Europe/Berln"}})


def test_offset_and_scale_lose_nothing_at_epoch_times(tmp_path):
    log = timed(tmp_path, [261916, 1261916], unit="ms", scale=1.00029167, offset=1752002999.75)
    start = 1752002999_750_000_000 + 261916 * 100029167 // 100
    assert list(log.nanoseconds - start) == pytest.approx([0, 1000_291_670_000], abs=1)
    exact = timed(tmp_path, ["1700000000.000000001", "1700000001"], offset="-1/5").nanoseconds
    assert list(exact) == [1699999999_800_000_001, 1700000000_800_000_000]


@pytest.mark.parametrize(
    "stamps",
    [
        [*range(100), *range(100)],
        [*range(5), *range(5)],
        [(65000 + 10 * k) % 65536 for k in range(100)],
        [f"{k // 60 % 24:02}:{k % 60:02}:00" for k in range(1400, 1500)],
    ],
    ids=["restart", "early restart", "wrap-around", "midnight"],
)
def test_a_clock_that_restarts_is_refused_where_it_does(stamps, tmp_path):
    line = next(row for row in range(1, len(stamps)) if stamps[row] < stamps[row - 1]) + 2
    with pytest.raises(InputError, match=f"line {line}: the clock jumps"):
        timed(tmp_path, stamps)


@pytest.mark.parametrize(
    "stamps",
    [[*range(1, 100), 0, *range(100, 110)], [*range(99, -1, -1)], list(np.random.default_rng(0).permutation(100))],
    ids=["one late row", "newest first", "shuffled"],
)
def test_rows_out_of_order_are_no_restart(stamps, tmp_path):
    log = timed(tmp_path, stamps)
    assert list(log.outputs[:, 0]) == list(np.argsort(stamps)) and "sorted by time" in log.warnings[0]


@pytest.mark.parametrize(
    ("stamps", "keys", "apart", "warning"),
    [
        ([0, 250], {"name": "Time (ms)"}, 0.25, None),
        ([0, 2], {"name": "minutes of day"}, 120, None),
        ([0, 2], {"name": "t_ms", "unit": "s"}, 2, "header says ms"),
        ([1700000000000, 1700000000500], {}, 0.5, "ms since 1970"),
        ([45365.5, 45365.501041667], {}, 0.001041667, "count of days"),
        ([45365.5, 45365.51], {}, 0.01, None),
        ([1871, 1872], {"name": "year"}, 1, "read in seconds"),
        (["1700000000.5000000000000000000000000001", "1700000001"], {}, 0.5, None),
        (["13/01/24 11:59 PM", "14/01/24 12:01 AM"], {}, 120, "day, month, year"),
        (["01/02/2024", "02/02/2024"], {"day_first": False}, 31 * 86400, None),
        (["Mon, 5 Feb 2024 10:00:00 GMT", "Mon, 5 Feb 2024 11:30:00 +0100"], {}, 1800, None),
        (["2024-366 23", "2025-001 01"], {"format": "%Y-%j %H"}, 7200, None),
        (["59:58.5", "59:59"], {"format": "%M:%S"}, 0.5, None),
    ],
)
def test_units_and_layouts(stamps, keys, apart, warning, tmp_path):
    log = timed(tmp_path, stamps, **keys)
    assert list(np.diff(log.nanoseconds)) == [round(apart * SECOND)]
    assert warning in log.warnings[0] if warning else not log.warnings


@pytest.mark.parametrize(
    ("stamps", "keys", "words"),
    [
        (
            ["2024-03-31 02:30", "2024-03-31 03:30"],
            {"zone": "Europe/Berlin"},
            "line 2.*does not exist in Europe/Berlin",
        ),
        ([0, 1], {"zone": "UTC"}, "`zone` is for stamps with a date"),
        ([0, 1], {"offset": 1.7e12}, "`offset` is in seconds"),
        ([0, 1], {"column": None, "offset": 1}, "no stamps of its own"),
        ([0, "", 2], {}, "line 3.*stamp is missing"),
        ([20240101, 20240102], {}, "may be a date"),
        ([45000, 45001], {"name": "date"}, "count of days"),
        ([10**11, 10**11 + 1], {}, "too large for seconds"),
        ([0, 1], {"name": "ms or us"}, "may mean ms or us"),
        ([-9e9, 9e9], {"unit": "s"}, "span more than 292 years"),
        (["2023-02-28", "2023-02-29"], {}, "line 3.*not a valid date"),
        (["2024-01-01 10:00Z", "2024-01-01 11:00"], {}, "differ in having a time zone"),
        (["10:00:00", "10h"], {}, "not a clear date or time"),
        (["10:00", "10:01"], {"format": "%Q"}, "`format` has '%Q'"),
        (["10:00", "10:01"], {"format": "%H:%H"}, "each part of a stamp once"),
    ],
)
def test_a_doubtful_stamp_is_refused_with_its_remedy(stamps, keys, words, tmp_path):
    with pytest.raises(InputError, match=words):
        timed(tmp_path, stamps, **keys)


@pytest.mark.parametrize("time", ["GPST", {"column": [1, 2]}])
def test_one_name_above_a_date_and_a_clock_time(time, tmp_path):
    text = "% program : RTKLIB\n%  GPST   height(m) Q\n2025/07/08 23:59:59.750 10.5 1\n2025/07/09 00:00:00.000 11.5 2\n"
    log = recording(saved(tmp_path, text), {"time": time, "outputs": {"h": "height", "q": "Q"}})
    assert seconds(log) == [0, 0.25] and log.outputs.tolist() == [[10.5, 1], [11.5, 2]] and not log.warnings
