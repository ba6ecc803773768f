"""Workbooks, Parquet, DataFrames, and the corners of delimited text."""

import csv
import gzip
import io
import pickle
import re
import zipfile
from datetime import datetime, time, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from logs import numbers, recording, saved, seconds
from numpy.testing import assert_array_equal

from paretune import InputError
from paretune.problems.logs.inspecting import tables_in

TIMED = {"time": "t", "outputs": {"y": "y"}}
nan = np.nan


def workbook(folder, hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(folder / "log.xlsx")
    return folder / "log.xlsx"


def rewritten(path, pattern, replacement):
    """As another program would have written it."""
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(pattern, replacement, old.read(name)))
    return path


def test_the_sheet_is_the_one_named_or_else_the_one_with_the_columns(tmp_path):
    sheets = {"Notes": [["Bench test"]], "Empty": [], "Old": [["y"], [1]], "Run 1": [["y"], [2]], "Other": [["z"], [3]]}
    path, warnings = workbook(tmp_path, hidden=["Old"], **sheets), []
    assert numbers(path, "y", warnings=warnings) == 2 and numbers(path, "z", warnings=warnings) == 3 and not warnings
    assert numbers(path, "y", sheet="old") == 1 and numbers(path, 1, sheet=5) == 3
    assert numbers(path, 1, warnings=warnings) == 2 and "'Run 1' is read, but 'Other' would fit too" in warnings[0]
    with pytest.raises(InputError, match=r"no sheet 'Run 2'.*It has: Notes, Empty, Old, Run 1, Other"):
        numbers(path, "y", sheet="Run 2")
    with pytest.raises(InputError, match="no rows of data"):
        numbers(path, "y", sheet="Empty")
    assert [table.keys["sheet"] for table in tables_in(path)] == ["Notes", "Empty", "Run 1", "Other"]


@pytest.mark.parametrize("microseconds", [2500, 1234])
@pytest.mark.parametrize("kind", [datetime, time, timedelta])
def test_stamps_in_a_workbook_keep_their_microseconds(kind, microseconds, tmp_path):
    spans = [timedelta(hours=13, microseconds=k * microseconds) for k in range(50)]
    dates = [datetime(2024, 5, 6) + span for span in spans]
    stamps = {datetime: dates, time: [each.time() for each in dates], timedelta: spans}[kind]
    log = recording(workbook(tmp_path, a=[["t", "y"], *zip(stamps, range(50), strict=True)]), TIMED)
    first = pd.Timestamp(dates[0]).value if kind is datetime else 13 * 3600 * 10**9
    errors = log.nanoseconds - first - np.arange(50) * microseconds * 1000
    assert np.abs(errors).max() <= (0 if microseconds == 2500 else 1000)


def test_a_date_and_a_clock_time_in_two_columns_of_a_workbook(tmp_path):
    rows = [["d", "c", "y"], [datetime(2024, 5, 6), time(23, 59), 1], [datetime(2024, 5, 7), time(0, 1), 2]]
    assert seconds(recording(workbook(tmp_path, a=rows), TIMED | {"time": {"column": ["d", "c"]}})) == [0, 120]


def test_a_formula_needs_its_stored_value(tmp_path):
    rows, no_value = [["t", "y"], [1, 5], [2, "=A3*2"], [3, None], [4, "=A5*2"]], rb"</f><v ?(/>|></v>)"
    assert_array_equal(numbers(workbook(tmp_path, a=rows), "t"), [[1, 2, 3, 4]])
    for stored in (b"</f>", b"</f><v>0</v>"):
        with pytest.raises(InputError, match=r"row 3, column 2: a formula has no stored value \(2 such"):
            numbers(rewritten(workbook(tmp_path, a=rows), no_value, stored), "y")
    assert_array_equal(numbers(rewritten(workbook(tmp_path, a=rows), no_value, b"</f><v>7</v>"), "y"), [[5, 7, nan, 7]])


