"""Dense extended filters of 15 to 48 states: the step beside JAX, `evaluate` from start to exit, and the flash."""

import os
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import workloads
from measuring import best_times, clock, heading, on_one_core, row, same_numbers

SIZES = {15: 6, 30: 10, 48: 16}
"""States, and their outputs."""
CORTEX_M4 = ["-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"]


def steps() -> None:
    import jax_peers  # after the pinning, so that XLA sizes its threads for one core

    heading("A step of a dense EKF, for 64 designs", "states", "paretune, µs", "JAX, µs", "paretune is faster by")
    designs = workloads.noise_designs()
    for states, outputs in SIZES.items():
        y = np.random.default_rng(0).standard_normal((200_000 // states**2, outputs))
        problem = workloads.dense_study(states, outputs, y, nonlinear=True).problem(workers=1)
        peer = jax_peers.dense(*workloads.dense_model(states, outputs), y, unrolled=False, nonlinear=True)
        works = partial(problem.evaluate, problem.variables(designs)), partial(peer, designs)
        same_numbers(works[0]()[0][:, 0], works[1](), "JAX")
        ours, theirs = 1e6 * np.array(best_times(*works, seconds=15)) / len(y) / len(designs)
        row(states, ours, theirs, theirs / ours)


def written(states: int, outputs: int, folder: Path) -> Path:
    """The study of `steps` as a file, with a log of 200 rows."""
    y, log = np.random.default_rng(0).standard_normal((200, outputs)), folder / f"dense{states}.csv"
    pd.DataFrame(y, columns=[f"y{i + 1}" for i in range(outputs)]).to_csv(log, index=False)
    study = workloads.dense_study(states, outputs, log, nonlinear=True)
    log.with_suffix(".toml").write_text(study.to_toml(), encoding="utf-8")
    return log.with_suffix(".toml")


def paretune(command: str, study: Path, *arguments: object) -> float:
    """Seconds from start to exit, without the cache of machine code."""
    start, words = clock(), [sys.executable, "-m", "paretune", command, study, "--set", "q=1", "--set", "r=1"]
    environment = os.environ | {"PARETUNE_CACHE": "off"}
    subprocess.run([*map(str, (*words, *arguments))], check=True, stdout=subprocess.DEVNULL, env=environment)
    return clock() - start


def evaluations(folder: Path) -> None:
    heading("paretune evaluate, from start to exit", "4 states, s", "48 states, s", "ratio")
    studies = written(4, 2, folder), written(48, SIZES[48], folder)
    small, large = np.min([[paretune("evaluate", study) for study in studies] for _ in range(4)], axis=0)
    row(small, large, large / small)


def flash(folder: Path) -> None:
    if not shutil.which("arm-none-eabi-gcc"):
        print("\nThe flash is not measured, because arm-none-eabi-gcc is not on PATH.")
        return
    heading("Exported C for 15 states on a Cortex-M4, without libm", "precision", "lines", "-Os, bytes", "-O2, bytes")
    study, source, code = written(15, SIZES[15], folder), folder / "dense.c", folder / "dense.o"
    for precision in ("float", "double"):
        paretune("export", study, "--to", "c", "--precision", precision, "--out", source)
        sizes = []
        for level in ("-Os", "-O2"):
            subprocess.run(["arm-none-eabi-gcc", *CORTEX_M4, level, "-c", source, "-o", code], check=True)
            text, data = subprocess.check_output(["arm-none-eabi-size", code], text=True).splitlines()[1].split()[:2]
            sizes.append(f"{int(text) + int(data):,}")
        row(precision, len(source.read_text(encoding="utf-8").splitlines()), *sizes)


def main() -> None:
    on_one_core()
    steps()
    with tempfile.TemporaryDirectory() as folder:
        evaluations(Path(folder))
        flash(Path(folder))


if __name__ == "__main__":
    main()
