"""This commit beside the first release: the README's first command, the steps of small filters, and whole commands.

It needs git and the network, because it installs both from nothing.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from measuring import heading, row, timed

RELEASE = "34fccd2"
HERE = Path(__file__).parent


def first_command(commit: str, folder: Path) -> float:
    """Seconds for `python3 scripts/start.py` in a fresh checkout, with empty caches."""
    subprocess.run(["git", "clone", "-q", "--no-checkout", HERE.parent, folder], check=True)
    subprocess.run(["git", "checkout", "-q", commit], cwd=folder, check=True)
    caches = {name: str(folder / ".cache" / name) for name in ("PIP_CACHE_DIR", "UV_CACHE_DIR", "PARETUNE_CACHE")}
    command, environment = [sys.executable, "scripts/start.py"], os.environ | caches
    return timed(lambda: subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True))[0]


def main() -> None:
    # Users keep their bytecode, and set no limit on BLAS.
    for name in ("PYTHONDONTWRITEBYTECODE", "OPENBLAS_NUM_THREADS"):
        os.environ.pop(name, None)
    with tempfile.TemporaryDirectory() as folder:
        earlier, present = Path(folder, "earlier"), Path(folder, "present")
        heading("The README's first command", f"{RELEASE}, s", "this commit, s", "share")
        theirs, ours = first_command(RELEASE, earlier), first_command("HEAD", present)
        row(theirs, ours, ours / theirs)
        for script in ("small_steps.py", "whole_commands.py"):
            subprocess.run([present / ".venv/bin/python", HERE / script, earlier / ".venv/bin/python"], check=True)


if __name__ == "__main__":
    main()
