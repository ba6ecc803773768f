"""Continuous models: their noise, their substeps and gaps in their logs, beside SciPy's integrators."""

import ctypes
from dataclasses import replace

import casadi as ca
import numpy as np
import pandas as pd
import pytest
from deployed import c_step, python_filter
from kinds import KEYS
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from studies import aiming_at, cart, cart_log, figures, filtered, merged, recorded

from paretune import Filter, InputError, Study
from paretune.filters.discretize import linearized_noise
from paretune.filters.kinds import kalman
from paretune.filters.registry import KINDS
from paretune.problems.compiler.recursion import column
from paretune.problems.compiler.tape import Tape
from paretune.problems.symbolic import discretization


def van_loan(A, density, dt):
    both, n = expm(np.block([[-A, density], [0 * A, A.T]]) * dt), len(A)
    return both[n:, n:].T @ both[:n, n:]


@pytest.mark.parametrize("seed", range(10))
def test_the_noise_is_positive_semidefinite_with_any_step_and_exact_with_a_short_one(seed):
    random = np.random.default_rng(seed)
    A, G = random.standard_normal((4, 4)) - np.eye(4), random.standard_normal((4, 1 + seed % 4))

    def noise(dt, halvings):
        return ca.evalf(linearized_noise(ca.SX(A), ca.SX(G), ca.SX.eye(G.shape[1]), ca.SX(dt), halvings)).full()

    for dt in (0.5, 3, 100):
        spectrum = np.linalg.eigvalsh(noise(dt, seed % 2))
        assert spectrum[0] >= -1e-14 * spectrum[-1]
    np.testing.assert_allclose(noise(1, 5), van_loan(A, G @ G.T, 1), rtol=1e-4, atol=1e-5)


def motor(frame, pole=70, **model):
    """A current that settles within a sample, and a speed with drag."""
    written = {"states": ["i", "w"], "inputs": ["u"], "outputs": ["zi", "zw"], "continuous": True, "dt": 0.02}
    return {
        "model": written | {"f": [f"{pole}*(u - i)", "i - 0.1*w*abs(w)"], "h": ["i", "w"], **model},
        "filter": {"kind": "extended", "Qc": [1, 0.01], "R": 0.0025},
        "scenarios": recorded(frame),
        "search": aiming_at("nll"),
    }


def motor_log(gap=None):
    random, k = np.random.default_rng(0), np.arange(40)
    frame = pd.DataFrame({"u": 1.25, "zi": 1.25 + 0.1 * random.standard_normal(40), "zw": 0.025 * k})
    if gap is None:
        return frame
    return frame.assign(time=0.02 * k + gap * (k > 20), zw=np.where(k > 20, 3.5, frame["zw"]))


def exact_motor_nll(frame, pole=70):
    """The continuous-discrete extended filter."""

    def rates(_, state):
        (i, w), P = state[:2], state[2:].reshape(2, 2)
        A = np.array([[-pole, 0], [1, -0.2 * abs(w)]])
        return np.r_[pole * (1.25 - i), i - 0.1 * w * abs(w), (A @ P + P @ A.T + np.diag([1, 0.01])).ravel()]

    x, P, total = np.zeros(2), np.eye(2), 0
    intervals = np.r_[np.diff(frame["time"]), 0.02] if "time" in frame else np.full(len(frame), 0.02)
    for y, dt in zip(frame[["zi", "zw"]].to_numpy(), intervals, strict=True):
        S, innovation = P + 0.0025 * np.eye(2), y - x
        total += (np.log(np.linalg.det(2 * np.pi * S)) + innovation @ np.linalg.solve(S, innovation)) / 2
        K = P @ np.linalg.inv(S)
        start = np.r_[x + K @ innovation, (P - K @ P).ravel()]
        end = solve_ivp(rates, (0, dt), start, method="LSODA", rtol=1e-9, atol=1e-12).y[:, -1]
        x, P = end[:2], end[2:].reshape(2, 2)
    return total


