"""What a log says about its columns reaches the filter, `apply` and the exported code."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from logs import numbers, saved
from studies import figures, refusal, simulation

from paretune import Study
from paretune.problems.logs.formats import registry
from paretune.problems.logs.formats.reader import Reader
from paretune.problems.logs.formats.typed import typed_grid
from paretune.problems.logs.grid import Origin
from paretune.problems.logs.inspecting import tables_in


def study(model, logs, **noise):
    return {
        "parameters": {"r": {"low": 1e-6, "high": 1e6, "scale": "log", "baseline": 1}},
        "model": {"states": ["x"], "outputs": ["y"], **model},
        "filter": {"kind": "kalman", "R": "r", "P0": 1, **noise},
        "scenarios": [{"name": "log", "kind": "log", "logs": logs}],
        "search": {"objectives": ["nll"]},
    }


def applied(paretune, tables, *arguments):
    Path("study.toml").write_text(Study(tables).to_toml(), encoding="utf-8")
    status, _, err = paretune("apply", "study.toml", *arguments, "--out", "out.csv")
    assert status == 0, err
    return pd.read_csv("out.csv")


def with_reported_deviations(file):
    log = {"file": file, "inputs": {"u": "u"}, "outputs": {"y": {"column": "y", "sd": "s"}}}
    return study({"inputs": ["u"], "A": 1, "B": 0.5, "C": 1}, [log], Q=0.1, input_noise=[0.4], R="2*r*y_sd**2")


def test_a_reported_deviation_weighs_each_measurement(paretune):
    random = np.random.default_rng(0)
    log = pd.DataFrame({"y": random.normal(size=30), "u": random.normal(size=30), "s": random.uniform(0.1, 3, 30)})
    log.to_csv("log.csv", index=False)
    x, P, expected = 0.0, 1.0, []
    for y, u, s in log.to_numpy():
        gain = P / (P + 2 * s**2)
        expected.append(x + gain * (y - x))
        x, P = expected[-1] + 0.5 * u, (1 - gain) * P + 0.1 + 0.5**2 * 0.4
    assert list(applied(paretune, with_reported_deviations("log.csv"), "log.csv")["x"]) == pytest.approx(expected)
    assert paretune("export", "study.toml", "--to", "python", "--out", "exported.py")[0] == 0
    exported = runpy.run_path("exported.py")["Filter"]()
    assert [exported.step([y], [u, s])[0] for y, u, s in log.to_numpy()] == pytest.approx(expected)


def test_a_simulation_must_say_what_the_sensor_would_report():
    tables = with_reported_deviations(pd.DataFrame({"y": [1, 2], "u": 0, "s": 1})) | {"noise": {"Q": 1, "R": 1}}
    tables["search"] = {"objectives": ["log.nll"]}
    assert "no log reports 'y_sd' here" in refusal(tables | {"scenarios": [*tables["scenarios"], *simulation()]})
    Study(tables | {"scenarios": [*tables["scenarios"], *simulation(inputs={"y_sd": 1})]}).check()


def test_a_log_that_cannot_be_read_is_the_only_complaint(tmp_path):
    tables = study({"A": 1, "C": 1}, [{"file": str(tmp_path / "lost.csv")}], Q=1)
    (problem,) = refusal(tables | {"select": {"limits": ["nis <= 2"]}}).splitlines()
    assert "there is no file" in problem


def test_ten_steps_of_odometry_go_ten_metres(paretune):
    pd.DataFrame({"t": np.arange(10) + 0.5, "y": 0}).to_csv("log.csv", index=False)
    pd.DataFrame({"t": np.arange(11), "d": 1}).to_csv("odo.csv", index=False)
    logs = [
        {"file": "log.csv", "time": "t", "outputs": {"y": "y"}},
        {"file": "odo.csv", "time": "t", "inputs": {"d": {"column": "d", "increment": True}}},
    ]
    tables = study({"inputs": ["d"], "f": ["x + d - 0.001*dt"], "h": ["x"]}, logs, Qc=1)
    table = applied(paretune, tables, "log.csv", "odo.csv", "--set", "r=1e12")
    assert list(table["x"]) == pytest.approx(0.999 * table["t"]) and table["t"].iloc[-1] == 10
    assert paretune("export", "study.toml", "--to", "python", "--out", "exported.py")[0] == 0
    assert (
        "In the log, u[0] belongs to the interval before its stamp"
        in runpy.run_path("exported.py")["Filter"].step.__doc__
    )


def test_inputs_that_start_late_get_one_warning_whose_remedy_works():
    inputs = {"a": "u", "b": {"column": "u", "backward": True}}
    logs = [
        {
            "file": pd.DataFrame({"t": np.arange(40) / 4, "y": np.sin(np.arange(40))}),
            "time": "t",
            "outputs": {"y": "y"},
        },
        {"file": pd.DataFrame({"t": np.arange(67, 200) / 20, "u": 0}), "time": "t", "inputs": inputs},
    ]
    tables = study({"inputs": ["a", "b"], "continuous": True, "f": ["a + b"], "h": ["x"]}, logs, Qc=1)
    (warning,) = Study(tables).check()
    assert "the inputs 'a', 'b' start only after 3.35 s" in warning and "`window = [3.4]`" in warning
    tables["scenarios"][0]["window"] = [3.4]
    assert not Study(tables).check()


def test_an_offset_undoes_late_stamps():
    t = np.arange(100) / 10
    speeds = {"file": pd.DataFrame({"t": t, "u": np.cos(t + 0.05)}), "time": "t", "inputs": {"u": "u"}}

    def innovation(late, offset):
        fixes = pd.DataFrame({"t": (t + late).round(9), "y": np.sin(t)})
        logs = [speeds, {"file": fixes, "time": {"column": "t", "offset": offset}, "outputs": {"y": "y"}}]
        tables = study({"inputs": ["u"], "continuous": True, "f": ["u"], "h": ["x"]}, logs, Qc=1e-6)
        return figures(tables)["innovation_rms"]

    assert innovation(0.2, -0.2) == innovation(0, 0) < 1e-3 < 0.1 < innovation(0.2, 0)


def test_apply_finds_a_time_that_parquet_keeps_in_its_metadata(paretune):
    pd.DataFrame({"y": np.arange(0.0, 100, 5)}, pd.RangeIndex(0, 100, 5, name="time")).to_parquet("log.parquet")
    model = {"states": ["x", "v"], "continuous": True, "f": ["v", 0], "h": ["x"]}
    tables = study(model, [], Qc=1e-6, P0=100) | {"scenarios": simulation(), "noise": {"Qc": 1, "R": 1}}
    assert applied(paretune, tables, "log.parquet")["v"].iloc[-1] == pytest.approx(1, abs=1e-3)


def test_inspect_shows_names_rates_and_ranges(paretune):
    rows = "".join(f"{k * 20},{'ab'[k % 2]},{k / 4 if k else ''},n{k},7\n" for k in range(12))
    saved(Path(), f"time_ms,tag,speed,note,gain\n{rows}", "log.csv")
    status, out, _ = paretune("inspect", "log.csv")
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert status == 0 and "12 rows, time from column 'time_ms' (in ms)" in out and "(50 Hz)" in out
    assert lines[-5:] == [
        "1 time_ms 0 to 220, rising, usually by 20",
        "2 tag text: 'a', 'b'",
        "3 speed 0.25 to 2.75, rising, usually by 0.25, 1 missing",
        "4 note 12 different texts, from 'n0' to 'n11'",
        "5 gain always 7",
    ]
    status, _, err = paretune("inspect", "log.csv", "--topic", "/imu")
    assert status == 2 and "no topics" in err


def test_a_new_format_is_one_class_and_one_line(tmp_path, monkeypatch):
    class BytesReader(Reader):
        title = "bytes"

        @staticmethod
        def recognizes(path, head):
            return head.startswith(b"BYTES")

        def table(self, spec, wanted):
            values = np.frombuffer(self.path.read_bytes()[5:], np.uint8)
            return typed_grid(Origin(self.name, self.title), ["level"], len(values), lambda position: values)

    monkeypatch.setattr(registry, "READERS", (BytesReader, *registry.READERS))
    path = saved(tmp_path, b"BYTES\1\2\3")
    assert numbers(path, "level", where="level > 1").tolist() == [[2, 3]]
    assert next(tables_in(path)).columns == [(1, "level", "1 to 3")]
