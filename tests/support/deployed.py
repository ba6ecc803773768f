"""A study's baseline as exported code, ready to take samples."""

import ctypes
import runpy
import subprocess

from needs import program
from studies import deployment

from paretune.design.export.exporting import export

STRICT = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic"]


def python_filter(study, folder):
    export(deployment(study), "python", folder / "tuned.py", "double")
    return runpy.run_path(str(folder / "tuned.py"))["Filter"]()


def c_step(study, folder):
    """The step, which takes lists for its arrays, and the filter's struct as an array that starts with x and P."""
    export(deployment(study), "c", folder / "tuned.c", "double")
    library = folder / "tuned.so"
    subprocess.run([program("cc"), *STRICT, "-shared", "-fPIC", folder / "tuned.c", "-o", library, "-lm"], check=True)
    code, struct = ctypes.CDLL(str(library)), (ctypes.c_double * 100_000)()
    code.tuned_init(struct, None)

    def step(*arguments):
        arrays = (
            each if isinstance(each, ctypes.c_double) else (ctypes.c_double * len(each))(*each) for each in arguments
        )
        return code.tuned_step(struct, *arrays)

    return step, struct
