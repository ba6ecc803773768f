"""Set up .venv in this checkout, then run an example, the tests, the linters or the benchmarks.

    python3 scripts/start.py [example|quick|test|coverage|lint|benchmark] [further arguments]

It needs nothing but Python 3.11 or later.
"""

import ast
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PYTHON = ROOT / ".venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PYTEST = ["-m", "pytest", "-q", "--numprocesses", "auto", "--maxprocesses", "4"]
# For each task: what to install, and what to run. Further arguments go to the first command.
TASKS = {
    "example": (".", [["-m", "paretune", "run", "pendulum", "--out", "runs/pendulum", "--force"]]),
    "quick": (".[test]", [[*PYTEST, "-m", "not slow"]]),
    "test": (".[test]", [PYTEST]),
    "coverage": (".[test]", [[*PYTEST, "--cov", "--cov-report="], ["scripts/branch_coverage.py"]]),
    "lint": (
        ".[lint]",
        [["-m", "ruff", "check", "."], ["-m", "ruff", "format", "--check", "."], ["scripts/typecheck.py"]],
    ),
    "benchmark": (".[benchmark]", [["benchmarks/run.py"]]),
}
PIP_INSTALL = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile"]
# uv does not read pip's settings. These say where packages may come from.
PIP_TO_UV = {"index-url": "UV_INDEX_URL", "constraint": "UV_CONSTRAINT", "cert": "SSL_CERT_FILE", "proxy": "ALL_PROXY"}


def python(*arguments: str, **variables: str) -> int:
    return subprocess.call([str(PYTHON), *arguments], cwd=ROOT, env=variables | dict(os.environ))


def is_installed(program: str) -> bool:
    return any(PYTHON.parent.glob(f"{program}*"))


def pip_settings() -> dict[str, str]:
    listing = subprocess.run([PYTHON, "-m", "pip", "config", "list"], capture_output=True, text=True).stdout
    pairs = dict(line.split("=", 1) for line in listing.splitlines() if "=" in line)
    return {
        key.removeprefix(section): ast.literal_eval(value)
        for section in ("global.", "install.", ":env:.")  # The later ones overrule the earlier.
        for key, value in pairs.items()
        if key.startswith(section)
    }


def installed_by_uv(package: str) -> bool:
    """uv downloads and unpacks in parallel, which makes it several times quicker than pip."""
    settings = pip_settings()
    if "no-index" in settings or (not is_installed("uv") and python(*PIP_INSTALL, "--only-binary=uv", "uv")):
        return False
    variables = {name: settings[key] for key, name in PIP_TO_UV.items() if key in settings}
    return not python("-m", "uv", "pip", "install", "-q", "--python", str(PYTHON), "--editable", package, **variables)


def install(package: str) -> None:
    print("Installing into .venv. The first time, this downloads about 300 MB.", flush=True)
    if not is_installed("pip"):
        venv.create(ROOT / ".venv", with_pip=True)
    if not installed_by_uv(package):
        print("Installing with pip, which takes a minute or two.", flush=True)
        if code := python(*PIP_INSTALL, "--editable", package):
            sys.exit(code)


def main() -> None:
    task, *further = sys.argv[1:] or ["example"]
    if task not in TASKS or sys.version_info < (3, 11):
        sys.exit(__doc__)
    # Most installed modules are never imported. So none is compiled ahead, and Python keeps those that it compiles.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    package, (first, *others) = TASKS[task]
    install(package)
    for arguments in [first + further, *others]:
        if code := python(*arguments):
            sys.exit(code)


if __name__ == "__main__":
    main()
