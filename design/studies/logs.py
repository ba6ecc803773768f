"""Reads the recordings that a study names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from casadi import SX

from ...filters.errors import ErrorCollector, InputError
from ...problems.logs.many import condensed, find_recordings, listed, place_of
from ...problems.logs.recording import Channels, Recording, Split
from ...problems.logs.windows import cut_to
from ...problems.spec.logs import RECORDING, LogSpec
from ...problems.spec.model import ModelSpec
from ...problems.spec.scenarios import ScenarioSpec
from ...problems.symbolic.expressions import ExpressionError, Scope
from .schema import StudySpec

if TYPE_CHECKING:
    import pandas as pd

_KEYS: dict[Split, str] = {"search": "recordings", "validation": "validation_recordings", "final": "test_recordings"}


@dataclass(frozen=True)
class LogReader:
    """Reads files relative to `folder`, or else the `frames` of those names."""

    model: ModelSpec
    truth_names: Sequence[str]
    folder: Path
    frames: Mapping[str, "pd.DataFrame"]
    opened: list[Path]
    """It adds every file that it reads."""
    start: float = 0
    """The first seconds of each recording, which a `window` will cut off."""

    def read(self, origins: Mapping[str, Sequence[LogSpec]], key: str) -> list[Recording]:
        """From the entries of each file or folder by its name, which is empty for a single log. Names every bad one."""
        recordings, problems = [], []
        for origin, entries in origins.items():
            self.opened.extend((self.folder / log.file).absolute() for log in entries if log.file not in self.frames)
            try:
                found = self._read([self._told(log) for log in entries], key)
            except InputError as error:
                problems += [(origin, problem) for problem in error.problems]
            else:
                recordings += [replace(each, origin=origin) for each in found] if origin else found
        if problems:
            raise InputError(*condensed(problems))
        return recordings

    def _told(self, log: LogSpec) -> LogSpec:
        inputs = {name: column for name, column in log.inputs.items() if name not in self.model.hidden}
        return log.model_copy(update={"inputs": inputs})

    def _read(self, entries: Sequence[LogSpec], key: str) -> list[Recording]:
        from ...problems.logs.reading import read_recording, read_tracks

        model = self.model
        known = tuple(name for name in model.inputs if name not in model.hidden)
        quaternions = tuple(map(tuple, model.quaternions.values()))
        channels = Channels(tuple(self.truth_names), known, tuple(model.outputs), tuple(model.angles), quaternions)
        if any(log.track is not None for log in entries):
            return read_tracks(entries, channels, self.folder, self.frames, key, self.start)
        return [read_recording(entries, channels, self.folder, self.frames, key, self.start)]


def entries_for(recording: str, entries: Sequence[LogSpec]) -> list[LogSpec]:
    return [log.model_copy(update={"file": log.file.replace(RECORDING, recording)}) for log in entries]


def template_of(entries: Sequence[LogSpec]) -> str:
    """The first file name that has `{recording}` in it."""
    return next((log.file for log in entries if RECORDING in log.file), RECORDING)


def read_logs(
    spec: StudySpec, folder: Path, frames: Mapping[str, "pd.DataFrame"], errors: ErrorCollector, opened: list[Path]
) -> dict[str, list[Recording]]:
    """By scenario; those that could not be read are left out. Their files are added to `opened`."""
    logs = {}
    for number, scenario in enumerate(spec.scenarios, 1):
        if scenario.kind == "log" and spec.model:
            with errors.gathering():
                start = scenario.window[0] if scenario.window else 0
                reader = LogReader(spec.model, scenario.truth_names(spec.model), folder, frames, opened, start)
                read = _read_single if scenario.recordings is None else _read_many
                recordings = read(scenario, key := f"scenarios[{number}]", reader)
                if scenario.window:
                    dt = partial(_fixed_dt, spec.model, spec.constants | scenario.constants, key)
                    recordings = cut_to(scenario.window, recordings, dt, f"{key}.window")
                logs[scenario.name] = recordings
    return logs


def _fixed_dt(model: ModelSpec, constants: Mapping[str, float | str], key: str) -> float:
    try:
        numbers = {name: SX(value) for name, value in constants.items() if not isinstance(value, str)}
        return float(Scope(numbers).read(model.dt))
    except ExpressionError:
        raise InputError(
            f"{key}.window: without `time` in the logs, model.dt must be a fixed number. Make it one."
        ) from None


def _read_single(scenario: ScenarioSpec, key: str, reader: LogReader) -> list[Recording]:
    recordings = reader.read({"": scenario.logs}, f"{key}.logs")
    if scenario.validation_logs:
        others = reader.read({"": scenario.validation_logs}, f"{key}.validation_logs")
        # Both may have a track of the same number.
        origin = scenario.validation_logs[0].file if others[0].track else ""
        recordings += [replace(each, split="validation", origin=origin) for each in others]
    return recordings


def _read_many(scenario: ScenarioSpec, key: str, reader: LogReader) -> list[Recording]:
    warnings: list[str] = []
    splits = _named_splits(scenario, key, reader, warnings)
    recordings = reader.read({name: entries_for(name, scenario.logs) for name in splits}, f"{key}.logs")
    first, *rest = (replace(each, split=splits[each.origin]) for each in recordings)
    return [replace(first, warnings=(*warnings, *first.warnings)), *rest]


def _named_splits(scenario: ScenarioSpec, key: str, reader: LogReader, warnings: list[str]) -> dict[str, Split]:
    """`recordings` may cover the validation and test data too, which are then taken out of it."""
    template, errors, found = template_of(scenario.logs), ErrorCollector(), {}
    for split, name in _KEYS.items():
        with errors.gathering():
            patterns = getattr(scenario, name) or []
            names = find_recordings(patterns, template, reader.folder, reader.frames, f"{key}.{name}", warnings)
            found[split] = {place_of(each, template, reader.folder): each for each in names}
    errors.raise_any()
    if twice := [name for place, name in found["final"].items() if place in found["validation"]]:
        raise InputError(f"{key}.test_recordings: also in validation_recordings: {listed(twice)}. Name each only once.")
    held = found["validation"] | found["final"]
    found["search"] = {place: name for place, name in found["search"].items() if place not in held}
    if not found["search"]:
        raise InputError(f"{key}.recordings: all of them are validation or test data. Leave some for the search.")
    return {name: split for split, names in found.items() for name in names.values()}
