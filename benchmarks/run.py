"""Run the benchmarks that are named, or all of speed, each in a process of its own.

`field` names those on public data, which docs/field.md describes; `field/attitude` is one of them.
--avx2 switches AVX-512 off, for the peers too. --cpu-time counts the processor's time, for a busy machine.
"""

import os
import platform
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from llvmlite.binding import get_host_cpu_name

BENCHMARKS = ("steps", "dense", "pendulum", "scaling", "tracks", "oscillator", "fits", "release")
FIELD = [f"field/{path.stem}" for path in sorted(Path(__file__).parent.glob("field/*.py"))]
LIBRARIES = ("paretune", "numpy", "jax", "statsmodels", "filterpy", "control", "pymoo", "optuna", "vqf")
OPTIONS = {
    "--avx2": {"PARETUNE_AVX512": "off", "XLA_FLAGS": "--xla_cpu_max_isa=AVX2", "OPENBLAS_CORETYPE": "Haswell"},
    "--cpu-time": {"BENCHMARK_CLOCK": "cpu"},
}


def main() -> None:
    names = [name for word in sys.argv[1:] if word not in OPTIONS for name in (FIELD if word == "field" else [word])]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PARETUNE_CACHE": "off"}
    for option in set(sys.argv) & set(OPTIONS):
        environment |= OPTIONS[option]
    if unknown := set(names) - {*BENCHMARKS, *FIELD}:
        sys.exit(f"There is no benchmark {', '.join(unknown)}. Use: {', '.join([*BENCHMARKS, 'field', *FIELD])}")
    if set(names) & set(FIELD) and not Path(__file__).with_name("field").joinpath("data").is_dir():
        sys.exit("The folder benchmarks/field/data is missing. docs/field.md says where to get the data.")
    print(f"{get_host_cpu_name()}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}")
    print(", ".join(f"{name} {version(name)}" for name in LIBRARIES), flush=True)
    for name in names or BENCHMARKS:
        script = Path(__file__).parent / f"{name}.py"
        subprocess.run([sys.executable, script], check=True, env=environment)


if __name__ == "__main__":
    main()
