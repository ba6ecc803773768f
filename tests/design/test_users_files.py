"""No command changes a file that is the user's own, in a run folder or at --out."""

import json
import os
import shutil
import subprocess
import threading
from pathlib import Path

import pytest
from studies import CLI, merged
from walks import walk, walk_log

from paretune import InputError, Study, load_study, open_run
from paretune.design.runs.outputs import refuse_to_replace

FORMAT_1 = Path(__file__).with_name("format_1")
needs_posix = pytest.mark.skipif(os.name == "nt", reason="needs links, pipes and devices")


@pytest.fixture(scope="module")
def project_made(tmp_path_factory):
    """A study file with a log and a simulation, and its run."""
    folder = tmp_path_factory.mktemp("project")
    walk_log(80).to_csv(folder / "log.csv", index=False)
    walk_log(40).to_csv(folder / "new.csv", index=False)
    tables = walk(str(folder / "log.csv"), constants={"a": 1, "b": 1}, noise={"Q": "0.1*a", "R": "0.4*b"})
    tables["scenarios"].append({"name": "runs", "kind": "simulation", "runs": 4, "steps": 20})
    tables = merged(tables, analyses={"noise_draws": 0, "divergence_map": {"plant": {"a": [1, 2], "b": [1, 2]}}})
    (folder / "study.toml").write_text(Study(tables).to_toml().replace(f"{folder}/", ""))
    load_study(folder / "study.toml").run(folder / "run", quiet=True, workers=1)
    return folder


@pytest.fixture
def project(project_made, tmp_path):
    return shutil.copytree(project_made, tmp_path, dirs_exist_ok=True)


def planted(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"my own {name}")
    return lambda: [
        name for name in names if not (folder / name).exists() or (folder / name).read_text() != f"my own {name}"
    ]


@pytest.mark.slow
@pytest.mark.parametrize("linked", [False, pytest.param(True, marks=needs_posix)])
def test_every_command_leaves_the_users_files_in_a_run_folder(paretune, project, linked):
    run = project / "run"
    for name in ("analyses", "logs") if linked else ():
        (run / name).symlink_to((run / name).rename(project / f"my {name}"))
    names = ["notes.txt", "mine.csv", ".draft.partial", ".notes.txt.12.partial", "analyses/mine.csv"]
    names += ["analyses/stability.csv", "analyses/old/divergence_map.csv", "logs/mine.npz", "logs/0123456789abcdef.npz"]
    changed = planted(run, *names)
    (project / "plain.toml").write_text((project / "study.toml").read_text().split("[analyses.div")[0])
    for command in (
        "pick run --id 1",
        "report run",
        "export run --to c --out run",
        "apply run new.csv --out run/analyses/estimates.csv",
        "evaluate run/study.toml",
        "run study.toml --out run --resume",
        "run plain.toml --out run --force --workers 1",
    ):
        code, _, messages = paretune(*command.split())
        assert code == (2 if "evaluate" in command else 0), messages
        assert changed() == [], command
    assert (run / "analyses/estimates.csv").exists() and not (run / "analyses/divergence_map.csv").exists()


@pytest.mark.slow
def test_a_table_is_not_written_over_a_users_file_of_its_name(paretune, project):
    manifest = json.loads((project / "run/run.json").read_text())
    (project / "run/run.json").write_text(json.dumps(manifest | {"analyses": []}))
    changed = planted(project, "run/analyses/divergence_map.csv")
    assert "left as it is" in paretune("report", "run")[2] and changed() == []


@pytest.mark.slow
def test_a_run_of_format_1_keeps_the_users_files_too(tmp_path):
    folder = shutil.copytree(FORMAT_1 / "run", tmp_path / "run")
    changed = planted(folder, "analyses/mine.csv", "logs/mine.npz")
    Study(walk(walk_log(80))).run(folder, force=True, quiet=True, workers=1)
    assert changed() == [] and [each.name for each in (folder / "analyses").iterdir()] == ["mine.csv"]
    assert len(list((folder / "logs").iterdir())) == 2


