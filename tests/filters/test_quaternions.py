"""The extended and unscented filters on a quaternion, and the metrics of attitude."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation
from studies import aiming_at, figures, filtered, merged, recorded, refusal, simulation

from paretune import Study

Q, GYRO, SEEN = ["qw", "qx", "qy", "qz"], ["gx", "gy", "gz"], ["ax", "ay", "az", "mx", "my", "mz"]
UP, FIELD = [0, 0, 1], [0, 0.5, -0.8]


def tumbling(**changes):
    """It turns about all axes at unrelated rates, and so passes through every attitude."""
    tables = {
        "model": {
            "states": [*Q, "bx", "by", "bz"],
            "quaternions": {"q": Q},
            "inputs": GYRO,
            "outputs": SEEN,
            "dt": 0.05,
            "definitions": {"bias": ["bx", "by", "bz"], "rate": "[gx, gy, gz] - bias"},
            "f": ["qmul(q, quaternion(rate*dt))", "bias"],
            "h": [f"rotate(conj(q), {UP})", f"rotate(conj(q), {FIELD})"],
        },
        "noise": {"Qc": [1e-3, 2e-3, 4e-3, 1e-5, 1e-5, 1e-5], "R": 0.01},
        "filter": {"kind": "extended", "P0": 0.01},
        "scenarios": simulation(
            steps=400, x0_covariance=0.01, inputs={"gx": "3*sin(t)", "gy": 2, "gz": "4*cos(0.7*t)"}
        ),
        "search": aiming_at("attitude_rmse(q)"),
    }
    return merged(tables, **changes)


CONTINUOUS = {"continuous": True, "f": ["0.5*qmul(q, [0, rate])", 0, 0, 0]}


@pytest.mark.slow
@pytest.mark.parametrize("model", [{}, CONTINUOUS], ids=["discrete", "continuous"])
@pytest.mark.parametrize("kind", ["extended", "unscented"])
def test_nees_is_one_through_every_attitude(kind, model):
    found = figures(tumbling(model=model, filter={"kind": kind}))
    assert (found["nees"], found["nis"]) == pytest.approx((1, 1), abs=0.07)
    assert found["attitude_rmse"] < 5


def flight(samples=150):
    random = np.random.default_rng(0)
    rates = 3 * np.sin(np.arange(samples)[:, None] * [0.05, 0.02, 0.03] + [0, 1, 2])
    attitudes = [Rotation.from_rotvec([3, 0.3, -0.2])]
    for rate in rates[:-1]:
        attitudes.append(attitudes[-1] * Rotation.from_rotvec(rate * 0.05))
    truth = Rotation.concatenate(attitudes)
    seen = np.c_[truth.inv().apply(UP), truth.inv().apply(FIELD)] + random.normal(0, 0.1, (samples, 6))
    return pd.DataFrame(np.c_[rates, seen, np.roll(truth.as_quat(), 1, axis=1)], columns=[*GYRO, *SEEN, *Q]), truth


def on_flight(frame, **changes):
    scenarios = recorded(frame)
    scenarios[0]["logs"][0] |= {role: {name: name for name in names} for role, names in MAPPED.items()}
    x0 = [f"triad([ax, ay, az], [mx, my, mz], {UP}, {FIELD})", 0, 0, 0]
    return merged(tumbling(scenarios=scenarios, filter={"x0": x0}), **changes)


MAPPED = {"inputs": GYRO, "outputs": SEEN, "truth": Q}


def test_the_extended_filter_is_the_multiplicative_ekf():
    frame, _ = flight(40)
    q = Rotation.align_vectors([UP, FIELD], frame[SEEN].to_numpy()[0].reshape(2, 3), weights=[np.inf, 1])[0]
    bias, P, expected = np.zeros(3), 0.01 * np.eye(6), []
    for rate, y in zip(frame[GYRO].to_numpy(), frame[SEEN].to_numpy(), strict=True):
        H = np.vstack([np.c_[q.inv().as_matrix() @ np.cross(np.eye(3), v), np.zeros((3, 3))] for v in (UP, FIELD)])
        K = P @ H.T @ np.linalg.inv(H @ P @ H.T + 0.01 * np.eye(6))
        step = K @ (y - q.inv().apply([UP, FIELD]).ravel())
        q, bias, P = Rotation.from_rotvec(step[:3]) * q, bias + step[3:], P - K @ H @ P
        expected.append(q)
        before, q = q, q * Rotation.from_rotvec((rate - bias) * 0.05)
        nudged = before * Rotation.from_rotvec((rate - bias - 1e-7 * np.eye(3)) * 0.05)
        F = np.block([[np.eye(3), (nudged * q.inv()).as_rotvec().T / 1e-7], [np.zeros((3, 3)), np.eye(3)]])
        P = F @ P @ F.T + 0.05 * np.diag([1e-3, 2e-3, 4e-3, 1e-5, 1e-5, 1e-5])
    found = filtered(Study(on_flight(frame)), frame)[Q].to_numpy()
    assert np.linalg.norm(found, axis=1) == pytest.approx(1, abs=1e-14)
    assert (
        Rotation.from_quat(np.roll(found, -1, axis=1)) * Rotation.concatenate(expected).inv()
    ).magnitude().max() < 1e-6


@pytest.mark.slow
def test_the_metrics_follow_their_definitions_whatever_the_sign_of_the_truth():
    frame, truth = flight()
    estimate = Rotation.from_quat(np.roll(filtered(Study(on_flight(frame)), frame)[Q].to_numpy(), -1, axis=1))
    _, _, z, w = (estimate * truth.inv()).as_quat()[10:].T
    angles = {"attitude": np.arccos(np.abs(w)), "heading": np.arctan(z / w), "tilt": np.arccos(np.hypot(w, z))}
    frame.loc[:9, "qy"] = np.nan
    found = figures(on_flight(frame))
    for name, half in angles.items():
        assert found[f"{name}_rmse"] == pytest.approx(np.degrees(2 * np.sqrt(np.mean(half**2))))
    frame[Q] *= np.random.default_rng(1).choice([-1, 1], (len(frame), 1))
    assert figures(on_flight(frame)) == pytest.approx(found)


@pytest.mark.slow
def test_truth_on_a_clock_of_its_own_may_change_sign():
    frame, _ = flight()
    frame["time"] = np.arange(len(frame)) * 0.05
    truth = frame[["time", *Q]].assign(time=frame["time"] + 0.02)

    def error(truth):
        tables = on_flight(frame)
        log = tables["scenarios"][0]["logs"][0]
        tables["scenarios"][0]["logs"].append({"file": truth, "time": "time", "truth": log.pop("truth")})
        return figures(tables)["attitude_rmse"]

    flipped = truth.copy()
    flipped.loc[::2, Q] *= -1
    assert error(flipped) == pytest.approx(error(truth))


@pytest.mark.slow
def test_a_model_without_outputs_is_corrected_by_assumed_measurements():
    frame, _ = flight()
    zero = [f"rotate(conj(q), {UP}) - [ax, ay, az]", f"rotate(conj(q), {FIELD}) - [mx, my, mz]"]
    model = {"outputs": [], "h": None, "inputs": GYRO + SEEN, "assumed": {"seen": {"zero": zero, "R": 0.01}}}
    tables = on_flight(frame, model=model, noise={"R": None})
    log = tables["scenarios"][0]["logs"][0]
    log["inputs"] |= log.pop("outputs")
    found = figures(tables)
    assert "nll" not in found
    assert found["attitude_rmse"] == pytest.approx(figures(on_flight(frame))["attitude_rmse"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"filter": {"kind": "kalman"}}, "cannot estimate a quaternion"),
        ({"filter": {"P0": [1] * 7}}, "expected 6 entries, one for each state, with three for a quaternion"),
        ({"model": {"quaternions": {"q": ["qw", "qx", "qy", "z"]}}}, "model.quaternions: there is no state 'z'"),
        ({"model": {"angles": ["qx"]}}, "'qx' is part of a quaternion"),
        ({"search": aiming_at("tilt_rmse(p)")}, "there is no quaternion 'p'"),
    ],
)
def test_refusals(changes, message):
    assert message in refusal(tumbling(**changes))
