"""A real scheduler with two worker processes, on loopback."""

import threading
import time

import pandas as pd
import pytest
from studies import cart, cart_log, recorded, simulation

from paretune import Study

distributed = pytest.importorskip("distributed")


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
