"""Many tracks in one file, and scoring windows."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter
from studies import aiming_at, cart, cart_log, deployment, figures, filtered, merged, refusal

from paretune import Study
from paretune.design.export.applying import apply

MAPPED = {"outputs": {"yp": "yp", "yv": "yv"}, "inputs": {"push": "push"}, "time": "time"}


def tracks(count, rows=12):
    return [
        cart_log(rows + seed % 4, gaps=0.1, stamped=True, seed=seed).assign(id=f"car {seed}") for seed in range(count)
    ]


def interleaved(frames):
    return pd.concat(frames).sort_values("time", kind="stable")


def study_of(*logs, objective="nll", **keys):
    scenario = {"name": "log", "kind": "log", "logs": list(logs), **keys}
    return cart(filter={"Q": None, "Qc": "q", "x0": ["yp", 0]}, scenarios=[scenario], search=aiming_at(objective))


def test_the_pace_of_interleaved_tracks_is_that_within_each():
    frames = [
        pd.DataFrame({"time": np.arange(20) + car / 10, "yp": 1.0, "yv": 0.0, "push": 0.0, "id": car})
        for car in range(7)
    ]
    tuning = Study(study_of({"file": interleaved(frames), "track": "id", **MAPPED})).problem()._tuning
    assert "every 1 s (1 Hz), no gaps" in "".join(tuning.scenarios["log"].summary())


@pytest.mark.parametrize("dt", [None, 1])
def test_a_continuous_model_without_any_clock_gets_a_warning(dt):
    tables = study_of({"file": cart_log(20), "outputs": MAPPED["outputs"], "inputs": MAPPED["inputs"]})
    tables = merged(tables, model={"dt": dt, "continuous": True})
    assert any("1 s apart" in each for each in Study(tables).problem()._tuning.warnings) == (dt is None)


def test_a_preview_of_many_tracks_scores_every_fourth():
    def tuning_of(frames):
        return Study(study_of({"file": pd.concat(frames), "track": "id", **MAPPED})).problem()._tuning

    whole, part = tuning_of(tracks(64)), tuning_of(tracks(64)[::4])
    values = whole.space.spread(4)
    np.testing.assert_allclose(whole.preview().assess(values).F, part.assess(values).F, rtol=1e-9)
    assert part.preview() is None


def test_the_likelihood_is_the_mean_over_tracks_of_statsmodels():
    random = np.random.default_rng(0)
    z = 100 * random.normal(size=(20, 1)) + np.cumsum(random.normal(size=(20, 12)), axis=1)
    frame, expected = pd.DataFrame({"id": np.repeat(np.arange(20), 12), "z": z.ravel()}), []
    for values in z:
        peer = KalmanFilter(1, 1, design=[[1]], transition=[[1]], selection=[[1]], obs_cov=[[0.5]], state_cov=[[2]])
        peer.bind(values.copy())
        peer.initialize_known(values[:1], np.array([[9.0]]))
        expected.append(-peer.loglike())
    tables = {
        "model": {"states": ["x"], "outputs": ["z"], "A": 1, "C": 1},
        "filter": {"kind": "kalman", "Q": 2, "R": 0.5, "x0": ["z"], "P0": 9},
        "scenarios": [{"name": "log", "kind": "log", "logs": [{"file": frame, "track": "id"}]}],
    }
    assert figures(tables | {"search": aiming_at("nll")})["nll"] == pytest.approx(np.mean(expected))


@pytest.mark.parametrize("count", [3, 20])
def test_tracks_score_as_files_of_their_own_would(count):
    frames = tracks(count)
    frames[1].loc[4:6, "push"] = np.nan
    expected = figures(study_of(MAPPED, recordings=frames))
    whole = interleaved(frames)
    assert figures(study_of(MAPPED | {"file": whole, "track": "id"})) == pytest.approx(expected)
    apart = [{"file": whole[::-1], "time": "time", "track": "id", key: MAPPED[key]} for key in ("outputs", "inputs")]
    assert figures(study_of(*apart)) == pytest.approx(expected)


def test_a_gap_starts_a_new_track_and_apply_names_it():
    one, other = (each.assign(id=7) for each in tracks(2))
    whole = pd.concat([one, other.assign(time=other.time + 60)])
    study = Study(study_of(MAPPED | {"file": whole, "track": {"column": "id", "gap": 5}}))
    assert study.evaluate().objectives == pytest.approx(
        {"nll": figures(study_of(MAPPED, recordings=[one, other]))["nll"]}
    )
    table = apply(deployment(study), [whole], None)[0]
    assert table.groupby("track").size().to_dict() == {"7": 12, "7#2": 13}
    assert table["t"][12] == 0 and table["p"][12] == other.yp[0]


@pytest.mark.slow
def test_the_tracks_of_a_file_stay_on_one_side_of_the_split():
    frames = tracks(9)
    files = [interleaved(frames[:5]), interleaved(frames[5:7]), frames[7], frames[8]]
    result = Study(study_of(MAPPED | {"track": "id"}, recordings=files, holdout=0.75)).evaluate()
    for found, part in ((result.objectives, frames[:5]), (result.validation, frames[5:8]), (result.final, frames[8:])):
        assert found["nll"] == pytest.approx(figures(study_of(MAPPED, recordings=part))["nll"])


def test_a_bad_track_is_named():
    frames = tracks(3)
    for column, message in (("push", "track car 1: "), ("yp", "there is none in track car 1"), ("id", "has no track")):
        bad = pd.concat([frames[0], frames[1].assign(**{column: np.nan}), frames[2]])
        assert message in refusal(study_of(MAPPED | {"file": bad, "track": "id"}))
    whole = MAPPED | {"file": pd.concat(frames[:2]), "track": "id"}
    truth = {"file": pd.concat(frames), "time": "time", "truth": {"p": "yp"}}
    assert "Give all or none a `track`" in refusal(study_of(whole, truth))
    assert any("left out: car 2" in each for each in Study(study_of(whole, truth | {"track": "id"})).check())


@pytest.mark.parametrize("condition", ["moving", "time > 2 and moving"])
def test_only_the_samples_of_score_when_count(condition):
    frame = cart_log(60, stamped=True).assign(moving=np.arange(60) % 20 < 12, true_p=0.1)
    log = MAPPED | {"file": frame, "truth": {"p": "true_p"}}
    study, scored = Study(study_of(log | {"score_when": condition}, skip=3)), frame.eval(condition).to_numpy()
    table = filtered(study, frame)[3:][scored[3:]]
    pd.testing.assert_frame_equal(filtered(study, frame.drop(columns="moving")), filtered(Study(study_of(log)), frame))
    found = study.evaluate().scenarios["log"]
    assert found["rmse"] == pytest.approx(np.sqrt(np.mean((table.p - 0.1) ** 2)))
    assert found["max_error"] == pytest.approx(np.abs(table.p - 0.1).max())
    assert found["innovation_rms"] == pytest.approx(np.sqrt((table.filter(regex="innovation$") ** 2).mean().sum()))


def test_a_window_in_a_file_of_its_own_holds_until_its_next_row():
    frame = cart_log(60, stamped=True)
    windows = {"file": pd.DataFrame({"time": [1.0005, 3.0005], "on": [1, 0]}), "time": "time", "score_when": "on"}
    inline = MAPPED | {"file": frame, "score_when": "1.0005 < time < 3.0005"}
    assert figures(study_of(MAPPED | {"file": frame}, windows)) == pytest.approx(figures(study_of(inline)))


def test_a_window_that_leaves_nothing_is_refused():
    log = MAPPED | {"file": cart_log(60, stamped=True)}
    assert "leaves no sample to score" in refusal(study_of(log | {"score_when": "time < 0"}))
    assert "Hold back less" in refusal(study_of(log | {"score_when": "time > 5"}, holdout=0.5))
    assert "Hold back more" in refusal(study_of(log | {"score_when": "time < 1"}, holdout=0.5))


@pytest.mark.parametrize("clock", [{}, {"time": "time"}])
def test_a_window_cuts_each_recording_before_the_filter_sees_it(clock):
    frames = [cart_log(rows, seed=rows).assign(time=(50 + np.arange(rows)) / 10) for rows in (25, 40)]
    for window, rows in (([0.3, 3], slice(3, 30)), ([0.7], slice(7, None))):
        expected = figures(study_of(clock, recordings=[each[rows] for each in frames]))
        assert figures(study_of(clock, recordings=frames, window=window)) == pytest.approx(expected)
    assert "no sample of DataFrame 1 (it lasts 2.4 s)" in refusal(study_of(clock, recordings=frames, window=[3]))
    assert "ends before it begins" in refusal(study_of(clock, recordings=frames, window=[3, 1]))
