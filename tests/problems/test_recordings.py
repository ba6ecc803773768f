"""Many recordings in one scenario: their split, how metrics pool, and what is said of a bad one."""

import numpy as np
import pytest
from scipy import stats
from studies import aiming_at, cart, cart_log, deployment, figures, filtered, recorded, refusal

from paretune import Study, open_run
from paretune.design.export.applying import apply

NLL = aiming_at("nll")
# Two separate channels, so that the standard deviations which `apply` gives tell the whole of S.
SEPARATE = {"model": {"A": [[1, 0], [0, "1 - drag*dt"]]}, "filter": {"Q": "q*dt*10", "x0": ["yp", "yv"]}}


def drives(count, shortest=30, **keys):
    """Of different lengths and levels, some without a first position."""
    frames = [cart_log(shortest + 7 * (seed % 5), gaps=0.1, seed=seed, **keys) for seed in range(count)]
    for seed, frame in enumerate(frames):
        frame["yp"] += seed
        frame.loc[: seed % 3 - 1, "yp"] = np.nan
    return frames


def study_of(recordings, *objectives, log=None, **keys):
    scenario = {"name": "log", "kind": "log", "recordings": recordings, "logs": [log or {}], **keys}
    return cart(**SEPARATE, scenarios=[scenario], search=aiming_at(*objectives or ["nll"]))


def alone(frames, skip=0):
    """The value of each frame, as `apply` gives its innovations."""
    study, values = Study(cart(**SEPARATE, scenarios=recorded(frames[0]), search=NLL)), []
    table = apply(deployment(study), frames, None)[0]
    for _, rows in table.groupby("recording", sort=False) if len(frames) > 1 else [(None, table)]:
        innovation, sd = (rows.filter(regex=f"_innovation{end}$").to_numpy()[skip:] for end in ("", "_sd"))
        values.append(-np.nansum(stats.norm.logpdf(innovation, scale=sd)))
    return np.array(values)


def saved(folder, frames, layout="drive{}.csv"):
    for number, frame in enumerate(frames, 1):
        (path := folder / layout.format(number)).parent.mkdir(exist_ok=True)
        frame.to_csv(path, index=False)


@pytest.mark.slow
def test_the_filter_starts_anew_in_each_recording():
    frames = drives(3, stamped=True)
    singly = [figures(cart(**SEPARATE, scenarios=recorded(each, skip=4), search=NLL))["nll"] for each in frames]
    assert alone(frames, skip=4) == pytest.approx(singly)


@pytest.mark.parametrize("count", [4, 20])
@pytest.mark.parametrize("stamped", [False, True])
def test_metrics_pool_and_intervals_come_from_the_scatter_between_recordings(count, stamped):
    frames = drives(count, stamped=stamped)
    study = Study(study_of(frames, "nll", "worst(nll)", skip=4, log={"time": "time"} if stamped else None))
    result, each = study.evaluate(), alone(frames, skip=4)
    assert result.objectives == pytest.approx({"nll": each.mean(), "worst(nll)": each.max()})
    assert result.intervals["log"]["nll"] == pytest.approx(
        stats.t.interval(0.95, count - 1, each.mean(), stats.sem(each))
    )
    assert [row["metrics"]["nll"] for row in result.recordings["log"]] == pytest.approx(each)


def test_threads_do_not_change_a_value(monkeypatch):
    monkeypatch.setattr("paretune.problems.scenarios.passes._WORTH_THREADS", 0)
    monkeypatch.setattr("paretune.problems.scenarios.passes._GATHERED", 2)
    study = Study(study_of(drives(5), "nll", "worst(nis)"))
    one, three = (study.problem(workers=workers) for workers in (1, 3))
    X = np.linspace(one.xl, one.xu, 20)
    np.testing.assert_array_equal(one.evaluate(X)[0], three.evaluate(X)[0])
    np.testing.assert_array_equal(one.evaluate(X)[0][11:12], three.evaluate(X[11:12])[0])


@pytest.mark.parametrize(
    ("keys", "search", "validation", "test"),
    [
        ({"holdout": 0.4}, range(7), [7, 8], [9, 10]),
        ({"validation_recordings": "drive[12].csv", "test_recordings": ["drive11.csv"]}, range(2, 10), [0, 1], [10]),
        ({"validation_recordings": "drive[1-3].csv"}, range(3, 11), [0, 1], [2]),
        ({"test_recordings": "./drive1*.csv"}, range(1, 9), None, [0, 9, 10]),
    ],
)
def test_the_split_is_by_whole_recordings(tmp_path, monkeypatch, keys, search, validation, test):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, frames := drives(11))
    result, each = Study(study_of("drive*.csv", **keys)).evaluate(), alone(frames)
    found = [part and part["nll"] for part in (result.objectives, result.validation, result.final)]
    assert found == pytest.approx([rows and each[list(rows)].mean() for rows in (search, validation, test)])