@pytest.mark.slow
def test_a_folder_of_someone_elses_partial_files_is_not_empty(paretune, project):
    changed = planted(project, "other/download.partial")
    assert paretune("run", "study.toml", "--out", "other")[0] == 2 and changed() == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "file", "reason"),
    [
        ("export study.toml --to json --out study.toml", "study.toml", "is an input"),
        ("export run --to json --out study.toml", "study.toml", "is an input"),
        ("export run --to json --out run/design.json", "run/design.json", "is an input"),
        ("apply run new.csv --out new.csv", "new.csv", "is an input"),
        ("apply run new.csv --out log.csv", "log.csv", "is an input"),
        ("apply study.toml new.csv --out log.csv", "log.csv", "is an input"),
        ("export run --to c --out mine.c", "mine.h", "your own code"),
        ("export run --to python --out mine.py", "mine.py", "your own code"),
        ("apply run new.csv --out mine.py", "mine.py", "your own code"),
        ("apply run new.csv --out kept.csv", "kept.csv", "read-only"),
    ],
)
def test_out_replaces_what_may_be_the_users_work_only_by_force(paretune, project, command, file, reason):
    planted(project, "mine.h", "mine.py", "kept.csv")
    (project / "kept.csv").chmod(0o444)
    before = {path: path.read_bytes() for path in project.rglob("*.*")}
    code, _, messages = paretune(*command.split())
    assert code == 2 and f"{file}: " in messages and reason in messages and "--force" in messages
    assert {path: path.read_bytes() for path in project.rglob("*.*")} == before
    assert paretune(*command.split(), "--force")[0] == 0 and (project / file).read_bytes() != before[project / file]


@pytest.mark.slow
def test_the_python_api_has_the_same_guard_and_replaces_its_own_output(project):
    run, changed = open_run(project / "run"), planted(project, "mine.h")
    with pytest.raises(InputError, match=r"mine\.h"):
        run.export("c", project / "mine.c")
    with pytest.raises(InputError, match="is an input"):
        run.report(project / "log.csv")
    assert changed() == [] and run.export("c", project / "mine.c", force=True) and changed()
    for to in ("c", "python", "json"):
        assert run.export(to, project / "out") == run.export(to, project / "out")


@pytest.mark.slow
@needs_posix
def test_out_is_written_through_a_link_and_into_a_pipe(paretune, project):
    (project / "link.csv").symlink_to("elsewhere/estimates.csv")
    os.mkfifo(project / "pipe")
    received = []
    reader = threading.Thread(target=lambda: received.append((project / "pipe").read_text()), daemon=True)
    reader.start()
    for out in ("link.csv", "link.csv", "pipe"):
        assert paretune("apply", "run", "new.csv", "--out", out)[0] == 0
    reader.join(60)
    assert (project / "link.csv").is_symlink() and (project / "pipe").is_fifo()
    assert received == [(project / "elsewhere/estimates.csv").read_text()] and received[0].count("\n") == 41
    assert "two files" in paretune("export", "run", "--to", "c", "--out", "pipe")[2]


@needs_posix
@pytest.mark.slow
def test_standard_output_gets_the_result_alone(project):
    (project / "stdout").symlink_to("/dev/stdout")
    (project / "all.txt").write_text("first\n")
    with (project / "all.txt").open("a") as file:
        subprocess.run([*CLI, "export", "run", "--to", "json", "--out", "stdout"], cwd=project, stdout=file, check=True)
    first, rest = (project / "all.txt").read_text().split("\n", 1)
    assert first == "first" and json.loads(rest)["kind"] == "kalman"


def test_an_unreadable_log_is_the_only_error(paretune, project):
    (project / "study.toml").write_text(Study(walk("log.csv")).to_toml())
    (project / "log.csv").unlink()
    code, _, messages = paretune("check", "study.toml")
    assert code == 2 and messages.count("Error:") == 1 and "log.csv" in messages


def test_out_does_not_replace_a_binary_file(tmp_path):
    recording = tmp_path / "run8.mat"
    recording.write_bytes(b"MATLAB 5.0 MAT-file\0\1")
    with pytest.raises(InputError, match="binary file"):
        refuse_to_replace([recording], [])
