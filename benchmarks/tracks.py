"""Many short tracks beside one long log of as many irregular rows. Each side runs in a process of its own."""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import heading, on_one_core, row

TRACKS, ROWS, DESIGNS, GENERATIONS = 10_000, 100, 64, 5


def write_logs(folder: Path) -> None:
    random = np.random.default_rng(0)
    steps = random.integers(50, 150, (TRACKS, ROWS))
    z = (np.cumsum(random.normal(size=steps.shape), axis=1) + random.normal(size=steps.shape)).round(3).ravel()
    names = np.repeat(np.arange(TRACKS), ROWS)
    pd.DataFrame({"id": names, "ms": np.cumsum(steps), "z": z}).to_csv(folder / "log.csv", index=False)
    # As a tracker writes them: in order of time, with the tracks interleaved.
    stamps = np.cumsum(steps, axis=1) + 500 * np.arange(TRACKS)[:, None]
    tracks = pd.DataFrame({"id": names, "ms": stamps.ravel(), "z": z}).sort_values("ms", kind="stable")
    tracks.to_csv(folder / "tracks.csv", index=False)


def measure(file: Path) -> dict[str, float]:
    from paretune import Study
    from paretune.problems.scenarios.log import LogScenario

    compiled, kernels = LogScenario.compiled, []
    LogScenario.compiled = lambda *arguments: kernels.append(1) or compiled(*arguments)
    log = {"file": file, "time": {"column": "ms", "unit": "ms"}, "outputs": {"z": "z"}}
    tables = {
        "parameters": {name: {"low": 1e-3, "high": 1e3, "scale": "log", "baseline": 1} for name in "qr"},
        "model": {"states": ["p", "v"], "outputs": ["z"], "continuous": True, "A": [[0, 1], [0, 0]], "C": [1, 0]},
        "filter": {"kind": "kalman", "Qc": [0, "q"], "R": "r", "x0": ["z", 0], "P0": 100},
        "scenarios": [
            {"name": "log", "kind": "log", "logs": [log | ({"track": "id"} if file.stem == "tracks" else {})]}
        ],
        "search": {"objectives": ["nll", "roughness"]},
    }
    start = time.process_time()
    problem = Study(tables).problem(workers=1)
    loaded = time.process_time()
    for _ in range(GENERATIONS):
        problem.evaluate(np.linspace(problem.xl, problem.xu, DESIGNS))
    return {
        "reading, s": loaded - start,
        f"{GENERATIONS} generations of {DESIGNS} designs, s": time.process_time() - loaded,
        "peak memory, MB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        / (1e6 if sys.platform == "darwin" else 1e3),
        "kernels compiled": float(len(kernels)),
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        # A child inherits its parent's peak of memory, so the parent does no work itself.
        subprocess.run([sys.executable, __file__, folder], check=True)
        tracks, log = (
            json.loads(subprocess.check_output([sys.executable, __file__, Path(folder, name)]))
            for name in ("tracks.csv", "log.csv")
        )
    heading("Tracks, in processor time", "", f"{TRACKS:,} tracks of {ROWS} rows", "one log", "ratio")
    for title in tracks:
        row(title, tracks[title], log[title], tracks[title] / log[title])


if __name__ == "__main__":
    on_one_core()
    if len(sys.argv) == 1:
        main()
    elif (given := Path(sys.argv[1])).is_dir():
        write_logs(given)
    else:
        print(json.dumps(measure(given)))
