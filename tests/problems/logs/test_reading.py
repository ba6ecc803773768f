"""A log gives the same record however it was saved, or a message that names the place and the cause."""

import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from paretune import InputError
from paretune.problems.logs import storage
from paretune.problems.logs.reading import read_recording
from paretune.problems.logs.recording import Channels
from paretune.problems.spec.logs import LogSpec

CLEAN = "time,push,pos\n0,1.5,10.25\n0.5,1.5,\n1.25,-2,12.5\n2,0.125,-0.75\n"
ENTRY = {"time": "time", "inputs": {"u": "push"}, "outputs": {"y": "pos"}}
nan = np.nan


def read(folder, content, *entries, outputs=("y",), inputs=("u",), angles=()):
    if content is not None:
        (folder / "log").write_bytes(content.encode() if isinstance(content, str) else content)
    specs = [LogSpec.model_validate({"file": "log", **entry}) for entry in entries or [ENTRY]]
    return read_recording(specs, Channels(("x",), inputs, outputs, angles), folder, {}, "logs")


def is_the_clean_log(record):
    np.testing.assert_array_equal(record.outputs[:, 0], [10.25, nan, 12.5, -0.75])
    np.testing.assert_array_equal(record.inputs[:, 0], [1.5, 1.5, -2, 0.125])
    return list(record.nanoseconds - record.nanoseconds[0]) == [0, 500_000_000, 1_250_000_000, 2_000_000_000]


