"""The studies that are timed, and the same data as plain arrays for the peers."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from paretune import Study, TuningProblem
from paretune.design.examples import example_tables

DESIGNS = 64
NOISES = {name: {"low": 1e-3, "high": 1e3, "scale": "log"} for name in "qr"}
RADAR_R = [0.0225, 0.0225, 0.09, 0.0009, 0.09]


def oscillator(scenarios: int = 3, **sizes: int) -> dict[str, Any]:
    """With both variances of R free and P0 fixed, as in the peers' filters."""
    tables = example_tables("oscillator") | {"analyses": {"noise_draws": 0}}
    given, tables["filter"]["P0"] = tables["parameters"], 1
    tables["constants"].pop("r1", None)
    variances = {name: given[name] | {"high": 10} for name in ("q1", "q2")} | dict.fromkeys(("r1", "r2"), given["r2"])
    tables["parameters"] = variances | {"alpha": given["alpha"]}
    return tables | {"scenarios": [each | sizes for each in tables["scenarios"][:scenarios]]}


def sound_oscillator_designs(count: int = DESIGNS) -> Any:
    """None diverges in the nominal scenario, so stopping early gains nothing."""
    return np.array([0.05, 0.1, 100, 100, 0.8]) * np.random.default_rng(0).uniform(0.5, 1.2, (count, 5))


def noise_designs(count: int = DESIGNS) -> Any:
    return 10 ** np.random.default_rng(0).uniform(-1, 1, (count, 2))


def simulated_runs(problem: TuningProblem, scenario: str) -> Any:
    """(samples, runs, measurements then truth): the very runs that the search sees."""
    runs = problem._tuning.scenarios[scenario].runs
    groups = (
        np.concatenate([chunk.per_run for chunk in runs.chunks("search", i)]) for i in range(runs.groups("search"))
    )
    return np.concatenate(list(groups), axis=1)


def dense_model(states: int, outputs: int) -> tuple[Any, Any]:
    random = np.random.default_rng(states)
    return 0.9 * np.linalg.qr(random.standard_normal((states, states)))[0], random.standard_normal((outputs, states))


def dense_study(states: int, outputs: int, y: Any, *, nonlinear: bool) -> Study:
    """x⁺ = A x, plus 0.05 sin(x) if nonlinear; y = C x. With y it is a log scored by nll, else 128 runs by rmse."""
    A, C = dense_model(states, outputs)
    names = [f"y{i + 1}" for i in range(outputs)]
    model = {"states": [f"x{i + 1}" for i in range(states)], "outputs": names, "C": C}
    model |= {"f": lambda x: A @ x + 0.05 * np.sin(x)} if nonlinear else {"A": A}
    scenario: dict[str, Any] = {"kind": "simulation", "runs": 128, "steps": 500}
    if y is not None:
        file = str(y) if isinstance(y, Path) else pd.DataFrame(y, columns=names)
        scenario = {"kind": "log", "logs": [{"file": file}]}
    tables = {
        "parameters": NOISES,
        "model": model,
        "noise": {"Q": 1, "R": 1},
        "scenarios": [{"name": "data", **scenario}],
    }
    setup = {"kind": "extended" if nonlinear else "kalman", "Q": "q", "R": "r"}
    return Study(tables | {"filter": setup, "search": {"objectives": ["rmse" if y is None else "nll"]}})


def radar_track(samples: int = 5000) -> Any:
    """Lidar and radar by turns, 50 ms apart; NaN for the sensor whose turn it is not."""
    angle = 0.01 * np.arange(samples)
    px, py, vx, vy = 30 + 10 * np.cos(angle), 10 * np.sin(angle), -2 * np.sin(angle), 2 * np.cos(angle)
    distance = np.hypot(px, py)
    y = np.c_[px, py, distance, np.arctan2(py, px), (px * vx + py * vy) / distance]
    y += np.sqrt(RADAR_R) * np.random.default_rng(0).standard_normal(y.shape)
    y[::2, 2:] = y[1::2, :2] = np.nan
    return y


def radar_study(y: Any) -> Study:
    model = {
        "states": ["px", "py", "vx", "vy"],
        "outputs": ["lidar_x", "lidar_y", "range", "bearing", "range_rate"],
        "angles": ["bearing"],
        "dt": 0.05,
        "f": ["px + dt*vx", "py + dt*vy", "vx", "vy"],
        "h": ["px", "py", "hypot(px, py)", "atan2(py, px)", "(px*vx + py*vy)/hypot(px, py)"],
        "G": [["dt**2/2", 0], [0, "dt**2/2"], ["dt", 0], [0, "dt"]],
    }
    setup = {"kind": "extended", "Q": "q", "R": [f"r*{each}" for each in RADAR_R], "x0": [40, 0, 0, 2]}
    scenario = {"name": "track", "kind": "log", "logs": [{"file": pd.DataFrame(y, columns=model["outputs"])}]}
    tables = {"parameters": NOISES, "model": model, "filter": setup, "scenarios": [scenario]}
    return Study(tables | {"search": {"objectives": ["nll"]}})