@pytest.mark.parametrize(("pole", "gap"), [(70, None), (2000, None), (70, 30), (2, 30)])
def test_the_chosen_substeps_follow_fast_poles_and_long_gaps(pole, gap):
    frame = motor_log(gap)
    result = Study(motor(frame, pole)).evaluate()
    assert result.objectives["nll"] == pytest.approx(exact_motor_nll(frame, pole), rel=1e-4, abs=0.01)
    assert not any("substeps" in warning for warning in result.warnings)


def test_the_noise_is_right_even_where_the_users_substeps_are_too_few():
    system = Study(motor(motor_log(), substeps=1)).problem()._tuning.setups["log"].linearized(np.zeros((1, 0)))
    assert system.Q[0, 0, 0] == pytest.approx((1 - np.exp(-2.8)) / 140, rel=1e-4)


def test_too_few_substeps_are_named_with_the_number_that_is_needed():
    inaccurate = Study(motor(motor_log(), substeps=1)).evaluate()
    assert any("inaccurately" in each and "model.substeps = 6" in each for each in inaccurate.warnings)
    blind = pd.concat([motor_log()] * 5, ignore_index=True).assign(zi=np.nan, zw=lambda log: log["zw"][:2])
    unstable = Study(motor(blind, 400, substeps=1)).evaluate()
    assert not unstable.feasible
    assert "unstably" in unstable.reason and "model.substeps = 16" in unstable.reason


def test_the_substeps_follow_the_range_of_the_data():
    """The pole is 3x², which is zero at the first guess."""
    model = {"states": ["x"], "inputs": ["u"], "outputs": ["y"], "f": "u - x**3", "h": "x", "continuous": True}
    frame = pd.DataFrame({"y": np.r_[2, 2, [np.nan] * 9], "u": 8})
    tables = {"model": model, "filter": {"kind": "extended", "Qc": 1, "R": 1e-6}, "search": aiming_at("nll")}
    last = filtered(Study(tables | {"scenarios": recorded(frame)}), frame).iloc[-1]
    assert (last["x"], last["x_sd"] ** 2) == pytest.approx((2, 1 / 24), rel=1e-3)


def test_a_long_gap_makes_the_step_no_larger():
    def operations(gap):
        graph = Study(motor(motor_log(gap))).problem()._tuning.scenarios["log"].graph
        given = [graph.state, graph.handover, *graph.feed.parts]
        return len(Tape(given, [column(*graph.step(graph.design, graph.feed))]).nodes)

    assert operations(1) == operations(10_000) < 1.3 * operations(0)


def test_a_gap_past_all_bounds_is_refused():
    with pytest.raises(InputError, match="Check the time stamps"):
        Study(motor(motor_log(1e9))).evaluate()


def test_short_recordings_with_gaps_of_their_own_score_together_as_they_do_alone(tmp_path):
    frames = [motor_log(0.1 * (number % 3)) for number in range(18)]
    for number, frame in enumerate(frames):
        frame.to_csv(tmp_path / f"{number}.csv", index=False)
    scenario = {"name": "log", "kind": "log", "recordings": str(tmp_path / "*.csv"), "logs": [{"time": "time"}]}
    together = figures(merged(motor(frames[0]), scenarios=[scenario]))["nll"]
    assert together == pytest.approx(np.mean([figures(motor(frame))["nll"] for frame in frames[:3]]), rel=1e-9)


def test_predictions_several_samples_ahead_cross_a_gap():
    frame = motor_log(5)
    found = figures(merged(motor(frame), scenarios=recorded(frame, horizon=3), search=aiming_at("prediction_rms")))
    errors, kf = [], filtered(Study(motor(frame)), frame)
    for k in range(3, len(frame)):
        span = frame["time"][k] - frame["time"][k - 3]
        path = solve_ivp(
            lambda _, x: [70 * (1.25 - x[0]), x[0] - 0.1 * x[1] * abs(x[1])],
            (0, span),
            kf.loc[k - 3, ["i", "w"]],
            rtol=1e-8,
        )
        errors.append(frame.loc[k, ["zi", "zw"]].to_numpy(float) - path.y[:, -1])
    assert found["prediction_rms"] == pytest.approx(np.sqrt(np.mean(np.sum(np.square(errors), axis=1))), rel=1e-4)


