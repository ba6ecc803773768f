"""The oscillator study of an earlier release, run by that release and by this one, from start to exit.

    python benchmarks/whole_commands.py PYTHON_OF_THAT_RELEASE [SEEDS]

A seed gives both the same validation runs, on which the hypervolume is measured. Each run starts with an empty cache.
Then `pick` chooses three other designs, and last the same design again.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import moocore
import numpy as np
import pandas as pd
from measuring import heading, row, timed

REFERENCE = [0.3, 0.7]
OBJECTIVES = ["validation nominal.rmse", "validation divergence_rate"]


def validated_volume(folder: Path) -> float:
    return float(moocore.hypervolume(pd.read_csv(folder / "front.csv")[OBJECTIVES].dropna(), ref=REFERENCE))


def seconds_of(python: str, folder: Path, *arguments: object) -> float:
    command = [python, "-m", "paretune", *map(str, arguments)]
    environment = os.environ | {"PARETUNE_CACHE": str(folder / "cache")}
    return timed(lambda: subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True))[0]


def measured(pythons: list[str], seed: int, folder: Path) -> Any:
    """A column for each release: the seconds of the run, its hypervolume, and the seconds of both kinds of pick."""
    sides = [(python, folder / str(side)) for side, python in enumerate(pythons)]
    for _, place in sides:
        place.mkdir()
        seconds_of(pythons[0], place, "init", "oscillator")
    runs = [seconds_of(*side, "run", "oscillator.toml", "--seed", seed, "--out", "run") for side in sides]
    picks = [[seconds_of(*side, "pick", "run", "--id", design) for side in sides] for design in (5, 20, 35, 35)]
    volumes = [validated_volume(place / "run") for _, place in sides]
    return np.array([runs, volumes, np.median(picks[:-1], axis=0), picks[-1]])


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    pythons, seeds = [str(Path(sys.argv[1]).absolute()), sys.executable], int(sys.argv[2]) if sys.argv[2:] else 5
    shares = "run", "hypervolume", "pick", "the same pick again"
    heading("The oscillator, as a share of the release's", "seed", "its run, s", "its pick, s", *shares)
    rows = []
    for seed in range(1, seeds + 1):
        with tempfile.TemporaryDirectory() as folder:
            theirs, ours = measured(pythons, seed, Path(folder)).T
        rows.append([theirs[0], theirs[2], *ours / theirs])
        row(seed, *rows[-1])
    row("median", *np.median(rows, axis=0))


if __name__ == "__main__":
    main()
