"""The contract of the command line."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from studies import HOSTILE, cart, cli, simulation
from walks import walk, walk_log

from paretune import Study, open_run
from paretune.design.runs.writing import csv_text


def written(tables, name="study.toml"):
    Path(name).write_text(Study(tables).to_toml(), encoding="utf-8")
    return name


def chosen(folder):
    return json.loads(Path(folder, "design.json").read_text(encoding="utf-8"))


@pytest.mark.slow
def test_evaluate_prints_json_and_an_infeasible_design_is_an_answer(paretune):
    code, out, _ = paretune("evaluate", "pendulum", "--set", "theta=0.1", "--set", "zeta=0.2", "--json")
    result = json.loads(out)
    assert (code, result["feasible"], result["parameters"]) == (0, True, {"theta": 0.1})
    assert result["objectives"] == pytest.approx({"j2": 3.2833239, "jinf": 58.705643})
    code, out, _ = paretune("evaluate", "pendulum", "--set", "theta=0.17")
    assert code == 0 and "Infeasible" in out and "θ_max = 0.161647" in out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["check", "pendulm"], "Did you mean 'pendulum'"),
        (["check", "."], "folder"),
        (["evaluate", "pendulum", "--set", "thetta=1"], "Did you mean 'theta'"),
        (["evaluate", "pendulum", "--set", "theta"], "NAME=VALUE"),
        (["evaluate", "pendulum", "--set", "theta=nan"], "finite"),
        (["evaluate", "vehicle", "--filter", "kalmann"], "Did you mean 'kalman'"),
        (["run", "pendulum"], "--out"),
        (["run", "pendulum", "--out", "x", "--workers", "0"], "--workers"),
        (["pick", "."], "not a run folder"),
        (["export", "pendulum", "--to", "rust", "--out", "x"], "not a format"),
        (["init", "nothing"], "no example"),
    ],
)
def test_bad_input_exits_with_2_and_no_traceback(paretune, arguments, words):
    code, out, err = paretune(*arguments)
    assert (code, out) == (2, "") and words in err and "Traceback" not in err


@pytest.mark.slow
def test_debug_shows_the_traceback():
    assert "Traceback" in cli("check", "nothing", "--debug").stderr


def test_no_feasible_design_exits_with_1_and_shows_the_nearest(paretune):
    code, _, err = paretune("run", written(cart(search={"constraints": ["rmse <= 0.01"]})), "--out", "run")
    assert code == 1 and "The nearest is q = 0.0" in err and "breaks rmse <= 0.01" in err


@pytest.mark.slow
def test_the_same_seed_gives_the_same_front_on_any_number_of_workers(paretune):
    study, fronts = written(cart(scenarios=simulation(runs=70), search={"population": 20})), []
    for seed, workers in ((3, 1), (3, 5), (4, 1)):
        code, out, _ = paretune("run", study, "--out", "run", "--force", "--seed", seed, "--workers", workers)
        assert code == 0 and "chosen" in out and "baseline" in out
        fronts.append(Path("run/front.csv").read_bytes())
    assert fronts[0] == fronts[1] != fronts[2]


def test_a_row_of_the_front_is_what_evaluate_gives(paretune):
    paretune("run", written(cart()), "--out", "run")
    row = pd.read_csv("run/front.csv").iloc[3]
    result = json.loads(paretune("evaluate", "study.toml", "--set", f"q={float(row['q'])!r}", "--json")[1])
    assert result["objectives"] == pytest.approx(row[["rmse", "roughness"]].to_dict(), rel=1e-12)
    assert result["validation"]["rmse"] == pytest.approx(row["validation rmse"], rel=1e-12)


def test_pick_and_report_work_on_a_moved_folder(paretune, example_run):
    shutil.copytree(example_run("cart_log"), "moved")
    front, before = pd.read_csv("moved/front.csv"), Path("moved/front.csv").read_bytes()
    assert paretune("pick", "moved", "--id", 20)[0] == 0 and chosen("moved")["id"] == 20
    assert paretune("pick", "moved", "--limit", "roughness <= 0.02")[0] == 0
    assert (
        chosen("moved")["id"]
        == front.loc[front[front["validation roughness"] <= 0.02]["validation nll"].idxmin(), "id"]
    )
    code, _, err = paretune("pick", "moved", "--limit", "nis <= 0")
    assert code == 1 and "The nearest has nis" in err and chosen("moved")["method"] == "limits"
    for bad in (
        ["--id", 999],
        ["--weights", "1"],
        ["--weights", "1,-1"],
        ["--method", "best"],
        ["--limit", "rmse < 1"],
    ):
        assert paretune("pick", "moved", *bad)[0] == 2
    Path("moved/report.html").unlink()
    assert paretune("report", "moved")[0] == 0 and Path("moved/report.html").exists()
    assert Path("moved/front.csv").read_bytes() == before


@pytest.mark.slow
def test_pick_chooses_the_point_of_the_sweep(paretune):
    paretune("run", written(cart(sweep={"level": [0.01, 0.05, 1]})), "--out", "run")
    assert chosen("run")["sweep"] == {"level": 0.05}
    assert paretune("pick", "run", "--at", "level=1")[0] == 0 and chosen("run")["sweep"] == {"level": 1}
    assert "was not swept" in paretune("pick", "run", "--at", "level=2")[2]


def test_pick_on_a_simulation_loads_no_library_that_is_slow_to_load(paretune):
    paretune("run", written(cart(scenarios=simulation(runs=8, steps=50))), "--out", "run")
    other = 1 + (chosen("run")["id"] == 1)
    command = [sys.executable, "-X", "importtime", "-m", "paretune", "pick", "run", "--id", str(other)]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    loaded = {line.rpartition("|")[2].strip() for line in lines}
    assert "casadi" in loaded and not {"pandas", "pyarrow", "pymoo", "scipy"} & loaded


def test_a_long_table_is_written_as_pandas_writes_it():
    numbers = np.random.default_rng(0).standard_normal(25_001) ** 41
    numbers[::7], numbers[1] = np.nan, np.inf
    columns = {"x": numbers, "n": np.arange(25_001), "big": numbers > 1, 'a, "b"': ["c,\nd"] * 25_001}
    assert csv_text(columns) == pd.DataFrame(columns).to_csv(index=False, lineterminator="\n")


def test_init_copies_an_example_with_its_log_and_overwrites_nothing(paretune):
    assert "cart_log" in paretune("examples")[1]
    assert paretune("init", "cart_log")[0] == 0
    code, out, _ = paretune("check", "cart_log.toml")
    assert (
        code == 0
        and "1,500 rows" in out
        and "% missing" in out
        and "Validation data: 225 samples" in out
        and "Test data: 225" in out
    )
    assert paretune("init", "cart_log")[0] == 2


@pytest.mark.slow
def test_a_users_own_modules_shadow_nothing(tmp_path):
    for name in ("filters", "problems", "design", "reports"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('shadowed')")
    assert cli("check", "cart_log", cwd=tmp_path).returncode == 0


@pytest.mark.slow
def test_users_text_stays_text_in_the_csv_and_the_terminal(paretune):
    names = {"parameters": {"q": None, HOSTILE: {"low": 0.01, "high": 1}}, "filter": {"Q": HOSTILE}}
    filters = [{"name": "@first"}, {"name": "-second"}]
    tables = cart(
        title="[bold]\x1b[2J",
        **names,
        filters=filters,
        scenarios=simulation(name="=A1"),
        search={"objectives": ["=A1.rmse"]},
    )
    code, out, _ = paretune("run", written(tables), "--out", "run")
    assert code == 0 and "[bold]" in out and "\x1b" not in out
    front = pd.read_csv("run/front.csv")
    assert {f"'{HOSTILE}", "'=A1.rmse"} < set(front.columns) and list(front["filter"]) == ["'@first", "'-second"]
    assert list(open_run("run").parameters) == [HOSTILE]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "needless"),
    [
        ("pick run --id 1", {"pandas", "pymoo", "scipy.optimize", "scipy.linalg", "rich.progress"}),
        ("apply run log.csv --out out.csv", {"plotly", "pymoo", "scipy.optimize", "moocore"}),
        ("evaluate study.toml", {"plotly", "pymoo", "scipy.optimize", "jinja2"}),
    ],
)
def test_commands_without_a_search_import_little(command, needless, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    walk_log(80).to_csv("log.csv", index=False)
    study = Study(walk("log.csv", search={"objectives": ["nll", "roughness"]}))
    Path("study.toml").write_text(study.to_toml())
    study.run("run", quiet=True, workers=1)
    code = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); import paretune.design.cli as c; c.main()"
    done = subprocess.run([sys.executable, "-c", code, *command.split()], capture_output=True, text=True, check=True)
    assert not needless & set(done.stdout.splitlines()[-1].split())
