"""Run the benchmarks that are named, or all, each in a process of its own.

--avx2 switches AVX-512 off, for the peers too. --cpu-time counts the processor's time, for a busy machine.
"""

import os
import platform
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from llvmlite.binding import get_host_cpu_name

BENCHMARKS = ("steps", "dense", "pendulum", "scaling", "tracks", "oscillator", "fits")
LIBRARIES = ("paretune", "numpy", "jax", "statsmodels", "filterpy", "control", "pymoo", "optuna")
OPTIONS = {
    "--avx2": {"PARETUNE_AVX512": "off", "XLA_FLAGS": "--xla_cpu_max_isa=AVX2", "OPENBLAS_CORETYPE": "Haswell"},
    "--cpu-time": {"BENCHMARK_CLOCK": "cpu"},
}


def main() -> None:
    names = [word for word in sys.argv[1:] if word not in OPTIONS]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PARETUNE_CACHE": "off"}
    for option in set(sys.argv) & set(OPTIONS):
        environment |= OPTIONS[option]
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"There is no benchmark {', '.join(unknown)}. Use: {', '.join(BENCHMARKS)}")
    print(f"{get_host_cpu_name()}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}")
    print(", ".join(f"{name} {version(name)}" for name in LIBRARIES), flush=True)
    for name in names or BENCHMARKS:
        script = Path(__file__).with_name(f"{name}.py")
        subprocess.run([sys.executable, script], check=True, env=environment)


if __name__ == "__main__":
    main()