@pytest.mark.parametrize("in_file", [True, False], ids=["Parquet", "DataFrame"])
@pytest.mark.parametrize(
    ("index", "name"),
    [
        (pd.RangeIndex(10, 25, 5, name="t"), "t"),
        (pd.RangeIndex(10, 25, 5), "index"),
        (pd.Index([10.0, 15.0, 20.0]), "index"),
        (pd.to_datetime([10, 15, 20], unit="s"), "time"),
        (pd.to_timedelta([10, 15, 20], unit="s"), "time"),
    ],
    ids=["named range", "range", "floats", "dates", "durations"],
)
def test_the_index_of_pandas_can_be_the_time(index, name, in_file, tmp_path):
    frame, path = pd.DataFrame({"y": [1.0, 2, 3]}, index), tmp_path / "log.parquet"
    frame.to_parquet(path)
    frames = {} if in_file else {str(path): frame}
    log = recording(path, {"time": name, "outputs": {"y": 1}}, frames=frames)
    assert list(log.nanoseconds / 1e9) == [10, 15, 20] and list(log.outputs[:, 0]) == [1, 2, 3]
    if index.dtype.kind in "if":
        assert f'set `time = "{name}"`' in recording(path, {"outputs": {"y": 1}}, frames=frames).warnings[0]


def test_structs_lists_and_other_types_in_parquet(tmp_path):
    frame = pd.DataFrame(
        {
            "pose": [{"x": 1.0, "q": [2, 3]}, {"x": 4.0, "q": [5]}],
            "half": np.array([0.5, 1.5], np.float16),
            "tag": pd.Categorical(["7", "8"]),
            "flag": [True, False],
        }
    )
    frame.to_parquet(path := tmp_path / "log.parquet")
    expected = [[1, 4], [3, nan], [0.5, 1.5], [7, 8], [1, 0]]
    assert_array_equal(numbers(path, "pose.x", "pose.q[1]", "half", "tag", "flag"), expected)
    assert not recording(path, {"outputs": {"y": "half"}}).warnings


def test_frames_of_mixed_cells_and_what_is_no_frame():
    frames = {"mixed": pd.DataFrame({"y": [1, "2.5", None]}), "list": [1, 2], "empty": pd.DataFrame({"y": []})}
    assert_array_equal(recording("mixed", {"outputs": {"y": "y"}}, frames=frames).outputs.T, [[1, 2.5, nan]])
    for name, words in (("list", "Pass a pandas DataFrame"), ("empty", "no rows")):
        with pytest.raises(InputError, match=words):
            recording(name, {"outputs": {"y": "y"}}, frames=frames)


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("name", ['pos "raw"', '"raw" pos', 'size 5"', "pos, raw", "pos\n(raw)", 'a""b'])
@pytest.mark.parametrize("note", ["two\nlines", 'said "stop",\n\n3,4 times\n# 5;6;7 8 9 10', "10:30, wet\n11:00, dry"])
def test_what_rfc_4180_allows(quoting, delimiter, name, note, tmp_path):
    text = io.StringIO()
    rows = [["t", "note", name], [0, "", 1.5], [1, note, 2.5], [2, note, 3.5]]
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows(rows)
    path = saved(tmp_path, text.getvalue())
    assert_array_equal(numbers(path, "t", name), [[0, 1, 2], [1.5, 2.5, 3.5]])
    assert next(tables_in(path)).columns[2].name.strip('"') == name.strip('"')


def test_two_stray_quotes_do_not_swallow_rows_in_silence(tmp_path):
    warnings = []
    numbers(saved(tmp_path, 't,y,note\n0,1,"wet\n1,2,\n2,3,dry"\n3,4,\n'), "y", warnings=warnings)
    assert "line 2: a quote opens here and closes only in line 4" in warnings[0]


