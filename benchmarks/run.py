"""Run the benchmarks that are named, or all, each in a process of its own."""

import os
import platform
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from llvmlite.binding import get_host_cpu_name

BENCHMARKS = ("steps", "pendulum", "scaling", "tracks", "oscillator")
LIBRARIES = ("paretune", "numpy", "jax", "statsmodels", "filterpy", "control", "pymoo", "optuna")


def main() -> None:
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"There is no benchmark {', '.join(unknown)}. Use: {', '.join(BENCHMARKS)}")
    print(f"{get_host_cpu_name()}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}")
    print(", ".join(f"{name} {version(name)}" for name in LIBRARIES), flush=True)
    for name in sys.argv[1:] or BENCHMARKS:
        script = Path(__file__).with_name(f"{name}.py")
        subprocess.run([sys.executable, script], check=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})


if __name__ == "__main__":
    main()
