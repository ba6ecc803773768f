"""The oscillator study of an earlier release, run by that release and by this one, from start to exit.

    python benchmarks/against_release.py PYTHON_OF_THAT_RELEASE [SEEDS]

A seed gives both the same validation runs, on which the hypervolume is measured. Nothing is compiled beforehand.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import moocore
import numpy as np
import pandas as pd
from measuring import heading, row, timed

REFERENCE = [0.3, 0.7]
OBJECTIVES = ["validation nominal.rmse", "validation divergence_rate"]


def validated_volume(folder: Path) -> float:
    return float(moocore.hypervolume(pd.read_csv(folder / "front.csv")[OBJECTIVES].dropna(), ref=REFERENCE))


def measured(python: str, seed: int, folder: Path) -> list[float]:
    """The seconds, and the validated hypervolume."""
    command = [python, "-m", "paretune", "run", "oscillator.toml", "--seed", str(seed), "--out", "run", "--force"]
    seconds, _ = timed(lambda: subprocess.run(command, cwd=folder, check=True, capture_output=True))
    return [seconds, validated_volume(folder / "run")]


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    os.environ["PARETUNE_CACHE"] = "off"
    release, seeds, shares = str(Path(sys.argv[1]).absolute()), int(sys.argv[2]) if sys.argv[2:] else 5, []
    heading("The oscillator, as a share of the release's", "seed", "its time, s", "time", "hypervolume")
    with tempfile.TemporaryDirectory() as earlier, tempfile.TemporaryDirectory() as present:
        for folder in (earlier, present):
            subprocess.run(
                [release, "-m", "paretune", "init", "oscillator"], cwd=folder, check=True, capture_output=True
            )
        for seed in range(1, seeds + 1):
            theirs, ours = measured(release, seed, Path(earlier)), measured(sys.executable, seed, Path(present))
            shares.append(np.divide(ours, theirs))
            row(seed, theirs[0], *(f"{each:.3f}" for each in shares[-1]))
    row("median", "", *(f"{each:.3f}" for each in np.median(shares, axis=0)))


if __name__ == "__main__":
    main()
