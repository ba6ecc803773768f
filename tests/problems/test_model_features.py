"""Bounds, delays, input noise, memory and assumed measurements, each beside something independent."""

import numpy as np
import pandas as pd
import pytest
from studies import STEADY, aiming_at, cart, cart_log, figures, filtered, merged, recorded, refusal, simulation

from paretune import Study


def on_log(frame, **changes):
    return merged(cart(scenarios=recorded(frame), search=aiming_at("nll")), **changes)


def estimates(tables, frame):
    return filtered(Study(tables), frame)[["p", "v", "p_sd", "v_sd"]].to_numpy()


KNOTS, VOLTS = [0, 0.1, 0.5, 0.9, 1], [3, 3.45, 3.7, 4.05, 4.2]


def cell(frame, kind="extended", **model):
    return {
        "model": {"states": ["soc"], "outputs": ["V"], "f": "soc - 0.002", "h": f"interp(soc, {KNOTS}, {VOLTS})"}
        | model,
        "filter": {"kind": kind, "Q": 1e-8, "R": 2.5e-5, "x0": 0.3, "P0": 0.1},
        "scenarios": recorded(frame),
        "search": aiming_at("nll"),
    }


def test_bounds_are_an_ekf_that_clips_after_each_update():
    truth = 0.99 - 0.002 * np.arange(100)
    frame = pd.DataFrame({"V": np.interp(truth, KNOTS, VOLTS) + np.random.default_rng(0).normal(0, 0.005, 100)})
    x, P, expected = 0.3, 0.1, []
    for y in frame["V"]:
        H = (np.diff(VOLTS) / np.diff(KNOTS))[np.searchsorted(KNOTS, x) - 1]
        K = P * H / (H * P * H + 2.5e-5)
        x, P = np.clip(x + K * (y - np.interp(x, KNOTS, VOLTS)), 0, 1), (1 - K * H) * P
        expected.append(x)
        x, P = x - 0.002, P + 1e-8
    assert filtered(Study(cell(frame)), frame)["soc"].max() > 1.05
    assert filtered(Study(cell(frame, bounds={"soc": [0, 1]})), frame)["soc"].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("keys", [{"kind": "unscented"}, {"kind": "mixed", "theta": 0.1}, {"kind": "extrapolator"}])
def test_every_estimate_keeps_a_one_sided_bound(keys):
    frame = cart_log()
    speed = estimates(on_log(frame, model={"bounds": {"v": [-np.inf, "level"]}}, filter=keys), frame)[:, 1]
    assert speed.min() < speed.max() == 0.04


def late_fixes(lag):
    """A fast speed sensor on time, and position fixes whose stamps are late."""
    random, t = np.random.default_rng(1), np.arange(1500) * 0.02
    frame = pd.DataFrame(
        {"time": t, "push": -4 * np.sin(t + 0.01), "yv": 4 * np.cos(t) + random.normal(0, 0.05, len(t))}
    )
    frame["yp"] = np.where(np.arange(len(t)) % 10, np.nan, 4 * np.sin(t - lag) + random.normal(0, 0.05, len(t)))
    return frame


@pytest.mark.parametrize("lag", [0.3, -0.1])
@pytest.mark.parametrize(
    "model", [{"f": ["v", "push"], "continuous": True}, {"f": ["p + v*dt + push*dt**2/2", "v + push*dt"]}]
)
def test_the_likeliest_delay_is_the_true_one(model, lag):
    tables = on_log(
        late_fixes(lag),
        parameters={"q": None, "lag": {"low": -1, "high": 1}},
        model={"A": None, "B": None, "delays": {"yp": "lag"}, **model},
        filter={"Q": None, "Qc": [0, 1e-4], "R": 0.0025, "P0": 25},
    )
    lags = np.linspace(-0.5, 0.5, 101)
    nll = Study(tables).problem().evaluate(lags[:, None])[0]
    assert lags[nll.argmin()] == pytest.approx(lag, abs=0.011)
    assert figures(tables, {"lag": lag})["nis"] == pytest.approx(1, abs=0.1)


def test_a_delay_of_one_sample_is_the_sample_before():
    model = {"delays": {"yp": "dt"}, "A": [[1, "dt"], [0, 1]], "B": [0, 0]}
    frame = cart_log()
    same = {"A": model["A"], "B": [0, 0], "C": [[1, "-dt"], [0, 1]]}
    assert estimates(on_log(frame, model=model), frame) == pytest.approx(estimates(on_log(frame, model=same), frame))


@pytest.mark.parametrize("written", [{"push": 3}, 3, [[3]]])
def test_input_noise_is_carried_into_q(written):
    frame = cart_log()
    by_hand = estimates(on_log(frame, filter={"Q": ["q", "q + 3*dt**2"]}), frame)
    assert estimates(on_log(frame, filter={"input_noise": written}), frame) == pytest.approx(by_hand)


@pytest.mark.parametrize("scenarios", [STEADY, simulation(runs=200)], ids=["steady", "simulation"])
def test_input_noise_in_the_world(scenarios):
    tables = cart(noise={"Q": None, "input_noise": {"push": 4}}, filter={"Q": None}, scenarios=scenarios)
    tables["search"] = aiming_at("j2" if scenarios is STEADY else "rmse")
    by_hand = merged(tables, noise={"input_noise": None, "Q": [0, 0.04]})
    assert Study(tables).evaluate().objectives == pytest.approx(Study(by_hand).evaluate().objectives, rel=0.03)


