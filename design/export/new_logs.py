"""Reads the logs given to `apply` with the study's own mapping of columns."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

import pandas as pd

from ...filters.errors import InputError, suggestion
from ...problems.logs.many import find_recordings
from ...problems.logs.recording import Recording
from ...problems.logs.sources import Sources
from ...problems.logs.text.spelling import positions_of
from ...problems.spec.logs import RECORDING, LogSpec
from ..studies.logs import LogReader, entries_for
from .deployment import Deployment
from .file_matching import stand_ins

_TIME_NAMES = ("time", "t", "timestamp", "datetime", "date")


def read_new_logs(
    deployment: Deployment, logs: Sequence[str | Path | pd.DataFrame], scenario: str | None
) -> list[Recording]:
    """A study without a log scenario finds the columns by the model's names."""
    names = [f"DataFrame {i}" if isinstance(log, pd.DataFrame) else str(log) for i, log in enumerate(logs, 1)]
    frames = {name: log for name, log in zip(names, logs, strict=True) if isinstance(log, pd.DataFrame)}
    files = [file for name in names for file in expanded(name)]
    if not files:
        raise InputError("log: none is given. Name a file.")
    if (entries := _entries(deployment, scenario)) is not None:
        origins = _origins(entries, files, frames)
    elif len(names) == 1 < len(files):
        origins = {file: [_by_header(deployment, file, frames)] for file in files}
    else:
        origins = {"": [_by_header(deployment, file, frames) for file in files]}
    return LogReader(deployment.model, deployment.model.states, Path(), frames, deployment.inputs).read(origins, "log")


def expanded(name: str) -> list[str]:
    """What a pattern matches, for shells that leave that to the program."""
    return find_recordings(name, RECORDING, Path(), (), "log", []) if re.search(r"[*?\[]", name) else [name]


def _entries(deployment: Deployment, scenario: str | None) -> list[LogSpec] | None:
    recorded = {each.name: each.logs for each in deployment.definition.spec.scenarios if each.kind == "log"}
    if scenario is not None and scenario not in recorded:
        raise InputError(f"scenario: there is no log scenario {scenario!r}. {suggestion(scenario, recorded)}")
    if not recorded:
        return None
    # A new log need not have truth, and nothing of it is scored.
    entries = recorded[scenario or next(iter(recorded))]
    needed = [log for log in entries if log.outputs or log.inputs] or entries
    return [log.model_copy(update={"truth": {}, "score_when": None}) for log in needed]


def _origins(entries: list[LogSpec], files: list[str], frames: Collection[str]) -> dict[str, list[LogSpec]]:
    """The entries for each new recording, by its name."""
    originals = list(dict.fromkeys(log.file for log in entries))
    templated = any(RECORDING in file for file in originals)
    each_is_whole = all(file in frames or Path(file).is_file() for file in files) if templated else len(files) > 1
    if len(originals) == 1 and each_is_whole:
        return {file: _reading(entries, {originals[0]: file}) for file in files}
    if templated:
        return dict(_recording(file, entries, originals) for file in files)
    if len(files) != len(originals):
        raise InputError(f"log: give {len(originals)} files, in place of {', '.join(originals)}; found {len(files)}.")
    return {"": _reading(entries, stand_ins(originals, files))}


def _recording(given: str, entries: list[LogSpec], templates: list[str]) -> tuple[str, list[LogSpec]]:
    """`given` is what `{recording}` stands for, or one of the files that make up such a recording."""
    if not Path(given).is_dir():
        for before, *middle, after in (each.split(RECORDING) for each in templates if RECORDING in each):
            layout = f"(.*/)?{re.escape(before)}(.+){re.escape(after)}" if before else f"()(.+){re.escape(after)}"
            if not middle and (match := re.fullmatch(layout, Path(given).as_posix())):
                folder, name = match[1] or "", match[2]
                moved = _reading(entries, {each: folder + each for each in templates if RECORDING in each})
                return folder + name, entries_for(name, moved)
    # The path of a folder has the part before `{recording}` in it already.
    cut = {each: each[each.index(RECORDING) :] for each in templates if RECORDING in each and Path(given).is_dir()}
    return given, entries_for(given.rstrip("/") or given, _reading(entries, cut))


def _reading(entries: list[LogSpec], files: dict[str, str]) -> list[LogSpec]:
    return [log.model_copy(update={"file": files.get(log.file, log.file)}) for log in entries]


def _by_header(deployment: Deployment, file: str, frames: dict[str, pd.DataFrame]) -> LogSpec:
    channels = [*deployment.model.outputs, *deployment.model.inputs]
    header = Sources(Path(), frames).grid(LogSpec(file=file), channels).names
    others = ["" if name in channels else name for name in header]
    found = (positions[0] + 1 for name in _TIME_NAMES if (positions := positions_of(name, others)))
    return LogSpec(file=file, time=next(found, None))
