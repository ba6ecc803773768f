"""The interacting multiple model filter, beside filterpy's and beside a single filter."""

import json

import numpy as np
import pandas as pd
import pytest
from filterpy.kalman import IMMEstimator, KalmanFilter
from scipy.linalg import expm
from studies import aiming_at, cart, cart_log, figures, filtered, merged, recorded, refusal, simulation

from paretune import Study, load_study
from paretune.design.examples import example_paths

MODES = {"calm": {"Q": 1e-4}, "rough": {"Q": 0.1, "R": [0.1, 0.2]}, "braking": {"constants": {"drag": "300*q"}}}
SWITCHING, FIRST = np.array([[0.9, 0.07, 0.03], [0.2, 0.7, 0.1], [0.1, 0.3, 0.6]]), np.array([0.5, 0.2, 0.3])
COLUMNS = ["p", "v", "p_sd", "v_sd", *(f"probability_{name}" for name in MODES)]


def imm(frame, **keys):
    keys = {"kind": "imm", "modes": MODES, "probabilities": FIRST} | keys
    return cart(filter=keys, scenarios=recorded(frame), search=aiming_at("nll"))


def by_filterpy(frame, switching):
    """The rows of COLUMNS, and the mixture's nll. `switching` is a function of dt."""
    peers = [KalmanFilter(2, 2) for _ in MODES]
    for peer, q, r in zip(peers, (1e-4, 0.1, 0.01), ([0.04, 0.09], [0.1, 0.2], [0.04, 0.09]), strict=True):
        peer.x, peer.H, peer.Q, peer.R = np.zeros(2), np.eye(2), q * np.eye(2), np.diag(r)
    bank, rows, nll = IMMEstimator(peers, FIRST, np.eye(3)), [], 0
    intervals = np.r_[np.diff(frame["time"]), 0.1] if "time" in frame else np.full(len(frame), 0.1)
    for y, push, dt in zip(frame[["yp", "yv"]].to_numpy(), frame["push"], intervals, strict=True):
        prior, bank.M = bank.cbar, switching(dt)
        bank.update(y)
        nll -= np.log(prior @ bank.likelihood)
        rows.append([*bank.x, *np.sqrt(np.diag(bank.P)), *bank.mu])
        for peer, drag in zip(peers, (0.5, 0.5, 3), strict=True):
            peer.F, peer.B = np.array([[0.98, dt], [0, 1 - drag * dt]]), np.array([[0], [dt]])
        bank.predict(np.array([push]))
    return np.array(rows), nll


@pytest.mark.slow
def test_it_matches_filterpy():
    frame = cart_log()
    study, (rows, nll) = Study(imm(frame, switching=SWITCHING)), by_filterpy(frame, lambda dt: SWITCHING)
    np.testing.assert_allclose(filtered(study, frame)[COLUMNS], rows, rtol=1e-9, atol=1e-12)
    assert study.evaluate().objectives["nll"] == pytest.approx(nll, rel=1e-10)


@pytest.mark.slow
def test_dwell_times_follow_an_irregular_dt():
    frame, dwell = cart_log(stamped=True), np.array([5, 0.02, 0.7])
    rates = (0.5 - 1.5 * np.eye(3)) / dwell[:, None]
    rows, _ = by_filterpy(frame, lambda dt: expm(rates * dt))
    np.testing.assert_allclose(filtered(Study(imm(frame, dwell=dwell)), frame)[COLUMNS], rows, rtol=1e-8, atol=1e-11)


def test_without_measurements_the_probabilities_settle_at_the_shares_of_the_dwell_times():
    frame = pd.DataFrame({"time": [0, 0.1, 0.2, 1e6], "yp": [0, 0, 0, np.nan], "yv": [0, 0, 0, np.nan], "push": 0.0})
    last = filtered(Study(imm(frame, dwell=[5, 2, 3])), frame).iloc[-1]
    np.testing.assert_allclose(last[COLUMNS[4:]], [0.5, 0.2, 0.3])


