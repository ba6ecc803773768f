"""The drive with RTK fixes: the error in outages of the test part, with and without the assumption of no slip."""

import tomllib
from pathlib import Path

from paretune import Study

STUDY = Path(__file__).with_suffix(".toml")
OUTAGES = "outage_rms(north, east)"


def main() -> None:
    on_wheels = tomllib.loads(STUDY.read_text(encoding="utf-8"))
    free = on_wheels | {
        "constants": on_wheels["constants"] | {"on_wheels": 0, "slip": 1},
        "parameters": {name: each for name, each in on_wheels["parameters"].items() if name != "slip"},
    }
    print("| horizontal RMS error in outages, m | baseline | tuned | lag found, s |\n| --- | --- | --- | --- |")
    for title, tables in (("free to slip", free), ("no sideways slip", on_wheels)):
        run = Study(tables, folder=STUDY.parent).run(quiet=True)
        baseline, chosen = run.comparison.loc[OUTAGES, ["baseline", "chosen"]]
        print(f"| {title} | {baseline:.2f} | {chosen:.2f} | {run.parameters['imu_lag']:.3f} |")


if __name__ == "__main__":
    main()
