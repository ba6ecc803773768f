"""How time and memory grow: with threads, runs, steps, the rows of a log and the number of states."""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import workloads
from measuring import best_times, heading, on_one_core, row, timed
from steps import in_c

from paretune import Study
from paretune.design.examples import example_paths

SIZES = ((512, 1000), (5120, 1000), (512, 10_000))
"""Runs and steps."""
PARETUNE = [sys.executable, "-m", "paretune"]
# A process starts with its parent's peak memory, so a small one stands between this one and what is measured.
MEASURED = (
    "import os, subprocess, sys; child = subprocess.Popen(sys.argv[1:], stdout=-3, stderr=-3);"
    "_, status, usage = os.wait4(child.pid, 0); print(usage.ru_maxrss); sys.exit(status > 0)"
)


def command(*arguments: object) -> tuple[float, float]:
    """Seconds from start to exit, and the peak memory in MB."""
    start = time.perf_counter()
    peak = subprocess.check_output([sys.executable, "-S", "-c", MEASURED, *PARETUNE, *map(str, arguments)])
    return time.perf_counter() - start, int(peak) / (1e6 if sys.platform == "darwin" else 1e3)


def threads() -> None:
    study, designs = Study(workloads.oscillator(1, runs=1024)), workloads.sound_oscillator_designs(128)
    errors = [study.problem(workers=workers) for workers in (1, 2)]
    works = [partial(each.evaluate, each.variables(designs)) for each in errors]
    # The same arithmetic in plain C, with nothing shared, shows what this machine's second core can give.
    plain = in_c(workloads.simulated_runs(errors[0], "nominal")[:, :128].copy())
    halves = np.split(np.tile(designs, (8, 1)), 2)
    with ThreadPoolExecutor(2) as pool:
        works += [lambda: list(map(plain, halves)), lambda: list(pool.map(plain, halves))]
        one, two, plain_one, plain_two = best_times(*works, seconds=30)
    heading("Threads: 128 designs × 1,024 runs × 1,000 steps", "one, s", "two, s", "faster by", "plain C, faster by")
    row(one, two, one / two, plain_one / plain_two)


def sizes(folder: Path) -> None:
    heading("A whole run of the oscillator, 64 designs × 3 generations", "runs", "steps", "s", "× the first", "MB")
    first = None
    for runs, steps in SIZES:
        tables = workloads.oscillator(runs=runs, steps=steps)
        tables["search"] |= {"population": 64, "generations": 3, "refine": "none"}
        (folder / "sized.toml").write_text(Study(tables).to_toml(), encoding="utf-8")
        seconds, memory = command("run", folder / "sized.toml", "--out", folder / "sized", "--force")
        first = first or seconds
        row(runs, steps, seconds, seconds / first, memory)


def generations() -> None:
    heading("One generation of 64 designs", "runs", "steps", "s", "× the first")
    errors = [Study(workloads.oscillator(1, runs=runs, steps=steps)).problem() for runs, steps in SIZES]
    X = errors[0].variables(workloads.sound_oscillator_designs())
    times = best_times(*(partial(each.evaluate, X) for each in errors), seconds=20)
    for size, seconds in zip(SIZES, times, strict=True):
        row(*size, seconds, seconds / times[0])


def logs(folder: Path) -> None:
    heading("paretune evaluate on a CSV with irregular stamps and gaps", "rows", "s", "MB")
    (folder / "log.toml").write_bytes(example_paths()["cart_log"].read_bytes())
    for rows in (100_000, 1_000_000, 2_000_000):
        random = np.random.default_rng(0)
        columns = {"time_ms": np.cumsum(random.integers(40, 61, rows)), "accel": random.standard_normal(rows)}
        columns["range_cm"] = np.where(random.random(rows) < 0.05, np.nan, random.standard_normal(rows))
        pd.DataFrame(columns).to_csv(folder / "cart_log.csv", index=False)
        row(f"{rows:,}", *command("evaluate", folder / "log.toml"))


def commands(folder: Path) -> None:
    heading("Commands, from start to exit", "command", "s", "MB")
    row("paretune --help", *min(command("--help") for _ in range(3)))
    for name in example_paths():
        row(f"paretune run {name}", *command("run", name, "--out", folder / name))


def states() -> None:
    heading("A dense EKF by its size, on one core", "states", "outputs", "reading and compiling, s", "step, ns")
    for size in (2, 4, 9, 15, 30, 64):
        y, designs = (
            np.random.default_rng(0).standard_normal((40_000 // size**2 + 20, max(1, size // 3))),
            workloads.noise_designs(),
        )
        reading, problem = timed(
            lambda size=size, y=y: workloads.dense_study(size, y.shape[1], y, nonlinear=True).problem(workers=1)
        )
        first = timed(lambda problem=problem: problem.evaluate(problem.xl[None]))[0]
        (seconds,) = best_times(partial(problem.evaluate, problem.variables(designs)), seconds=2)
        row(size, y.shape[1], reading + first, 1e9 * seconds / len(y) / len(designs))


def main() -> None:
    threads()
    generations()
    if hasattr(os, "wait4"):
        with tempfile.TemporaryDirectory() as folder:
            for measure in (sizes, logs, commands):
                measure(Path(folder))
    on_one_core()
    states()


if __name__ == "__main__":
    main()
