"""Accuracy without truth: outages, and predictions several samples ahead."""

import numpy as np
import pytest
from kinds import of_kind
from studies import aiming_at, cart, cart_log, figures, filtered, recorded, refusal, simulation

from paretune import Study

A, B = np.array([[0.98, 0.1], [0, 0.95]]), np.array([0, 0.1])
OUTAGES = {"outputs": ["yp"], "start": 1.2, "every": 2.1, "length": 0.7}


@pytest.mark.parametrize("stamped", [False, True])
def test_an_outage_is_a_gap_in_the_log_and_is_scored_against_what_was_withheld(stamped):
    frame, tenths = cart_log(90, gaps=0.1), np.arange(90)
    frame = frame.assign(time=1e9 + tenths / 10).astype({"time": str}) if stamped else frame
    withheld = (tenths >= 12) & ((tenths - 12) % 21 < 7)
    gappy = frame.assign(yp=frame.yp.mask(withheld))
    plain = Study(cart(scenarios=recorded(gappy), search=aiming_at("nll")))
    predicted = filtered(plain, gappy)[["p", "v"]].shift().to_numpy() @ A[0]
    found = figures(cart(scenarios=recorded(frame, outages=OUTAGES), search=aiming_at("outage_rms(yp)")))
    expected = np.sqrt(np.nanmean((frame.yp - predicted)[withheld] ** 2))
    assert found["outage_rms(yp)"] == found["outage_rms"] == pytest.approx(expected)
    assert found["nll"] == pytest.approx(plain.evaluate().objectives["nll"])


def test_outages_start_anew_in_each_recording_and_apply_withholds_nothing():
    frames = [cart_log(40, seed=seed) for seed in (1, 2)]
    goals = aiming_at("outage_rms")
    squares = [
        figures(cart(scenarios=recorded(each, outages=OUTAGES), search=goals))["outage_rms"] ** 2 for each in frames
    ]
    scenario = {"name": "log", "kind": "log", "recordings": frames, "logs": [{}], "outages": OUTAGES}
    study = Study(cart(scenarios=[scenario], search=goals))
    assert study.evaluate().objectives["outage_rms"] == pytest.approx(np.sqrt(np.mean(squares)))
    assert filtered(study, frames[0])["yp_innovation"].notna().all()


def test_outages_make_a_simulation_harder():
    plain, gappy = (
        figures(cart(scenarios=simulation(**keys))) for keys in ({}, {"outages": {"every": 4, "length": 3}})
    )
    assert gappy["rmse"] > 1.5 * plain["rmse"] and "outage_rms" not in plain
    # The error of the estimate, plus the sensors' noise. Between outages it is smaller.
    assert gappy["outage_rms"] ** 2 > gappy["rmse"] ** 2 + 0.04 + 0.09


@pytest.mark.parametrize(("kind", "horizon"), [("kalman", 1), ("kalman", 6), ("unscented", 3)])
def test_a_prediction_runs_the_model_on_from_an_earlier_estimate(kind, horizon):
    frame = cart_log(70, gaps=0.2)
    study = Study(of_kind(kind, scenarios=recorded(frame, horizon=horizon), search=aiming_at("prediction_rms(yv)")))
    x = filtered(study, frame)[["p", "v"]].to_numpy()[:-horizon]
    for step in range(horizon):
        x = x @ A.T + np.outer(frame.push[step : step + len(x)], B)
    squares = np.nanmean((frame[["yp", "yv"]].to_numpy()[horizon:] - x) ** 2, axis=0)
    found = study.evaluate().scenarios["log"]
    assert [found["prediction_rms"], found["prediction_rms(yv)"]] == pytest.approx(np.sqrt([squares.sum(), squares[1]]))


@pytest.mark.parametrize(
    ("keys", "objective", "message"),
    [
        ({}, "outage_rms", "needs the key `outages`"),
        ({}, "prediction_rms", "needs the key `horizon`"),
        ({"outages": OUTAGES}, "outage_rms(yv)", "yv is never withheld"),
        ({"outages": OUTAGES | {"outputs": ["py"]}}, "nll", "there is no output 'py'"),
        ({"outages": OUTAGES | {"length": 3}}, "nll", "Make `length` less than `every`"),
        ({"outages": {"length": 3}}, "nll", "does not say when"),
        ({"outages": OUTAGES | {"start": 1.7e9}}, "nll", "Count the seconds from the first sample"),
    ],
)
def test_what_cannot_be_scored_is_refused(keys, objective, message):
    assert message in refusal(cart(scenarios=recorded(cart_log(stamped=True), **keys), search=aiming_at(objective)))
