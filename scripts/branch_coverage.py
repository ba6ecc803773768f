"""Print the coverage of each package from the last measured test run, and fail if one has too little."""

import json
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

from coverage import Coverage

LEAST_PERCENT = 90
HELD_TO_IT = ("design", "filters", "problems")


def main() -> int:
    measured = Coverage()
    measured.load()
    with tempfile.TemporaryDirectory() as folder:
        measured.json_report(outfile=str(path := Path(folder, "coverage.json")))
        files = json.loads(path.read_text(encoding="utf-8"))["files"]
    packages: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for name, file in files.items():
        counts = {key: count for key, count in file["summary"].items() if isinstance(count, int)}
        packages[Path(name).parts[0]].update(counts)
    print(f"{'package':10}{'lines':>9}{'branches':>11}")
    lacking = []
    for package, totals in sorted(packages.items()):
        lines = 100 * totals["covered_lines"] / totals["num_statements"]
        branches = 100 * totals["covered_branches"] / totals["num_branches"]
        print(f"{package:10}{lines:7.1f} %{branches:9.1f} %")
        if package in HELD_TO_IT and branches < LEAST_PERCENT:
            lacking.append(package)
    if lacking:
        print(f"Below {LEAST_PERCENT} %: {', '.join(lacking)}. `python -m coverage report -m` lists what is missing.")
    return bool(lacking)


if __name__ == "__main__":
    sys.exit(main())
