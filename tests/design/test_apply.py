"""`apply` on files other than the study's."""

import pytest
from studies import aiming_at, cart, cart_log, deployment, recorded

from paretune import Study
from paretune.design.export.applying import apply
from paretune.design.export.file_matching import stand_ins


@pytest.mark.parametrize(
    ("originals", "files", "expected"),
    [
        ("pos.txt odo.txt", "new/odo.txt new/pos.txt", "new/pos.txt new/odo.txt"),
        ("pos.txt odo.txt", "odo.txt other.txt", "other.txt odo.txt"),
        ("pos.txt odo.txt", "b.txt a.txt", "b.txt a.txt"),
        ("pos.txt odo.txt", "both.txt both.txt", "both.txt both.txt"),
        ("run1_imu.csv run1_gps.csv", "GPS_2.csv run2_imu.csv", "run2_imu.csv GPS_2.csv"),
        ("a/imu/log.csv a/gps/log.csv", "b/gps/log.csv b/imu/log.csv", "b/imu/log.csv b/gps/log.csv"),
    ],
)
def test_files_are_matched_by_name_and_else_in_order(originals, files, expected):
    assert stand_ins(originals.split(), files.split()) == dict(zip(originals.split(), expected.split(), strict=True))


def test_the_order_of_named_files_does_not_matter(tmp_path):
    position, speed = tmp_path / "pos.txt", tmp_path / "odo.txt"
    position.write_text("".join(f"{k},{k}\n" for k in range(10)))
    speed.write_text("".join(f"{k},1\n" for k in range(10)))
    logs = [{"file": position, "time": 1, "outputs": {"y": 2}}, {"file": speed, "time": 1, "inputs": {"v": 2}}]
    tables = {
        "model": {"states": ["x"], "inputs": ["v"], "outputs": ["y"], "f": ["x + v*dt"], "h": ["x"]},
        "filter": {"kind": "extended", "Qc": 1, "R": 1},
        "scenarios": [{"name": "s", "kind": "log", "logs": logs}],
    }
    design = deployment(Study(tables | {"search": aiming_at("nll")}))
    assert apply(design, [speed, position], None)[0]["x"].iloc[-1] == pytest.approx(9)


def test_a_gate_that_locks_a_sensor_out_is_named_and_single_outliers_are_not():
    frame = cart_log(100)
    design = deployment(
        Study(cart(filter={"gate": 5, "Q": [1e-2, 1e-2]}, scenarios=recorded(frame), search=aiming_at("nll")))
    )
    assert not apply(design, [frame.assign(yv=frame["yv"] + 100 * (frame.index % 5 == 4))], None)[1]
    (warning,) = apply(design, [frame.assign(yv=frame["yv"] + 100 * (frame.index >= 60))], None)[1]
    assert "rejects 40 measurements of yv in a row, from sample 61" in warning