def test_a_single_recording_that_is_held_back_is_cut_in_two():
    result, each = Study(study_of(frames := drives(3), holdout=0.1)).evaluate(), alone(frames)
    assert result.objectives["nll"] == pytest.approx(each[:2].mean())
    assert result.validation["nll"] + result.final["nll"] == pytest.approx(each[2])


@pytest.mark.parametrize(
    ("layout", "pattern", "file", "given"),
    [
        ("d{}/run.csv", "d*", "{recording}/run.csv", ["d1", "d2/"]),
        ("d{}_run.csv", "d*", "{recording}_run.csv", ["d*_run.csv"]),
        ("logs/d{}.csv", "*", "logs/{recording}.csv", ["logs/d1.csv", "logs/d2.csv"]),
    ],
)
def test_a_recording_may_be_a_folder_or_part_of_a_name(tmp_path, monkeypatch, layout, pattern, file, given):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, frames := drives(2), layout)
    study = Study(study_of(pattern, log={"file": file}))
    assert study.evaluate().objectives["nll"] == pytest.approx(alone(frames).mean())
    table = apply(deployment(study), given, None)[0]
    assert table.groupby("recording").size().tolist() == [30, 37]
    np.testing.assert_allclose(table["p"][30:], filtered(study, frames[1])["p"])


def test_apply_finds_the_other_files_of_a_recording(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "new").mkdir()
    for folder in (tmp_path, tmp_path / "new"):
        saved(folder, drives(2), "sensors/d{}.csv")
        saved(folder, drives(2), "commands/d{}.csv")
    tables = study_of("d*")
    tables["scenarios"][0]["logs"] = [
        {"file": "sensors/{recording}.csv", "outputs": {"yp": "yp", "yv": "yv"}},
        {"file": "commands/{recording}.csv", "inputs": {"push": "push"}},
    ]
    table = apply(deployment(Study(tables)), ["new/*/*.csv"], None)[0]
    assert table.groupby("recording").size().to_dict() == {"new/d1": 30, "new/d2": 37}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"recordings": "flight*.csv"}, "has: drive1.csv; drive2.csv; drive3.csv"),
        ({"test_recordings": "*.csv"}, "Leave some for the search"),
        ({"validation_recordings": "drive1.csv", "test_recordings": "./drive1.csv"}, "also in validation_recordings"),
        ({"holdout": 0.5, "test_recordings": "drive1.csv"}, "both holdout and test_recordings"),
        ({"recordings": None}, "names no file"),
        ({"logs": [{"file": "drive1.csv"}]}, "no entry of `logs` reads the recordings"),
        ({"skip": 100}, "leaves none of the 44 samples"),
        ({"logs": [{"outputs": {"yp": "pos"}, "inputs": {"push": "push"}}]}, "same holds for drive2.csv; drive3.csv"),
    ],
)
def test_a_wrong_split_or_pattern_is_refused(tmp_path, monkeypatch, keys, message):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, drives(3))
    assert message in refusal(study_of(**{"recordings": "drive*.csv"} | keys))


def test_one_bad_recording_is_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frames = drives(4)
    for bad in (frames[2].assign(push=np.nan), frames[2].assign(yp=np.nan), frames[2][:0]):
        saved(tmp_path, [*frames[:2], bad, frames[3]])
        message = refusal(study_of("drive*.csv"))
        assert "drive3.csv" in message and "drive1" not in message
    saved(tmp_path, [*frames[:2], frames[2][:5], frames[3]])
    assert any("nothing to score" in each and "drive3.csv" in each for each in Study(study_of("*.csv", skip=5)).check())


def test_a_recording_in_which_the_filter_diverges_is_named_and_has_no_worst():
    frames = drives(4)
    frames[1].loc[9, "yp"] = 1e200
    pooled = Study(study_of(frames, "nll", "worst(divergence_rate)")).evaluate()
    assert pooled.scenarios["log"]["divergence_rate"] == 0.25 and pooled.objectives["worst(divergence_rate)"] == 1
    assert any("diverges in 1 of 4 recordings: DataFrame 2" in each for each in pooled.warnings)
    assert [row["metrics"]["nll"] is None for row in pooled.recordings["log"]] == [False, True, False, False]
    assert "diverged in DataFrame 2" in Study(study_of(frames, "worst(nll)")).evaluate().reason


@pytest.mark.slow
def test_a_run_folder_keeps_its_recordings_and_their_split(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frames = drives(5)
    frames[1].loc[9, "yp"] = 1e200
    saved(tmp_path, frames)
    tables = study_of("drive*.csv", "nll", "roughness", test_recordings="drive1.csv")
    tables["search"] |= {"population": 8, "generations": 2}
    study = Study(tables)
    assert any("of 5 recordings: drive2.csv" in each for each in study.run(out="run", quiet=True).warnings)
    for path in tmp_path.glob("*.csv"):
        path.unlink()
    before, after = (each.logs["log"] for each in (study._definition, open_run("run")._result.definition))
    assert [(each.name, each.split) for each in after] == [(each.name, each.split) for each in before]
    assert after[-1].split == "final"
    for one, other in zip(before, after, strict=True):
        np.testing.assert_array_equal(one.outputs, other.outputs)
