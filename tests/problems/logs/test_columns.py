"""Expressions, coordinates, reported deviations, inputs that end at their stamp, and averaging."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from logs import numbers, recording, saved, seconds
from numpy.testing import assert_allclose, assert_array_equal
from pydantic import ValidationError

from paretune import InputError
from paretune.problems.spec.logs import NumbersSpec

nan = np.nan


def from_frames(*parts, angles=()):
    """Each part is the columns of a table, and its entry."""
    frames = {str(at): pd.DataFrame(columns) for at, (columns, _) in enumerate(parts)}
    entries = [{"file": str(at), **entry} for at, (_, entry) in enumerate(parts)]
    return recording("", *entries, frames=frames, angles=angles)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("left + width/2", [3, 2, nan]),
        ("hypot(a.b, v[1]) * 1e1", [50, 130, 250]),
        ("`Heater 1 (%)` - Heater_1 + pi", [np.pi] * 3),
        ("max(left, width)", [4, 2, nan]),
        ("left if left > 1 and not width else nan", [nan, 2, nan]),
        ("7", [7, 7, 7]),
    ],
)
def test_an_expression_over_the_columns(text, expected, tmp_path):
    path, warnings = saved(tmp_path, "left,width,a.b,v[1],Heater 1 (%)\n1,4,3,4,9\n2,0,5,12,8\n3,,7,24,7\n"), []
    assert_allclose(numbers(path, NumbersSpec(value=text), warnings=warnings), [expected])
    assert not warnings


def test_an_expression_on_a_long_log_equals_numpy():
    a, b = np.random.default_rng(0).normal(size=(2, 10_000))
    log = from_frames(({"a": a, "b": b}, {"outputs": {"y": {"value": "atan2(a, b) + a % 0.3", "scale": 2}}}))
    assert_allclose(log.outputs[:, 0], 2 * (np.arctan2(a, b) + a % 0.3), atol=1e-14)


def test_an_expression_that_is_undefined_in_a_row_is_missing_there():
    log = from_frames(({"a": [4, 0, -1]}, {"outputs": {"y": {"value": "1/sqrt(a)"}}}))
    assert_array_equal(log.outputs[:, 0], [0.5, nan, nan])
    assert "row 2" in log.warnings[0] and "1 more like it" in log.warnings[0]


@pytest.mark.parametrize(
    ("column", "words"),
    [
        ({"value": "a + c"}, "no column is named 'c'.*It has: a, b"),
        ({"value": "a ^ 2"}, r"the expression 'a \^ 2'.*Write \*\*"),
        ({"value": "a b"}, "'a b'.* is not an expression"),
        ({"value": "open(a)"}, "unknown function 'open'"),
        ("a + b", r'write \{ value = "a \+ b" \}'),
        ({"column": "a", "scale": 1e308}, "row 1.*overflows"),
        ({"column": "a", "sd": "b"}, "row 1.*'b' is negative"),
    ],
)
def test_a_wrong_column_is_named(column, words):
    with pytest.raises(InputError, match=words):
        from_frames(({"a": [5], "b": [-1]}, {"outputs": {"y": column}}))


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"outputs": {"y": {"column": 1, "value": "a"}}}, "either `column`"),
        ({"outputs": {"y": {"column": 1, "increment": True}}}, "only for inputs"),
        ({"inputs": {"u": {"column": 1, "sd": 2}}}, "only for outputs"),
        ({"inputs": {"u": {"column": 1, "increment": True, "held": True}}}, "`increment` and `held`"),
    ],
)
def test_keys_that_do_not_go_together(entry, words):
    with pytest.raises(ValidationError, match=words):
        recording("", entry)


def test_missing_values_of_one_column_alone():
    outputs = {"speed": {"column": "speed", "missing": [0]}, "gyro": "gyro"}
    log = from_frames(({"speed": [0, 15, -9], "gyro": [0.1, 0, -9]}, {"outputs": outputs, "missing": [-9]}))
    assert_array_equal(log.outputs.T, [[nan, 15, nan], [0.1, 0, nan]])


FIXES = {"lat": [0, 60, 60.001, 60], "lon": [0, 179.9995, 179.9995, -179.9995], "h": [0, 100, nan, 103]}
GEODETIC = {"latitude": "lat", "longitude": "lon", "height": "h"}
METRES = {"n": "north", "e": "east", "u": "up"}


def test_coordinates_become_metres_from_the_first_fix():
    # WGS 84's radii of curvature at 60°, along the meridian and across it.
    squared, step = 6.69437999014e-3, np.radians(0.001)
    across = 6378137 / np.sqrt(1 - squared * 0.75)
    north, east = (across * (1 - squared) / (1 - squared * 0.75) + 100) * step, (across + 103) * step / 2
    log = from_frames((FIXES, {"geodetic": GEODETIC, "outputs": METRES}))
    assert_allclose(log.outputs, [[nan] * 3, [0, 0, 0], [north, 0, nan], [0, east, 3]], atol=1e-3)
    assert "no fix" in log.warnings[0]


@pytest.mark.parametrize("origin", [None, [60.001, 179.9995]])
def test_the_entries_of_a_recording_share_their_origin(origin):
    scaled = {"latitude": {"column": "lat", "scale": 1e-7}, "longitude": "lon", "origin": origin}
    log = from_frames(
        ({"lat": [60, 60.001], "lon": 179.9995, "h": 0}, {"geodetic": GEODETIC, "outputs": {"n": "north"}}),
        ({"lat": [600010000] * 2, "lon": 179.9995}, {"geodetic": scaled, "truth": {"x": {"value": "-north"}}}),
    )
    assert -log.truth[0, 0] == pytest.approx(log.outputs[1, 0], abs=1e-6)
    assert log.outputs[1, 0] == pytest.approx(0 if origin else 111.41, abs=0.01)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"latitude": "lon"}, "row 2.*swapped"),
        ({"origin": [179, 60]}, "`origin` has the latitude 179"),
        ({"latitude": {"value": "nan"}}, "no row has a latitude"),
        ({"height": None}, "no column is named 'up'"),
    ],
)
def test_wrong_coordinates_are_named(change, words):
    with pytest.raises(InputError, match=words):
        from_frames((FIXES, {"geodetic": GEODETIC | change, "outputs": METRES}))


def test_a_reported_deviation_is_an_input_in_the_outputs_unit():
    outputs = {
        "a": {"column": "y", "scale": -0.01, "offset": 5, "sd": "s"},
        "b": {"column": "y", "scale": 7, "sd": {"value": "sqrt(s)", "scale": 1}},
    }
    log = from_frames(({"y": [nan, 1, 2, 3], "s": [-1, 4, nan, 9]}, {"outputs": outputs, "missing": [-1]}))
    assert_allclose(log.inputs.T, [[0.04, 0.04, 0.04, 0.09], [2, 2, 2, 3]])
    assert len(log.warnings) == 2 and "row 3: the standard deviation 's' is missing" in log.warnings[0]


def with_input(sensor_times, times, values, **keys):
    return from_frames(
        ({"t": sensor_times, "y": range(len(sensor_times))}, {"time": "t", "outputs": {"y": "y"}}),
        ({"t": times, "u": values}, {"time": "t", "inputs": {"u": {"column": "u", **keys}}}),
    )


def test_a_backward_input_acts_before_its_stamp():
    log = with_input([0.5, 1.5, 9], [0, 1, 2], [7, 8, 9], backward=True)
    assert seconds(log) == [0, 0.5, 1, 1.5, 2, 9] and list(log.inputs[:, 0]) == [8, 8, 9, 9, 9, 9]
    untimed = from_frames(({"u": [7, 8, 9]}, {"outputs": {"y": "u"}, "inputs": {"u": {"column": 1, "backward": True}}}))
    assert list(untimed.inputs[:, 0]) == [8, 9, 9]


def test_other_samples_split_an_increment_by_time():
    log = with_input([-5, 0.5, 1.25, 9], [1, 2, 3, 3], [10, 20, 30, 4], increment=True)
    assert seconds(log) == [0, 5.5, 6, 6.25, 7, 8, 8, 14]
    assert list(log.inputs[:, 0]) == [5, 5, 5, 15, 30, 4, 0, 0]


@settings(max_examples=30)
@given(st.integers(0, 1000), st.integers(1, 6))
def test_increments_add_up_whatever_the_other_samples_and_the_averaging(seed, average):
    random = np.random.default_rng(seed)
    times, steps = np.cumsum(random.exponential(size=40)).round(6), random.normal(size=40)
    sensor_times = np.sort(random.uniform(times[0], times[-1], 25))
    log = from_frames(
        ({"t": sensor_times, "y": 1}, {"time": "t", "outputs": {"y": "y"}}),
        (
            {"t": times, "u": steps},
            {"time": "t", "average": average, "inputs": {"u": {"column": 2, "increment": True}}},
        ),
    )
    assert log.inputs.sum() == pytest.approx(steps[1:].sum())
    if average == 1:
        travelled = np.interp(log.nanoseconds / 1e9, times, np.cumsum(steps) - steps[0])
        assert_allclose(np.cumsum(log.inputs[:-1, 0]), travelled[1:], atol=1e-8)


def test_entries_must_agree_on_when_an_input_acts():
    with pytest.raises(InputError, match="differ in `increment` or `backward`"):
        from_frames(
            ({"t": [0, 1], "u": 1}, {"time": "t", "inputs": {"u": "u"}, "outputs": {"y": "u"}}),
            ({"t": [2, 3], "u": 1}, {"time": "t", "inputs": {"u": {"column": "u", "backward": True}}}),
        )


@pytest.mark.parametrize("size", [2, 3, 4, 5])
def test_averaging_shifts_nothing_in_time_and_keeps_the_integrals(size):
    t, u = np.r_[np.arange(41), 100 + np.arange(30)], np.random.default_rng(0).normal(size=71)
    columns = {"t": t, "ramp": 3.0 * t, "angle": (0.5 * t + np.pi) % (2 * np.pi) - np.pi, "u": u}
    entry = {
        "time": "t",
        "average": size,
        "outputs": {"ramp": "ramp", "angle": "angle"},
        "inputs": {"forward": "u", "backward": {"column": "u", "backward": True}},
        "truth": {"x": "ramp"},
    }
    log = from_frames((columns, entry), angles=("angle",))
    kept, there = np.array(seconds(log)), ~np.isnan(log.outputs[:, 0])
    assert {0, size, 40, 100, 100 + size, 129} <= set(kept) and 71 // size - 3 <= there.sum() <= 71 / size
    assert_allclose(log.outputs[there, 0], 3 * kept[there])
    assert_allclose(np.exp(1j * log.outputs[there, 1]), np.exp(0.5j * kept[there]))
    assert_allclose(log.truth[:, 0], 3 * kept)
    assert_allclose(np.diff(kept) @ log.inputs[:-1], [np.diff(t) @ u[:-1], np.diff(t) @ u[1:]])


def test_averaging_lowers_the_noise_and_its_reported_deviation():
    noise = np.random.default_rng(0).normal(size=9000)
    log = from_frames(({"y": noise, "s": 1}, {"average": 9, "outputs": {"y": {"column": "y", "sd": "s"}}}))
    assert_allclose(log.outputs[1:, 0], noise[5:-4].reshape(-1, 9).mean(axis=1))
    assert_allclose(log.inputs, 1 / 3)
    assert "`model.dt` is the time between these" in log.summary[2]
