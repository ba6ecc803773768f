"""Runs a generated filter over recordings. The result has x, then the diagonal of P, for each sample."""

import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...filters.arrays import Array
from ...problems.logs.recording import Recording
from .generated import GeneratedFilter

_LONGEST_WAIT = 120
"""Seconds, for the C compiler and for the program."""


def c_compiler() -> str | None:
    return next(filter(None, map(shutil.which, ("cc", "gcc", "clang"))), None)


def in_c(generated: GeneratedFilter, recordings: Sequence[Recording], compiler: str) -> Array | None:
    """None if this machine cannot build or run the program."""
    templates = {"tuned.h": "filter.h.jinja", "tuned.c": "filter.c.jinja", "trial.c": "trial.c.jinja"}
    given = [
        np.column_stack([np.arange(len(each)) == 0, _intervals(each, generated), each.outputs, each.inputs])
        for each in recordings
    ]
    # Optimising a long unrolled routine takes longer than it saves.
    level = "-O1" if generated.loops.routines else "-O0"
    try:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            for file, template in templates.items():
                (folder / file).write_text(generated.c(template, "tuned", "tuned.h"), encoding="utf-8")
            np.concatenate(given, dtype=float).tofile(folder / "given")
            build = [compiler, "-std=c99", level, "trial.c", "-o", "trial.exe", "-lm"]
            for command in (build, [str(folder / "trial.exe")]):
                subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=_LONGEST_WAIT)
            return np.fromfile(folder / "found").reshape(sum(map(len, given)), -1)
    except (OSError, subprocess.SubprocessError):
        return None


def in_numpy(generated: GeneratedFilter, recordings: Sequence[Recording]) -> Array:
    """The generated Python. It has the operations of the C, in the same order and the same precision."""
    module: dict[str, Any] = {}
    exec(compile(generated.python(), "tuned_filter.py", "exec"), module)
    code, real, rows = generated.code, np.float32 if generated.single else np.float64, []
    for routine in code.routines:
        module[f"_{routine.name}"] = _given_as(real, module[f"_{routine.name}"], len(routine.inputs))
    unknown = np.full(len(module["STATES"]), np.nan)
    for recording in recordings:
        running = module["Filter"]()
        running._t = real(0)
        for y, u, dt in zip(recording.outputs, recording.inputs, _intervals(recording, generated), strict=True):
            x = running.step(y, *[u] * bool(code.inputs), *[float(dt)] * code.takes_dt)
            rows.append(np.concatenate([x, running.P.diagonal() if hasattr(running, "P") else unknown]))
    return np.array(rows)


def _given_as(real: type, routine: Callable[..., None], inputs: int) -> Callable[..., None]:
    return lambda *arrays: routine(*(each.astype(real) for each in arrays[:inputs]), *arrays[inputs:])


def _intervals(recording: Recording, generated: GeneratedFilter) -> Array:
    """The time since the last sample."""
    if recording.nanoseconds is None:
        return np.full(len(recording), generated.code.dt)
    return np.asarray(np.diff(recording.nanoseconds, prepend=recording.nanoseconds[0]) / 1e9)
