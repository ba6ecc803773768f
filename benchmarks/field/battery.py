"""Panasonic 18650PF: the error in the state of charge on the test cycle, beside counting the charge in NumPy."""

import argparse
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from paretune import load_study

STUDY = Path(__file__).with_suffix(".toml")
TEST_CYCLE = STUDY.parent / "data/panasonic/US06.mat"
CAPACITY, SENSOR_ERRORS = 2.995, (0.03, -0.03)


def counting_error(first_guess: float, sensor_error: float) -> float:
    log = loadmat(TEST_CYCLE, simplify_cells=True)["meas"]
    charge = np.r_[0, np.cumsum((log["Current"][:-1] + sensor_error) * np.diff(log["Time"]))] / 3600
    return float(np.sqrt(np.mean((first_guess - 1 + (charge - log["Ah"]) / CAPACITY) ** 2)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int)
    study = load_study(STUDY)
    tuned = study.run(workers=parser.parse_args().workers, quiet=True).parameters
    errors = {
        f"counting the charge from {start}": [counting_error(start, each) for each in SENSOR_ERRORS]
        for start in (0.8, 1.0)
    }
    before, after = study.evaluate(), study.evaluate(tuned)
    for title, result in (("baseline, from 0.8", before), ("tuned, from 0.8", after)):
        errors[title] = [(result.final or {})["rmse"]]
    print("| US06, current 30 mA off | RMSE of the state of charge, mean of both signs |\n| --- | --- |")
    for title, values in errors.items():
        print(f"| {title} | {100 * np.mean(values):.2f} % |")
    print(f"\nOn the search data: {100 * after.objectives['rmse']:.2f} %, with")
    print(", ".join(f"{name} = {value:.4g}" for name, value in tuned.items()))


if __name__ == "__main__":
    main()