VARIANTS = {
    "clean": CLEAN,
    **{
        name: CLEAN.replace("pos", "pos (°C)").encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "blanks": CLEAN.replace(",\n", ",NaN\n").replace(",", "   "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "title and comments": f"Bench test, 3 May\n# by the logger\n\n{CLEAN}",
    "units row": CLEAN.replace("pos\n", "pos\ns,N,m\n"),
    "dashes for units": CLEAN.replace("pos\n", "pos\n,-,-\n"),
    "spaces and case": CLEAN.replace("time,push,pos", " Time , PUSH,Pos "),
    "quoted": "".join(",".join(f'"{cell}"' for cell in line.split(",")) + "\n" for line in CLEAN.splitlines()),
    "ragged": CLEAN.replace("1.5,\n", "1.5\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "empty rows": CLEAN.replace("1.25", "\n,,\n1.25") + "\n\n",
    **{f"missing as {word}": CLEAN.replace(",\n", f",{word}\n") for word in ("NA", "nan", "null", "#N/A", "-")},
    "unordered": "time,push,pos\n0,1.5,10.25\n1.25,-2,12.5\n0.5,1.5,\n2,0.125,-0.75\n",
    "a repeated row": CLEAN + "2,0.125,-0.75\n",
}


@pytest.mark.parametrize("name", VARIANTS)
def test_an_ordinary_variant_reads_like_the_clean_file(name, tmp_path):
    assert is_the_clean_log(read(tmp_path, VARIANTS[name]))


@pytest.mark.parametrize("header", ["", "t,v,v\n"], ids=["no header", "duplicate names"])
def test_columns_by_position(header, tmp_path):
    entry = {"time": 1, "inputs": {"u": 2}, "outputs": {"y": 3}}
    assert is_the_clean_log(read(tmp_path, header + CLEAN.partition("\n")[2], entry))


def test_a_sentinel_and_a_conversion(tmp_path):
    text = "time,push,pos\n0,1.5,18.5\n0.5,1.5,-999\n1.25,-2,23\n2,0.125,-3.5\n"
    entry = ENTRY | {"missing": [-999], "outputs": {"y": {"column": "pos", "scale": "1/2", "offset": 1}}}
    assert is_the_clean_log(read(tmp_path, text, entry))


@pytest.mark.parametrize("writer", ["to_excel", "to_parquet"])
def test_workbooks_and_parquet(writer, tmp_path):
    (tmp_path / "clean.csv").write_text(CLEAN)
    getattr(pd.read_csv(tmp_path / "clean.csv"), writer)(tmp_path / "saved.xlsx", index=False)
    assert is_the_clean_log(read(tmp_path, (tmp_path / "saved.xlsx").read_bytes()))


@pytest.mark.parametrize(
    ("stamps", "unit", "apart"),
    [
        (["1700000000.000000001", "1700000000.000000008"], "s", 7),
        (["1700000000123", "1700000000124"], "ms", 10**6),
        (["1700000000123456", "1700000000123457"], "us", 1000),
        (["1700000000123456789", "1700000000123456790"], "ns", 1),
        (["2024-03-31T01:59:59.999999999+01:00", "2024-03-31T03:00:00+02:00"], None, 1),
        (["29.02.2024 23:59:59", "01.03.2024 00:00:01"], None, 2 * 10**9),
    ],
)
def test_time_loses_no_precision(stamps, unit, apart, tmp_path):
    text = "time,push,pos\n" + "".join(f"{stamp},0,{i}\n" for i, stamp in enumerate(stamps))
    assert list(np.diff(read(tmp_path, text, ENTRY | {"time": {"column": "time", "unit": unit}}).nanoseconds)) == [
        apart
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN.replace("12.5", "12.5x"), "log, line 4.*'12.5x'"),
        (CLEAN.replace("pos", "poss"), "no column.*'pos'.*Did you mean 'poss'"),
        (CLEAN.replace("pos", "pos,pos").replace("5\n", "5,1\n"), "position"),
        ("time,push,pos\n01/02/2024,0,1\n02/02/2024,0,2\n", "day_first"),
        ("", "empty"),
        (b"\x1f\x8b\x08", "gzip"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(text, words, tmp_path):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)


def test_two_clocks_merge_by_time_and_inputs_are_held(tmp_path):
    text = "ta,a,tb,b,tu,u\n0,1,0.5,10,0,7\n1,2,1,20,0.75,8\n2,3,,,,\n"
    entries = [{"time": f"t{name}", "inputs" if name == "u" else "outputs": {name: name}} for name in "abu"]
    record = read(tmp_path, text, *entries, outputs=("a", "b"))
    assert list(record.nanoseconds / 1e9) == [0, 0.5, 0.75, 1, 2]
    np.testing.assert_array_equal(record.outputs, [[1, nan], [nan, 10], [nan, nan], [2, 20], [3, nan]])
    assert list(record.inputs[:, 0]) == [7, 7, 8, 8, 8]


def test_rows_by_tag_and_values_held_between_fixes(tmp_path):
    text = "tag,time,v\nG,0,5\nI,0.1,9\nG,1,5\nG,2,6\nG,3,6\n"
    entry = {"where": {"column": "tag", "equals": "G"}, "time": "time", "outputs": {"y": {"column": "v", "held": True}}}
    record = read(tmp_path, text, entry, inputs=())
    values = record.outputs[:, 0]
    assert list(values[np.isfinite(values)]) == [5, 6] and list(record.nanoseconds[np.isfinite(values)] / 1e9) == [0, 2]


def test_truth_on_its_own_clock_is_interpolated_across_the_wrap(tmp_path):
    text = "t,y,tt,x\n1,0,0.75,3.0\n2,0,1.25,-3.0\n,,1.75,1\n,,2.25,2\n"
    entries = [{"time": "t", "outputs": {"y": "y"}}, {"time": "tt", "truth": {"x": "x"}}]
    truth = read(tmp_path, text, *entries, inputs=(), angles=("x",)).truth[:, 0]
    assert np.exp(1j * truth) == pytest.approx(np.exp(1j * np.array([np.pi, 1.5])))


def test_two_values_at_one_time_are_two_measurements(tmp_path):
    record = read(tmp_path, CLEAN + "2,0.125,-0.5\n")
    assert list(record.outputs[-2:, 0]) == [-0.75, -0.5] and record.nanoseconds[-1] == record.nanoseconds[-2]


def test_a_stored_record_comes_back_and_its_digest_ignores_the_spelling(tmp_path):
    record, other = read(tmp_path, CLEAN), read(tmp_path, VARIANTS["decimal commas"])
    assert is_the_clean_log(*storage.from_bytes(storage.to_bytes([record]), "stored"))
    assert (
        storage.digest([record])
        == storage.digest([other])
        != storage.digest([read(tmp_path, CLEAN.replace("12.5", "12"))])
    )


@pytest.mark.slow
@settings(max_examples=400)
@given(
    st.sampled_from(list(VARIANTS.values())),
    st.lists(
        st.tuples(
            st.integers(0, 90),
            st.integers(0, 3),
            st.binary(max_size=2) | st.text(',;"\n\t .-e9:', max_size=3).map(str.encode),
        ),
        max_size=3,
    ),
)
def test_a_mutated_log_gives_a_record_or_a_clear_error(tmp_path_factory, content, edits):
    data = bytearray(content.encode() if isinstance(content, str) else content)
    for position, length, inserted in edits:
        data[position : position + length] = inserted
    with contextlib.suppress(InputError):
        record = read(tmp_path_factory.getbasetemp(), bytes(data))
        assert (np.diff(record.nanoseconds) >= 0).all() and np.isfinite(record.inputs).all()