def test_memory_is_a_low_pass_computed_beforehand():
    frame = cart_log(gaps=0.2)
    latest = frame["yv"].ffill()
    lagging = np.c_[frame["push"], latest]
    for k in range(1, len(frame)):
        lagging[k] = lagging[k - 1] + 0.3 * ([frame["push"][k - 1], latest[k - 1]] - lagging[k - 1])
    memory = {"slow": {"start": ["push", "yv"], "next": "slow + 0.3*([push, yv] - slow)"}}
    model = {"A": None, "B": None, "f": ["p + dt*v", "v + dt*slow[0]"], "memory": memory}
    ours = on_log(frame, model=model, filter={"R": ["0.1 + slow[1]**2", "0.1 + yv**2"]})
    prepared = frame.assign(a=lagging[:, 0], b=lagging[:, 1], c=latest)
    model = {"A": None, "B": None, "f": ["p + dt*v", "v + dt*a"], "inputs": ["a", "b", "c"]}
    theirs = on_log(prepared, model=model, filter={"R": ["0.1 + b**2", "0.1 + c**2"]})
    assert estimates(ours, frame) == pytest.approx(estimates(theirs, prepared))


def test_a_simulated_world_keeps_a_memory_of_its_own():
    memory = {"clock": {"next": "clock + dt"}}
    with_memory = cart(model={"A": None, "B": None, "f": ["p + dt*v", "0.9*v + sin(clock)"], "memory": memory})
    with_time = cart(model={"A": None, "B": None, "f": ["p + dt*v", "0.9*v + sin(t)"]})
    assert figures(with_memory) == pytest.approx(figures(with_time))


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["kalman", "unscented"])
def test_an_assumed_measurement_is_an_output_of_zeros_that_is_not_scored(kind):
    frame = cart_log(gaps=0.1)
    assumed = {"rest": {"zero": "v - 0.1*p", "R": "level", "when": "push > 0"}}
    ours = on_log(frame, model={"assumed": assumed}, filter={"kind": kind})
    prepared = frame.assign(rest=np.where(frame["push"] > 0, 0, np.nan))
    model = {"outputs": ["yp", "yv", "rest"], "C": [[1, 0], [0, 1], [-0.1, 1]]}
    theirs = on_log(prepared, model=model, filter={"R": [0.04, 0.09, 0.04]}, search=aiming_at("nll(yp, yv)"))
    assert estimates(ours, frame) == pytest.approx(estimates(theirs, prepared))
    assert figures(ours)["nll"] == pytest.approx(Study(theirs).evaluate().objectives["nll(yp, yv)"])


def test_a_condition_sees_the_estimate_of_the_sample_before():
    frame = cart_log()
    assumed = {"stop": {"zero": "v", "R": 1e-12, "when": "p > 0.3"}}
    p, v = estimates(on_log(frame, model={"assumed": assumed}), frame).T[:2]
    assert 0 < (p > 0.3).sum() < len(p)
    assert ((np.abs(v[1:]) < 1e-8) == (p[:-1] > 0.3)).all()


def test_the_first_guess_may_use_inputs_and_definitions():
    frame = cart_log().assign(push=2.0)
    tables = on_log(frame, model={"definitions": {"guess": ["yp + push", "push"]}}, filter={"x0": "guess", "P0": 1e-14})
    assert estimates(tables, frame)[0, :2] == pytest.approx([frame["yp"][0] + 2, 2])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model": {"bounds": {"v": [1, 0]}}}, "model.bounds.v: the first value is not below"),
        ({"model": {"bounds": {"w": [0, 1]}}}, "model.bounds: there is no state 'w'"),
        ({"model": {"delays": {"p": 0.1}}}, "model.delays: there is no output 'p'"),
        ({"model": {"delays": {"yp": "v"}}}, "model.delays.yp: 'v' changes during a run"),
        ({"model": {"memory": {"m": {"start": [0, 0], "next": [1, 2, 3]}}}}, "model.memory.m.next: expected 2"),
        ({"model": {"memory": {"m": {"start": "m", "next": 1}}}}, "model.memory.m.start: 'm' changes"),
        ({"model": {"memory": {"p": {"next": 1}}}}, "'p' is also in model.states"),
        ({"model": {"B": [0, "yp"]}}, "it uses a measurement"),
        ({"model": {"outputs": [], "C": None}, "noise": {"R": None}}, "model.outputs: it is empty"),
        ({"noise": {"R": "1 + yp**2"}}, "the simulated world makes the measurements"),
        ({"filter": {"input_noise": {"pull": 1}}}, "filter.input_noise: there is no input 'pull'"),
        ({"filter": {"input_noise": {"push": -1}}}, "filter.input_noise.push: not positive"),
        ({"model": {"assumed": {"a": {"zero": "v", "R": 1}}}, "filter": {"kind": "gain"}}, "cannot use model.assumed"),
        ({"model": {"assumed": {"a": {"zero": "v*p", "R": 1}}}}, "needs f and h linear"),
        ({"model": {"bounds": {"v": [0, 1]}}, "scenarios": STEADY}, "cannot take account of model.bounds"),
    ],
)
def test_refusals(changes, message):
    assert message in refusal(cart(**changes))


def test_a_wrong_definition_is_reported_once():
    model = {"definitions": {"a": "[p, oops]", "b": "a[1]"}, "B": [0, "norm(a) + b"]}
    assert len(refusal(cart(model=model)).splitlines()) == 1
