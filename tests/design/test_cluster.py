"""A real scheduler with two worker processes, on loopback."""

import threading
import time

import pandas as pd
import pytest
from studies import cart, cart_log, recorded, simulation

from paretune import InputError, Study
from paretune.design.search import cluster as module

distributed = pytest.importorskip("distributed")


@pytest.mark.slow
def test_a_cluster_gives_the_local_front_even_when_a_worker_is_ended(tmp_path, paretune):
    cart_log().to_csv("log.csv", index=False)
    scenarios = simulation() + recorded(pd.DataFrame())
    scenarios[1]["logs"] = [{"file": "log.csv"}]
    search = {"objectives": ["rmse", "log.nll", "roughness"], "population": 24, "generations": 25, "early_stop": False}
    study = Study(cart(scenarios=scenarios, search=search))
    (tmp_path / "study.toml").write_text(study.to_toml())
    local = study.run(tmp_path / "local", quiet=True).front
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path / "dask"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert paretune("run", "study.toml", "--out", "whole", "--scheduler", cluster.scheduler_address)[0] == 0
        assert (tmp_path / "whole/front.csv").read_bytes() == (tmp_path / "local/front.csv").read_bytes()
        assert all(client.run(lambda dask_worker: dask_worker.state.executed_count > 10).values())

        checkpoint, ended_at = tmp_path / "broken/checkpoint.jsonl", []

        def end_a_worker():
            while not checkpoint.exists() or checkpoint.read_bytes().count(b"\n") < 5:
                time.sleep(0.002)
            next(iter(cluster.workers.values())).process.process._process.kill()
            ended_at.append(checkpoint.read_bytes().count(b"\n"))

        (thread := threading.Thread(target=end_a_worker, daemon=True)).start()
        broken = study.run(tmp_path / "broken", scheduler=client, quiet=True).front
        thread.join(10)
    assert ended_at[0] < 25
    pd.testing.assert_frame_equal(broken, local, check_exact=True)


IN_PROCESS = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "processes": False}


@pytest.mark.slow
def test_a_cluster_object_serves_every_stage_and_stays_open(tmp_path, monkeypatch):
    asked, call = [], module.OnCluster.__call__
    monkeypatch.setattr(module.OnCluster, "__call__", lambda *given: asked.append(given[2]) or call(*given))
    study = Study(cart(search={"refine": "front", "population": 8, "generations": 2}))
    with distributed.LocalCluster(n_workers=1, local_directory=tmp_path, **IN_PROCESS) as cluster:
        front = study.run(scheduler=cluster, quiet=True).front
        assert cluster.status.name == "running"
    assert set(asked) == {"full", "smoothed"}
    pd.testing.assert_frame_equal(front, study.run(quiet=True).front, check_exact=True)


@pytest.mark.slow
def test_a_scheduler_without_workers_says_so_and_leaves_no_folder(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(module, "_WORKER_SECONDS", 0.2)
    with (
        distributed.LocalCluster(n_workers=0, local_directory=tmp_path, **IN_PROCESS) as cluster,
        pytest.raises(InputError, match="Start one with `dask worker"),
    ):
        Study(cart()).run(tmp_path / "run", scheduler=cluster)
    assert "Waiting up to" in capsys.readouterr().err and not (tmp_path / "run").exists()


def test_losing_every_worker_is_said_and_the_work_goes_on_with_a_new_one(tmp_path, monkeypatch):
    monkeypatch.setattr(module, "_LOOK_AGAIN_SECONDS", 0.1)
    problem, said = Study(cart()).problem(), []
    with (
        distributed.LocalCluster(n_workers=0, local_directory=tmp_path, **IN_PROCESS) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        scorer = module.OnCluster(client, problem._tuning, lambda text: (said.append(text), cluster.scale(1)))
        F, _ = scorer(problem.xl[None], "full")
    assert len(said) == 1 and "no workers now" in said[0]
    assert (problem.evaluate(problem.xl[None])[0] == F).all()


@pytest.mark.slow
def test_a_scheduler_of_another_type_is_refused():
    with pytest.raises(InputError, match="expected a Dask Client, a cluster or an address; found 4"):
        Study(cart()).run(scheduler=4)
