"""Large models run on a small stack, and those past the limits are refused before they are built."""

import json
import subprocess
import sys

import pytest
from dense import dense_log, dense_tables, textbook_nll
from studies import CLI, refusal, simulation

from paretune import InputError, Study
from paretune.problems import limits
from paretune.problems.symbolic import discretization, graph


def pendulums(count, substeps, kind="unscented"):
    """A ring of coupled pendulums: a deep step without large products."""
    angles, speeds = ([f"{name}{i}" for i in range(count)] for name in "aw")
    pulls = [
        f"-9.81*sin(a{i}) - 0.1*w{i} + sin(a{(i - 1) % count} - a{i}) + sin(a{(i + 1) % count} - a{i})"
        for i in range(count)
    ]
    model = {"states": angles + speeds, "outputs": ["y"], "f": speeds + pulls, "h": ["a0"]}
    return {
        "parameters": {"q": {"low": 0.1, "high": 10, "baseline": 1}},
        "model": model | {"continuous": True, "dt": 0.05, "substeps": substeps},
        "noise": {"Q": 1e-4, "R": 0.01},
        "filter": {"kind": kind, "Q": "q*1e-4"},
        "scenarios": simulation(runs=40, steps=5),
        "search": {"objectives": ["rmse"]},
    }


def evaluated_on_a_small_stack(tables, folder, kilobytes):
    """Threads get a stack of the same size."""
    (folder / "study.toml").write_text(Study(tables).to_toml(), encoding="utf-8")
    command = ["sh", "-c", f'ulimit -s {kilobytes} && exec "$@"', "sh", *CLI, "evaluate", "study.toml", "--json"]
    return json.loads(subprocess.check_output(command, cwd=folder, timeout=600))["objectives"]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it needs ulimit")
def test_a_deep_step_runs_on_a_small_stack_in_threads(tmp_path):
    """Unrolled, this step had a stack frame of more than 1 MB."""
    found = evaluated_on_a_small_stack(pendulums(6, substeps=4), tmp_path, 256)
    # The steps are so short that one substep gives nearly the same.
    assert found == pytest.approx(Study(pendulums(6, substeps=1)).evaluate().objectives, rel=1e-3)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it needs ulimit")
def test_a_dense_filter_runs_on_a_small_stack(tmp_path):
    log = dense_log(outputs=8)
    log.to_csv(tmp_path / "log.csv", index=False)
    tables = dense_tables(24, log)
    tables["scenarios"][0]["logs"] = [{"file": str(tmp_path / "log.csv")}]
    assert evaluated_on_a_small_stack(tables, tmp_path, 256)["nll"] == pytest.approx(textbook_nll(24, log), rel=1e-10)


def test_too_many_substeps_are_refused_before_they_are_built(monkeypatch):
    monkeypatch.delattr(discretization, "runge_kutta")
    message = refusal(pendulums(10, substeps=256))
    assert "evaluates the model 41 times" in message and "extended filter" in message


@pytest.mark.slow
def test_the_estimate_is_below_the_true_count_and_spares_states_that_are_not_linked(monkeypatch):
    for kind in ("extended", "unscented"):
        tables = dense_tables(10, dense_log(outputs=4), kind)
        (scenario,) = Study(tables).problem()._tuning.scenarios.values()
        count = scenario.graph._step.n_instructions()
        with monkeypatch.context() as patch:
            patch.setattr(limits, "OPERATIONS", count)
            Study(tables).problem()
            patch.setattr(limits, "OPERATIONS", count // 6)
            patch.delattr(graph, "FullModel")
            assert "one step would take" in refusal(tables)
    names = [f"x{i}" for i in range(30)]
    apart = {"states": names, "outputs": [f"y{i}" for i in range(30)], "f": names, "h": names}
    monkeypatch.setattr(limits, "OPERATIONS", 2000)
    assert Study(pendulums(1, 1, "extended") | {"model": apart}).problem().n_var == 1


def test_what_the_estimate_misses_is_refused_once_it_is_built(monkeypatch):
    monkeypatch.setattr(limits, "BUILT_OPERATIONS", 1000)
    with pytest.raises(InputError, match="the limit is 1,000"):
        Study(pendulums(3, 1)).evaluate()