def test_gzipped_text_whole_and_cut_off(tmp_path):
    values = np.random.default_rng(0).normal(size=2000)
    packed, warnings = gzip.compress("\n".join(["y", *map(str, values)]).encode()), []
    assert_array_equal(numbers(saved(tmp_path, packed), "y", warnings=warnings), [values])
    assert not warnings
    (part,) = numbers(saved(tmp_path, packed[: len(packed) // 2]), "y", warnings=warnings)
    assert 900 < len(part) < 1100 and list(part) == list(values[: len(part)]) and "cut off" in warnings[0]


@pytest.mark.parametrize(
    ("text", "keys", "expected", "warning"),
    [
        ("a;y\n1;1.234,5\n2;2,5\n", {}, [1234.5, 2.5], None),
        ('a,y\n1,"1,234.5"\n2,−2\n3,1.5D+01\n4,on\n', {}, [1234.5, -2, 15, 1], None),
        ("a;y\n1,5;1,234\n2,5;2,345\n", {}, [1.234, 2.345], None),
        ("a;y\n1;1.234\n2;2.345\n", {}, [1.234, 2.345], "thousands separator"),
        ("y\n20,5\n21\n", {}, [20.5, 21], None),
        ("sep=:\na:y\n1:2\n", {}, [2], None),
        ("a,y\n1,2\n3,4\nTotal,6\n", {}, [2, 4], "does not look like data"),
        ("a,y\n1,2\na,y\n3,4\n", {}, [2, 4], None),
        ("a,y\n# s,m\n1,2\n", {}, [2], None),
        ("Heater 1  y (m)\n1 2\n3 4\n", {}, [2, 4], None),
        ("y,old\n\nx,y\n1,2\n", {"header": 3}, [2], None),
        ("a,y\n1,2\n2,-999\n3,4\n", {}, [2, -999, 4], "missing = [-999]"),
        ("a,y\n1,2\n3,4,note\n5,6\n", {}, [2, 4, 6], "the rest is ignored"),
        ("a,y\n1,2\n2,3\n3", {}, [2, 3, nan], "count as missing"),
        ("y\n1\n\n2\n", {"missing": [""]}, [1, nan, 2], None),
        ("k,y\na,1\nA,2\n", {"where": {"column": "k", "equals": "a"}}, [1], "'A' are left out"),
        ("k,y\n007,1\n7.0,2\n8,3\n", {"where": {"column": "k", "equals": 7}}, [1, 2], None),
        ("k,y\n1,1\n0,2\n", {"where": {"column": "k", "equals": True}}, [1], None),
        ("я,y\n1,2\n".encode("cp1251"), {"encoding": "cp1251", "where": "я"}, [2], None),
        ("1,2,9\n3,4,9\n", {"names": ["a", "y"]}, [2, 4], None),
        ("old,names\n1,2\n3,4\n", {"names": ["a", "y"]}, [2, 4], None),
    ],
)
def test_text_as_people_write_it(text, keys, expected, warning, tmp_path):
    warnings = []
    assert_array_equal(numbers(saved(tmp_path, text), "y", warnings=warnings, **keys), [expected])
    assert warning in warnings[0] if warning else not warnings


@pytest.mark.parametrize(
    ("content", "keys", "words"),
    [
        ("a,y\n1,2\n3,4,5\n", {}, "line 3: 3 fields, but the header has 2"),
        ("a b y\n1 2 3\n4 5\n6 7 8\n", {}, "blanks do not show which is missing"),
        ('a,y\n1,"1,234"\n', {}, "decimal mark or a thousands separator"),
        ("a;y\n1;2,5\n2;3.5\n", {"decimal": ","}, "has a point"),
        ("y\n1\ninf\n", {}, "line 3.*infinite"),
        ("1,2\n3,4\n", {}, "no header.*`names`"),
        ("y\n1\n", {"header": 5}, "no names here"),
        ("y\n1\n", {"topic": "a"}, "text files have no topics"),
        ("y\n1\n", {"delimiter": "x"}, "cannot separate fields"),
        ("y\n1\n", {"encoding": "nonsense"}, "not a text encoding"),
        (b"y\n\xff\n", {"encoding": "utf-8"}, "line 2.*not valid utf-8"),
        (b"y\n1.25\n2\0\0.5\n3.75\n", {}, "line 3: a zero byte"),
        ("k,y\na,1\n", {"where": {"column": "k", "equals": "b"}}, "no row has 'b'"),
        ("y\n1\n", {"where": "y > 1"}, "no row meets 'y > 1'"),
        ('{"y": 1}', {}, "this is JSON"),
        (pickle.dumps([1.0, 2.0], 4), {}, "a Python pickle"),
        (gzip.compress(b"y\n1\n", mtime=0)[:-8] + bytes(8), {}, "gzip archive is damaged"),
        (gzip.compress(b"ULog" + bytes(8) + b"x", mtime=0), {}, "does not hold text"),
        (b"PK\x03\x04 and no more", {}, "not a readable xlsx file"),
        (b"PAR1\0 and no more", {}, "not a readable Parquet file"),
    ],
)
def test_what_cannot_be_read_is_named(content, keys, words, tmp_path):
    with pytest.raises(InputError, match=words):
        numbers(saved(tmp_path, content), "y", **keys)


def test_what_is_no_file(tmp_path):
    saved(tmp_path, "y\n1\n", "drive.csv")
    for path, words in ((tmp_path, "is a folder"), (tmp_path / "drve.csv", "Did you mean 'drive.csv'")):
        with pytest.raises(InputError, match=words):
            numbers(path, "y")
