"""Nothing is lost: not to a kill, Ctrl-C, a full disk, a second run or a later release."""

import errno
import json
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from studies import CLI, aiming_at, cart, cart_log, cli, recorded, simulation

from paretune import InputError, Study, load_study, open_run
from paretune.design.runs.folder import Folder
from paretune.design.studies.definition import Definition

FORMAT_1, FORMAT_2 = (Path(__file__).with_name(f"format_{number}") for number in (1, 2))


@pytest.fixture(scope="module")
def long_study(tmp_path_factory):
    """The study's path, and the front of an unbroken run."""
    path = tmp_path_factory.mktemp("long") / "study.toml"
    search = {"population": 16, "generations": 30, "early_stop": False}
    path.write_text(
        Study(cart(scenarios=simulation(runs=256, steps=1000), sweep={"level": [0.04, 1]}, search=search)).to_toml()
    )
    load_study(path).run(path.with_name("whole"), quiet=True)
    return path, path.with_name("whole").joinpath("front.csv").read_bytes()


def started(study, out, condition):
    process = subprocess.Popen(
        [*CLI, "run", study, "--out", out, "--resume"], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    while not condition():
        assert process.poll() is None, "the run ended before the moment came"
        time.sleep(0.002)
    return process


def evaluations(out):
    path = out / "checkpoint.jsonl"
    return path.read_bytes().count(b"\n") if path.exists() else 0


@pytest.mark.slow
def test_a_run_killed_at_several_moments_resumes_to_the_same_front(long_study, tmp_path):
    (study, expected), out = long_study, tmp_path / "run"
    moments = [
        (out / "run.json").exists,
        *(lambda n=n: evaluations(out) >= n for n in (3, 25, 50)),
        (out / "front.csv").exists,
    ]
    for moment in moments:
        process = started(study, out, moment)
        process.kill()
        process.wait()
        if evaluations(out) > 10:
            with (out / "checkpoint.jsonl").open("ab") as file:
                file.write(b'{"designs": "cut sho')
    assert json.loads((out / "run.json").read_text())["state"] == "running"
    result = cli("run", study, "--out", out, "--resume")
    assert result.returncode == 0 and "repeated" not in result.stderr
    assert (out / "front.csv").read_bytes() == expected
    assert not list(out.glob(".*partial"))


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_ctrl_c_leaves_a_usable_front_that_can_be_finished(long_study, tmp_path):
    (study, expected), out = long_study, tmp_path / "run"
    process = started(study, out, lambda: evaluations(out) >= 4)
    process.send_signal(signal.SIGINT)
    assert process.wait() == 130
    partial = open_run(out)
    assert len(partial.front) > 5 and "interrupted" in " ".join(partial.warnings)
    assert partial.pick("topsis").export("c", tmp_path)[0].exists()
    load_study(study).run(out, resume=True, quiet=True)
    assert (out / "front.csv").read_bytes() == expected


@pytest.mark.slow
def test_resuming_repeats_no_evaluation(tmp_path):
    calls = []

    def box(values):
        calls.append(values["x"])
        if len(calls) == 30:
            raise KeyboardInterrupt
        return {"a": values["x"] ** 2, "b": (values["x"] - 1) ** 2}

    tables = {"parameters": {"x": {"low": -2, "high": 2}}, "scenarios": [{"name": "box", "kind": "black_box"}]}
    study = Study(
        tables | {"search": {"objectives": ["a", "b"], "population": 8, "generations": 6}}, black_boxes={"box": box}
    )
    with pytest.raises(KeyboardInterrupt):
        study.run(tmp_path / "run", workers=1, quiet=True)
    early = calls[:9]
    calls[:] = [None] * 30
    study.run(tmp_path / "run", workers=1, resume=True, quiet=True)
    assert calls[30] not in early and len(calls) > 40


@pytest.mark.slow
def test_resume_refuses_a_changed_study_log_or_seed(tmp_path):
    def run(frame, seed=None, **changes):
        tables = cart(scenarios=recorded(frame), search={"objectives": ["nll"]}, **changes)
        return Study(tables).run(tmp_path / "run", resume=True, seed=seed, quiet=True)

    first = run(cart_log(), seed=5)
    assert run(cart_log()).parameters == first.parameters
    for frame, changes, words in (
        (cart_log(seed=1), {}, "log of log"),
        (cart_log(), {"constants": {"drag": 1}}, "study's constants"),
        (cart_log(), {"seed": 6}, "seed"),
    ):
        with pytest.raises(InputError, match=f"{words} changed"):
            run(frame, **changes)


def test_a_run_is_replaced_only_by_force_and_another_folder_never(tmp_path):
    study = Study(cart())
    study.run(tmp_path / "run", quiet=True)
    (tmp_path / "run" / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="--force"):
        study.run(tmp_path / "run", quiet=True)
    study.run(tmp_path / "run", force=True, quiet=True)
    assert (tmp_path / "run" / "notes.txt").read_text() == "mine"

    (tmp_path / "other").mkdir()
    (tmp_path / "other" / "run.json").write_text("{}")
    with pytest.raises(InputError, match="is not a run"):
        study.run(tmp_path / "other", force=True, quiet=True)
    assert [each.name for each in (tmp_path / "other").iterdir()] == ["run.json"]


@pytest.mark.slow
def test_two_runs_cannot_share_a_folder(tmp_path):
    with Folder(tmp_path / "run").locked():
        result = cli("run", "cart_log", "--out", tmp_path / "run", "--force")
    assert result.returncode == 2 and "another run" in result.stderr


@pytest.mark.slow
def test_a_full_disk_leaves_the_last_good_state(tmp_path, monkeypatch):
    run = Study(cart()).run(tmp_path / "run", quiet=True)
    before, room = {path: path.read_bytes() for path in (tmp_path / "run").glob("*.*")}, iter([True])

    def sync(_):
        if not next(room, False):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises(InputError, match="No space left"):
        run.pick(id=1).save()
    assert {path: path.read_bytes() for path in (tmp_path / "run").glob("*.*")} == before


@pytest.mark.parametrize("name", ["run.json", "results.json", "design.json", "study.toml", "logs"])
def test_a_damaged_folder_gives_a_clear_error(name, tmp_path):
    folder = shutil.copytree(FORMAT_1 / "run", tmp_path / "run")
    path = next((folder / name).iterdir()) if name == "logs" else folder / name
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(InputError, match=path.name):
        open_run(folder)


def test_a_run_folder_of_format_1_opens_whole(tmp_path):
    folder = shutil.copytree(FORMAT_1 / "run", tmp_path / "run")
    run, stored = open_run(folder), json.loads((folder / "design.json").read_text(encoding="utf-8"))
    assert run.front.to_csv(index=False, lineterminator="\n") == (folder / "front.csv").read_text(encoding="utf-8")
    assert (run.id, run.parameters) == (stored["id"], stored["parameters"])
    again = run.pick(id=run.id)
    assert again.comparison["chosen"].to_dict() == pytest.approx(
        {name: each["value"] for name, each in stored["figures"].items()}
    )
    again.save()
    assert {"common_design_1", "seven_points", "divergence_map"} <= again.analyses.keys()
    assert len(again.apply(FORMAT_1 / "log.csv")) == 60 and again.export("c", tmp_path)


@pytest.mark.slow
def test_a_run_of_format_1_keeps_its_choice_and_gains_a_verdict(paretune, tmp_path):
    folder = shutil.copytree(FORMAT_1 / "run", tmp_path / "run")
    before = json.loads((folder / "design.json").read_text(encoding="utf-8"))
    assert open_run(folder).verdict.outcome != "no baseline" and paretune("report", folder)[0] == 0
    after = json.loads((folder / "design.json").read_text(encoding="utf-8"))
    assert {key: after[key] for key in before} == before | {"format": 2}
    assert set(after["data"].values()) <= {"test", "exact"} and str(after["id"]) in after["candidates"]
    manifest = json.loads((folder / "run.json").read_text(encoding="utf-8"))
    assert manifest["format"] == 2
    assert sorted(manifest["analyses"]) == sorted(each.stem for each in (folder / "analyses").iterdir())


@pytest.mark.slow
def test_pick_runs_no_filter_for_what_has_not_changed(paretune, tmp_path, monkeypatch):
    run = Study(cart(scenarios=recorded(cart_log()), search=aiming_at("nll", "roughness"))).run("run", quiet=True)
    other = run.pick(id=next(number for number in run.front.id if number != run.id))
    assert other.intervals.equals(run.intervals)
    with monkeypatch.context() as patch:
        patch.setattr(Definition, "tuning", None)
        assert paretune("pick", "run")[0] == 0
        assert open_run("run").pick(id=run.id).comparison.equals(run.comparison)
    (tmp_path / "run/report.html").unlink()
    assert paretune("pick", "run")[0] == 0 and (tmp_path / "run/report.html").exists()


def test_a_study_of_format_1_scores_as_it_did():
    study, run = load_study(FORMAT_1 / "study.toml"), open_run(FORMAT_1 / "run")
    for _, row in run.front.iloc[::7].iterrows():
        found = study.evaluate(row.drop(["id", "filter"]).iloc[:4].dropna().to_dict(), filter=row["filter"]).objectives
        assert found == pytest.approx(row[list(found)].to_dict(), rel=1e-9)


@pytest.mark.slow
def test_a_run_folder_of_format_2_opens_whole(tmp_path):
    folder = shutil.copytree(FORMAT_2 / "run", tmp_path / "run")
    run, stored = open_run(folder), json.loads((folder / "design.json").read_text(encoding="utf-8"))
    assert run.front.to_csv(index=False, lineterminator="\n") == (folder / "front.csv").read_text(encoding="utf-8")
    assert (run.id, run.parameters) == (stored["id"], stored["parameters"])
    assert run.verdict.outcome == stored["verdict"]["outcome"]
    # Another design is scored anew, from the recordings and the lookup table that the folder has kept.
    other = run.pick(id=int(next(number for number in run.front["id"] if number != run.id)))
    from_files = load_study(FORMAT_2 / "study.toml").evaluate(other.parameters)
    assert other.comparison["chosen"].to_dict() == pytest.approx(from_files.final)
    assert from_files.objectives == pytest.approx(
        run.front.set_index("id").loc[other.id, [*from_files.final]].to_dict()
    )
    other.save()
    assert len(other.apply(FORMAT_2 / "drive1.csv")) == 60 and other.export("c", tmp_path)


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    folder = shutil.copytree(FORMAT_1 / "run", tmp_path / "run")
    (folder / "run.json").write_text((folder / "run.json").read_text().replace('"format": 1', '"format": 99'))
    with pytest.raises(InputError, match="Upgrade"):
        open_run(folder)
