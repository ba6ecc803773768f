"""Plaza 2: the error of the tuned filter beside dead reckoning, which is worked out here in NumPy."""

import tomllib
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from paretune import Study

STUDY = Path(__file__).with_suffix(".toml")


def dead_reckoning_error(path: Path) -> float:
    recording = loadmat(path)
    (_, *start, heading), (_, distance, turn) = recording["DRp"][0], recording["DR"].T
    middle = heading + np.cumsum(turn) - turn / 2
    moves = np.vstack([start, np.column_stack([distance * np.cos(middle), distance * np.sin(middle)])])
    return float(np.sqrt(np.mean(np.sum((np.cumsum(moves, axis=0) - recording["GT"][:, 1:3]) ** 2, axis=1))))


def main() -> None:
    tables = tomllib.loads(STUDY.read_text(encoding="utf-8"))
    (scenario,) = tables["scenarios"]
    scenario["recordings"] = STUDY.parent / scenario["recordings"]
    with_truth = Study(tables)
    blind = scenario | {"logs": [log for log in scenario["logs"] if "truth" not in log]}
    designs = {
        "the filter without ranges (range_sd = 1e9)": {"range_sd": 1e9},
        "baseline": {},
        "tuned without truth, default choice": Study(tables | {"scenarios": [blind]}).run(quiet=True).parameters,
        "tuned on the truth that scores it": Study(tables | {"search": {"objectives": ["rmse"]}})
        .run(quiet=True)
        .parameters,
    }
    print("| Plaza 2 | position RMSE, m | parameters |\n| --- | --- | --- |")
    print(f"| dead reckoning in NumPy | {dead_reckoning_error(scenario['recordings']):.3f} | |")
    for title, parameters in designs.items():
        error = with_truth.evaluate(parameters).scenarios[scenario["name"]]["rmse"]
        print(f"| {title} | {error:.3f} | {', '.join(f'{name} = {value:.4g}' for name, value in parameters.items())} |")


if __name__ == "__main__":
    main()
