"""Set up .venv in this checkout, then run an example, the tests, the linters or the benchmarks.

    python3 scripts/start.py [example|quick|test|coverage|lint|benchmark] [further arguments]

It needs nothing but Python 3.11 or later.
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PYTHON = ROOT / ".venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PYTEST = ["-m", "pytest", "-q", "--numprocesses", "auto", "--maxprocesses", "4"]
TASKS = {
    "example": [["-m", "paretune", "run", "pendulum", "--out", "runs/pendulum", "--force"]],
    "quick": [[*PYTEST, "-m", "not slow"]],
    "test": [PYTEST],
    "coverage": [[*PYTEST, "--cov", "--cov-report="], ["scripts/branch_coverage.py"]],
    "lint": [["-m", "ruff", "check", "."], ["-m", "ruff", "format", "--check", "."], ["scripts/typecheck.py"]],
    "benchmark": [["benchmarks/run.py"]],
}


def call(*arguments: str) -> None:
    if code := subprocess.call([str(PYTHON), *arguments], cwd=ROOT):
        sys.exit(code)


def main() -> None:
    task, *further = sys.argv[1:] or ["example"]
    if task not in TASKS or sys.version_info < (3, 11):
        sys.exit(__doc__)
    if not any(PYTHON.parent.glob("pip*")):
        venv.create(ROOT / ".venv", with_pip=True)
    print("Installing into .venv; the first time takes a minute or two.", flush=True)
    package = "." if task == "example" else f".[{task if task in ('lint', 'benchmark') else 'test'}]"
    call("-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", package)
    for arguments in TASKS[task]:
        call(*arguments, *further)


if __name__ == "__main__":
    main()
