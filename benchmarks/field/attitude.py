"""BROAD: the total error on the test trials, beside VQF with its defaults. The errors are worked out here in NumPy.

    python benchmarks/field/attitude.py [RUN]

RUN is a folder for the run. A finished one is used again.
"""

import sys
import time
import tomllib
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import loadmat
from vqf import VQF

from paretune import Run, load_study

STUDY = Path(__file__).with_suffix(".toml")
SENSORS = ("imu_gyr", "imu_acc", "imu_mag")
DT = 0.0035
STARTS = {"from rest": (0, 0), "in motion from 60 s": (60, 20), "in motion from 90 s": (90, 20)}
"""When the filter starts, and how long it then goes unscored, in seconds. It runs to the end of the trial."""
Trial = dict[str, np.ndarray]


def by_vqf(trial: Trial) -> np.ndarray:
    return VQF(DT).updateBatch(*(np.ascontiguousarray(trial[name], float) for name in SENSORS))["quat9D"]


def by_design(run: Run) -> Callable[[Trial], np.ndarray]:
    def estimate(trial: Trial) -> np.ndarray:
        frame = pd.DataFrame({f"{name}[{axis}]": trial[name][:, axis] for name in SENSORS for axis in range(3)})
        return run.apply(frame)[["qw", "qx", "qy", "qz"]].to_numpy()

    return estimate


def total_error(estimate: Callable[[Trial], np.ndarray], whole: Trial, start: float, unscored: float) -> float:
    """BROAD's measure: the RMS angle in degrees, over the samples of movement that have truth."""
    trial = {name: whole[name][round(start / DT) :] for name in (*SENSORS, "opt_quat", "movement")}
    truth = trial["opt_quat"] / np.linalg.norm(trial["opt_quat"], axis=1, keepdims=True)
    angle = 2 * np.arccos(np.minimum(np.abs((estimate(trial) * truth).sum(axis=1)), 1))
    scored = (trial["movement"].ravel() > 0) & (np.arange(len(angle)) >= unscored / DT)
    return float(np.degrees(np.sqrt(np.nanmean(angle[scored] ** 2))))


def main() -> None:
    tables, began = tomllib.loads(STUDY.read_text(encoding="utf-8")), time.perf_counter()
    run = load_study(STUDY).run(*sys.argv[1:2], resume=len(sys.argv) > 1)
    print(f"The study took {time.perf_counter() - began:.0f} s. Chosen: {run.parameters}\n")
    paths = [path for each in tables["scenarios"][0]["test_recordings"] for path in STUDY.parent.glob(each)]
    trials = [loadmat(path) for path in paths]
    filters = {"VQF": by_vqf, "default choice": by_design(run)}
    filters["best in motion"] = by_design(run.pick(minimize=tables["search"]["objectives"][1]))
    print(f"| total error, ° | filter | {' | '.join(path.name[:2] for path in paths)} | mean |")
    print("| --- " * (len(paths) + 3) + "|")
    for start, times in STARTS.items():
        for name, estimate in filters.items():
            errors = [total_error(estimate, trial, *times) for trial in trials]
            print(f"| {start} | {name} | {' | '.join(f'{each:.2f}' for each in (*errors, np.mean(errors)))} |")


if __name__ == "__main__":
    main()
