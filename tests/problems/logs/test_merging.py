"""Several entries become one sequence of samples, or a message says why they cannot."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from logs import numbers, seconds
from numpy.testing import assert_array_equal

from paretune import InputError
from paretune.problems.logs.reading import read_recording
from paretune.problems.logs.recording import Channels
from paretune.problems.spec.logs import LogSpec

Y, U, X = {"outputs": {"y": "v"}}, {"inputs": {"u": "v"}}, {"truth": {"x": "v"}}
nan = np.nan


def merged(*parts, inputs=(), outputs=("y",)):
    """Each part is the stamps or None, the values of the column v, and the entry."""
    frames, logs = {}, []
    for number, (stamps, values, entry) in enumerate(parts, 1):
        frames[f"log{number}"] = pd.DataFrame({"v": values} | ({"t": stamps} if stamps else {}))
        logs.append(LogSpec.model_validate({"file": f"log{number}", "time": "t" if stamps else None, **entry}))
    return read_recording(logs, Channels(("x",), inputs, outputs), Path(), frames, "logs")


def test_rows_at_the_seam_of_two_files_count_once():
    log = merged(([0, 1, 2], [5, 6, 7], Y), ([1, 2, 3], [6, 7, 8], Y))
    assert seconds(log) == [0, 1, 2, 3] and list(log.outputs[:, 0]) == [5, 6, 7, 8]
    assert "log2, row 1: repeats a row of another entry (2 such rows)" in log.warnings[0]


def test_two_sensors_of_one_output_at_one_time_are_two_samples():
    log = merged(([0, 1], [5, 6], Y), ([1, 2], [9, 7], Y))
    assert seconds(log) == [0, 1, 1, 2] and list(log.outputs[:, 0]) == [5, 6, 9, 7] and "dt = 0" in log.warnings[0]


def test_two_entries_may_report_the_same_input():
    log = merged(([0, 1], [5, 6], Y | U), ([1, 2], [6, 7], U), inputs=("u",))
    assert seconds(log) == [0, 1, 2] and list(log.inputs[:, 0]) == [5, 6, 7] and not log.warnings


def test_entries_without_time_merge_row_by_row():
    log = merged((None, [5, nan], Y), (None, [1, 2], U), (None, [nan, 3], X), inputs=("u",))
    assert_array_equal(np.hstack([log.outputs, log.inputs, log.truth]), [[5, 1, nan], [nan, 2, 3]])


def test_truth_is_not_interpolated_across_its_gaps():
    stamps = [0, 1, 2, 3, 50, 51]
    log = merged(([0.5, 1.5, 40, 50.5], [0] * 4, Y), (stamps, stamps, X))
    assert_array_equal(log.truth[:, 0], [0.5, 1.5, nan, 50.5])


@pytest.mark.parametrize(
    ("parts", "keys", "words"),
    [
        ([([0, 1], [5, 6], Y), ([1000, 1001], [1, 2], X)], {}, ["do not overlap in time", "no sample has truth"]),
        ([([0, 1], [5, 6], Y), ([0, 1], [nan, nan], X)], {}, ["has no values", "no sample has truth"]),
        ([([0, 1], [5, 6], Y), ([1], [1], U)], {"inputs": ("u",)}, ["'u' starts only after 1 s"]),
        ([(None, [5, 6], Y), (None, [nan, 1], U)], {"inputs": ("u",)}, ["'u' starts only at sample 2"]),
        ([([0, 1], [5, 6], Y), ([0.1, 0.6, 1.1], [1, 2, 3], U)], {"inputs": ("u",)}, []),
        ([([0, 1], [5, 6], Y)], {"outputs": ("y", "z")}, ["no entry maps the output 'z'"]),
    ],
)
def test_what_is_doubtful_is_warned_of(parts, keys, words):
    warnings = merged(*parts, **keys).warnings
    assert len(warnings) == len(words) and all(word in each for word, each in zip(words, warnings, strict=True))


@pytest.mark.parametrize(
    ("parts", "inputs", "words"),
    [
        ([], (), "there is no entry"),
        ([([0], [5], Y), (None, [1], X)], (), r"logs\[2\]: has no `time`"),
        ([(None, [5], Y), (None, [1, 2], X)], (), "log1 has 1, log2 has 2"),
        ([(None, [5], Y), (None, [6], Y)], (), "several entries without `time` map the same name"),
        ([([0], [5], Y), ([0], [5], {})], (), r"logs\[2\]: maps no column"),
        ([([0], [5], {})], (), r"no column of log1 \('v', 't'\) is named like an output"),
        ([([0], [5], {"outputs": {"yy": "v"}})], (), "no output 'yy'. Did you mean 'y'"),
        ([([0], [5], Y)], ("u",), "no entry maps the input 'u'"),
        ([([0], [5], X)], (), "no entry maps an output"),
        ([([0], [nan], Y)], (), "outputs have no values"),
        ([([0], [5], Y), ([0], [nan], U)], ("u",), "input 'u' has no values"),
        ([([0], pd.to_datetime([0]), Y)], (), "holds times, not numbers"),
    ],
)
def test_what_cannot_be_merged_is_named(parts, inputs, words):
    with pytest.raises(InputError, match=words):
        merged(*parts, inputs=inputs)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_a_pipe_is_refused_and_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="a pipe or a device"):
        numbers(tmp_path / "pipe", "y")