@pytest.mark.slow
def test_with_equal_modes_it_is_the_kalman_filter_despite_missing_channels_and_a_gate():
    frame = cart_log(gaps=0.3)
    frame.loc[40, "yp"] = 1e3
    both = imm(frame, modes={"a": {}, "b": {}}, dwell=1, probabilities=None, gate=3)
    single = cart(filter={"gate": 3}, scenarios=recorded(frame), search=aiming_at("nll", "robust_nll", "nll(yv)"))
    expected = filtered(Study(single), frame)
    pd.testing.assert_frame_equal(filtered(Study(both), frame)[expected.columns], expected, rtol=1e-9, atol=1e-12)
    found = Study(merged(both, search=single["search"])).evaluate().objectives
    assert found == pytest.approx(Study(single).evaluate().objectives, rel=1e-9)


def test_the_gate_passes_what_an_unlikely_mode_explains():
    frame = pd.DataFrame({"yp": np.r_[np.zeros(30), np.full(5, 4.0), 99], "yv": 0.0, "push": 0.0})
    keys = {"modes": {"calm": {"Q": 1e-4}, "jump": {"Q": 4}}, "dwell": [1e3, 0.1], "probabilities": None, "gate": 4}
    table = filtered(Study(imm(frame, **keys)), frame)
    assert table["yp_innovation"][30] > 4 * table["yp_innovation_sd"][30]
    assert list(np.flatnonzero(table["yp_rejected"])) == [35]
    assert table["probability_jump"][30] > 0.99


def test_modes_that_wrap_an_angle_at_different_times_are_mixed_across_pi():
    def errors(f):
        model = {"states": ["a"], "outputs": ["z"], "angles": ["a", "z"], "f": f, "h": "a"}
        modes = {"slow": {"constants": {"rate": 0.1}}, "fast": {"constants": {"rate": 0.5}}}
        tables = {"constants": {"rate": 0.3}, "model": model, "noise": {"Q": 1e-3, "R": 0.01}}
        tables |= {"filter": {"kind": "imm", "modes": modes, "dwell": 5}, "search": aiming_at("rmse")}
        return figures(tables | {"scenarios": simulation(runs=8)})

    assert errors("atan2(sin(a + rate), cos(a + rate))") == pytest.approx(errors("a + rate"), rel=1e-6)


def test_tuned_covariances_are_named_for_their_modes():
    modes = {name: {"Q": {"tune": "scale", "baseline": size}} for name, size in (("calm", 1e-3), ("rough", 1))}
    tables = imm(cart_log(), modes=modes, probabilities=None, dwell="100*q")
    assert Study(tables).evaluate().parameters.keys() == {"q", "calm_Q_scale", "rough_Q_scale"}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"modes": None}, "filter.modes: missing"),
        ({"modes": {"one": {}}}, "filter.modes"),
        ({"kind": "kalman", "probabilities": None, "dwell": None}, "the kalman filter has no modes"),
        ({"dwell": None}, "needs either `dwell`"),
        ({"switching": SWITCHING}, "needs either `dwell`"),
        ({"dwell": [1, 2]}, "expected 3 entries, one for each mode"),
        ({"dwell": [1, 0, 2]}, "filter.dwell: not above 0"),
        ({"dwell": None, "switching": SWITCHING.T}, "filter.switching: not probabilities"),
        ({"probabilities": [1, 1, 1]}, "filter.probabilities: not probabilities"),
        ({"modes": MODES | {"calm": {"constants": {"darg": 1}}}}, "Did you mean 'drag'?"),
        ({"modes": MODES | {"calm": {"P0": 1}}}, "filter.modes.calm.P0"),
        ({"color": "drag - 0.5"}, "coloured in some modes"),
    ],
)
def test_what_cannot_be_meant_is_refused(keys, words):
    assert words in refusal(merged(imm(cart_log(), dwell=1), filter=keys))


def test_on_the_maneuvering_target_it_beats_the_best_single_kalman_filter_on_the_test_data(example_run):
    folder, study = example_run("maneuvering_target"), load_study(example_paths()["maneuvering_target"])
    chosen, front = json.loads((folder / "design.json").read_text()), pd.read_csv(folder / "front.csv")
    assert chosen["filter"] == "imm"
    ours, singles = study.evaluate(chosen["parameters"], filter="imm").final, front.query("filter == 'kalman'")
    best = {
        name: study.evaluate(singles.loc[singles[name].idxmin(), ["q", "r"]].to_dict(), filter="kalman").final[name]
        for name in ours
    }
    assert ours["rmse"] < 0.9 * best["rmse"]
    assert ours["nll"] < best["nll"] - 20
