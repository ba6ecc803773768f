"""Time per filter step through the public Problem, beside JAX, plain C, statsmodels and filterpy."""

import ctypes
import subprocess
import tempfile
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import workloads
from filterpy.kalman import KalmanFilter
from measuring import best_times, heading, on_one_core, row, same_numbers
from statsmodels.tsa.statespace.kalman_filter import MEMORY_CONSERVE
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter as StatsmodelsFilter

from paretune import Study, TuningProblem

Peer = Callable[[Any], Any]


def in_c(data: Any) -> Peer:
    with tempfile.TemporaryDirectory() as folder:
        flags = ["-O3", "-march=native", "-mprefer-vector-width=512", "-shared", "-fPIC"]
        source, library = Path(__file__).with_name("sdre_limit.c"), Path(folder, "limit.so")
        subprocess.run(["cc", *flags, source, "-o", library, "-lm"], check=True)
        code, data = ctypes.CDLL(str(library)), np.ascontiguousarray(data.mT)

    def peer(designs: Any) -> Any:
        out = np.empty(len(designs))
        code.rmse(len(designs), len(data), *(each.ctypes.data_as(ctypes.c_void_p) for each in (designs, data, out)))
        return out

    return peer


def in_statsmodels(A: Any, C: Any, y: Any) -> Peer:
    """With its default shortcut, which stops updating the covariance once that has converged."""
    model = StatsmodelsFilter(len(C), len(A), design=C, transition=A, selection=np.eye(len(A)))
    model.bind(y)
    model.initialize_known(np.zeros(len(A)), np.eye(len(A)))

    def one(q: float, r: float) -> float:
        model["state_cov"], model["obs_cov"] = q * np.eye(len(A)), r * np.eye(len(C))
        return float(-model.loglike(conserve_memory=MEMORY_CONSERVE))

    return lambda designs: [one(*design) for design in designs]


def in_filterpy(A: Any, C: Any, y: Any) -> Peer:
    """The likelihood is taken in one go afterwards, since filterpy's own is several times slower than its filter."""

    def one(q: float, r: float) -> float:
        kf, kept = KalmanFilter(len(A), len(C)), []
        kf.F, kf.H, kf.Q, kf.R = A, C, q * np.eye(len(A)), r * np.eye(len(C))
        for measurement in y:
            kf.update(measurement)
            kept.append((kf.y, kf.SI))
            kf.predict()
        v, inverse = (np.array(each) for each in zip(*kept, strict=True))
        return float((v.mT @ inverse @ v).sum() - np.linalg.slogdet(inverse / (2 * np.pi))[1].sum()) / 2

    return lambda designs: [one(*design) for design in designs]


def compare(work: str, problem: TuningProblem, designs: Any, steps: int, peers: Mapping[str, Peer]) -> None:
    X = problem.variables(designs)
    taken = {name: designs[:1] if name == "filterpy" else designs for name in peers}
    for name, peer in peers.items():
        same_numbers(problem.evaluate(X)[0][: len(taken[name]), 0], peer(taken[name]), name)
    works = [partial(problem.evaluate, X), *(partial(peer, taken[name]) for name, peer in peers.items())]
    counts = [len(designs), *map(len, taken.values())]
    ours, *theirs = 1e9 * np.array(best_times(*works, seconds=30)) / steps / counts
    for name, each in zip(peers, theirs, strict=True):
        row(work, ours, name, each, each / ours)


def main() -> None:
    on_one_core()
    import jax_peers  # after the pinning, so that XLA sizes its threads for one core

    def both_styles(build: Callable[..., Peer], *data: Any, **options: bool) -> dict[str, Peer]:
        return {
            f"JAX, {name}": build(*data, unrolled=name == "unrolled", **options) for name in ("matrices", "unrolled")
        }

    heading("Time per filter step", "work", "paretune, ns", "peer", "peer, ns", "paretune is faster by")
    problem = Study(workloads.oscillator(1)).problem()
    runs, designs = workloads.simulated_runs(problem, "nominal"), workloads.sound_oscillator_designs()
    peers = both_styles(jax_peers.oscillator, runs) | {"C by hand": in_c(runs)}
    compare("SDRE oscillator, 128 runs", problem, designs, 128 * 1000, peers)

    designs, (A, C) = workloads.noise_designs(), workloads.dense_model(4, 2)
    y = np.random.default_rng(0).standard_normal((40_000, 2))
    peers = both_styles(jax_peers.dense, A, C, y, nonlinear=False)
    peers |= {"statsmodels": in_statsmodels(A, C, y), "filterpy": in_filterpy(A, C, y)}
    compare(
        "Kalman, 4 states, one log", workloads.dense_study(4, 2, y, nonlinear=False).problem(), designs, len(y), peers
    )

    problem = workloads.dense_study(4, 2, None, nonlinear=False).problem()
    peers = both_styles(jax_peers.dense, A, C, workloads.simulated_runs(problem, "data"), nonlinear=False)
    compare("Kalman, 4 states, 128 runs", problem, designs, 128 * 500, peers)

    y = workloads.radar_track()
    compare("lidar/radar EKF", workloads.radar_study(y).problem(), designs, len(y), both_styles(jax_peers.radar, y))


if __name__ == "__main__":
    main()