@pytest.mark.parametrize("f", [["1e-3*sin(w)", 0], ["-5*i + w", "-0.01*w"], ["w - i", "1e-3*cos(i)"]], ids=str)
def test_the_unscented_filter_carries_its_covariance_across_a_gap(f):
    frame = motor_log(3).assign(zw=lambda log: log["zw"].where(log.index < 15))
    extended, unscented = (
        filtered(Study(merged(motor(frame, f=f), filter={"kind": kind})), frame)[["i", "w", "i_sd", "w_sd"]].to_numpy()
        for kind in ("extended", "unscented")
    )
    assert unscented == pytest.approx(extended, rel=5e-3, abs=1e-3)


def test_a_step_that_integrates_from_its_own_prediction_takes_each_interval_whole():
    def chained(state, model, y):
        result = kalman.step(state, model, y)
        predicted = result.state["x"]
        return replace(result, state={**result.state, "x": predicted + 1e-14 * model.f(predicted)})

    frame = cart_log(stamped=True).assign(time=lambda log: log["time"] + 20 * (log.index > 40))
    model = {"continuous": True, "A": [[-0.2, 1], [0, -0.5]], "B": [0, 1]}
    tables = cart(model=model, filter={"Q": None, "Qc": "q"}, scenarios=recorded(frame), search=aiming_at("nll"))
    ours = Study(merged(tables, filter={"kind": "chained"}), filters=[Filter("chained", chained)])
    assert ours.evaluate().objectives == pytest.approx(Study(tables).evaluate().objectives)


