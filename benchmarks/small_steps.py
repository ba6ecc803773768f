"""The steps of small filters, as a share of their time in an earlier release.

    python benchmarks/small_steps.py PYTHON_OF_THAT_RELEASE

Each release runs in a process of its own. They take turns on one core, and the median over the turns counts.
"""

import os
import subprocess
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import workloads
from measuring import heading, on_one_core, row, same_numbers, timed

from paretune import Study

TURNS = 40


def _log(samples: int, outputs: int, gaps: float = 0) -> Any:
    y = np.random.default_rng(0).standard_normal((samples, outputs))
    y[1:][np.random.default_rng(1).random((samples - 1, outputs)) < gaps] = np.nan
    return y


WORKS: dict[str, Callable[[], Study]] = {
    "SDRE oscillator, 128 runs": lambda: Study(workloads.oscillator(1)),
    "Kalman, 4 states, one log": lambda: workloads.dense_study(4, 2, _log(100_000, 2), nonlinear=False),
    "Kalman, 4 states, 128 runs": lambda: workloads.dense_study(4, 2, None, nonlinear=False),
    "lidar/radar EKF": lambda: workloads.radar_study(workloads.radar_track(15_000)),
    "EKF, 4 states, gaps": lambda: workloads.dense_study(4, 2, _log(10_000, 2, gaps=0.3), nonlinear=True),
    "EKF, 9 states": lambda: workloads.dense_study(9, 3, _log(3_000, 3), nonlinear=True),
}


def serve() -> None:
    """For each name that it reads, prints the seconds that scoring 64 designs took, and the first one's score."""
    problems = {}
    for name in map(str.strip, sys.stdin):
        if name not in problems:
            problems[name] = WORKS[name]().problem(workers=1)
        designs = workloads.sound_oscillator_designs() if "oscillator" in name else workloads.noise_designs()
        problem, X = problems[name], problems[name].variables(designs)
        seconds, (objectives, _) = timed(lambda problem=problem, X=X: problem.evaluate(X))
        print(seconds, objectives[0, 0], flush=True)


def asked(server: subprocess.Popen[str], name: str) -> list[float]:
    print(name, file=server.stdin, flush=True)
    return [float(each) for each in server.stdout.readline().split()]


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    if sys.argv[1] == "serve":
        return serve()
    on_one_core()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "env": os.environ | {"OPENBLAS_NUM_THREADS": "1"}}
    heading("Scoring 64 designs with a small filter", "work", "the release, ms", "this one, ms", "share")
    with (
        subprocess.Popen([sys.argv[1], __file__, "serve"], text=True, **pipes) as earlier,
        subprocess.Popen([sys.executable, __file__, "serve"], text=True, **pipes) as present,
    ):
        for name in WORKS:
            turns = np.array([[asked(server, name) for server in (earlier, present)] for _ in range(TURNS)])
            same_numbers(turns[0, 1, 1], turns[0, 0, 1], "the release")
            row(name, *1e3 * np.median(turns[..., 0], axis=0), np.median(turns[:, 1, 0] / turns[:, 0, 0]))


if __name__ == "__main__":
    main()