def random_study(kind, seed):
    """A pendulum on a turning base with a fast actuator, in a log with two long gaps; linear if the kind needs it."""
    random, bent = np.random.default_rng(seed), not KINDS[kind].linear_only
    fast, stiffness, drag = 10 ** random.uniform(1, 2.2), random.uniform(1, 4), random.uniform(0.3, 1)
    spring = f"{stiffness}*sin(a)" if bent else f"{stiffness}*a"
    model = {
        "states": ["a", "w", "torque"],
        "inputs": ["push", "gust"],
        "hidden": ["gust"],
        "outputs": ["za", "zw", "zt"],
        "angles": ["a", "za"],
        "continuous": True,
        "f": ["w", f"torque + gust - {spring} - {drag}*w", f"{fast}*(push + 0.1*cos(t) - torque)"],
        "h": ["a", "w + 0.1*sin(a)" if bent else "w", "torque"],
    }
    keys = KEYS[kind] | {
        "sdre": {
            "A": [[0, 1, 0], [f"-{stiffness}*sin(a + 1e-9)/(a + 1e-9)", -drag, 1], [0, 0, -fast]],
            "C": [[1, 0, 0], ["0.1*sin(a + 1e-9)/(a + 1e-9)", 1, 0], [0, 0, 1]],
        },
        "gain": {"K": 0.2 * np.eye(3)},
        "mixed": {"theta": 0.05},
        "imm": {"modes": {"calm": {}, "rough": {"Qc": 2, "R": 0.2}}},
    }.get(kind, {"E": [1, 0, 0]} if "E" in KEYS[kind] else {})
    intervals = random.integers(30, 70, 50) / 1000
    intervals[random.choice(np.arange(5, 45), 2, replace=False)] = random.integers(1, 9, 2)
    y = 0.3 * random.standard_normal((50, 3))
    y[1:][random.random((49, 3)) < 0.2] = np.nan
    frame = pd.DataFrame(y, columns=model["outputs"]).assign(push=random.uniform(-1, 1, 50), time=np.cumsum(intervals))
    setup = {"kind": kind, "Qc": list(10 ** random.uniform(-4, 0, 3)), "R": 0.09, "P0": [3, 1, 1], **keys}
    return {"model": model, "filter": setup, "scenarios": recorded(frame), "search": aiming_at("nll")}, frame


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS)))
def test_on_random_models_with_gaps_p_stays_semidefinite_and_exported_code_equals_the_library(seed, kind, tmp_path):
    tables, frame = random_study(kind, seed)
    study = Study(tables)
    scenario = study.problem()._tuning.scenarios["log"]
    trace = scenario.trace(np.zeros(0), lambda sample: {"x": sample.estimate, "P": sample.covariance})
    x, P = trace["x"][:, 0], trace["P"].reshape(-1, 3, 3)
    spectra = np.linalg.eigvalsh(P)
    assert (spectra[:, 0] >= -1e-12 * spectra[:, -1]).all()
    for state in x[::10]:
        context, equations = scenario.setup.context, scenario.setup.equations
        point = ca.vertcat(ca.SX(10 * state), equations.x0[3:, :])
        spectrum = np.linalg.eigvalsh(
            ca.evalf(context.at_rest(equations.process_covariance, equations.x, point)).full()
        )
        assert spectrum[0] >= -1e-12 * spectrum[-1]

    kf, (step, memory) = python_filter(study, tmp_path), c_step(study, tmp_path)
    samples = zip(frame.iloc[:, :3].to_numpy(), frame["push"], np.r_[0, np.diff(frame["time"])], strict=True)
    for k, (y, u, dt) in enumerate(samples):
        assert step(y, [u], ctypes.c_double(dt)) == 1
        np.testing.assert_allclose([kf.step(y, u, dt), memory[:3]], [x[k]] * 2, rtol=1e-6, atol=1e-8)
        np.testing.assert_allclose([kf.P.ravel(), memory[3:12]], [P[k].ravel()] * 2, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("kind", ["mixed", "unknown_input_pi", "extrapolator"])
def test_a_linear_model_in_pieces_equals_it_in_one(kind, monkeypatch):
    tables, frame = random_study("mixed", 1)
    model = {"f": ["w", "torque + gust - 2*a - w", "30*(push - torque)"]}
    tables = merged(tables, model=model, filter={"kind": kind, "theta": None} | random_study(kind, 1)[0]["filter"])
    found = []
    for length in (1, 1e9):
        monkeypatch.setattr(discretization, "_LINEAR_PIECE", length)
        found.append(filtered(Study(tables), frame))
    pd.testing.assert_frame_equal(*found, rtol=1e-8, atol=1e-10)


def test_exported_code_is_right_after_a_gap_that_its_log_never_had_and_refuses_what_is_no_interval(tmp_path):
    frame = pd.DataFrame({"time": 0.1 * np.arange(20), "z": 0.1 * np.arange(20)})
    model = {"states": ["p", "v"], "outputs": ["z"], "continuous": True, "A": [[0, 1], [0, -0.5]], "C": [1, 0]}
    tables = {"model": model | {"G": [0, 1]}, "filter": {"kind": "kalman", "Qc": 1, "R": 0.01}}
    study = Study(tables | {"scenarios": recorded(frame), "search": aiming_at("nll")})
    kf, (step, memory) = python_filter(study, tmp_path), c_step(study, tmp_path)
    for z in frame["z"]:
        step([z], ctypes.c_double(0.1))
        p, v = kf.step(z, 0.1)
    for dt in (-1, np.nan, np.inf, 1e30):
        assert step([0], ctypes.c_double(dt)) == 0
        with pytest.raises(ValueError, match="dt must be"):
            kf.step(0, dt)
    assert step([np.nan], ctypes.c_double(200)) == 1
    kf.step(np.nan, 200)
    np.testing.assert_allclose([[*kf.x, kf.P[1, 1]], [*memory[:2], memory[5]]], [[p + 2 * v, 0, 1]] * 2, atol=1e-9)
