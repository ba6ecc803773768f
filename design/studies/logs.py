"""Reads the logs that a study names."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ...filters.errors import ErrorCollector
from ...problems.logs.recording import Channels, Recording
from ...problems.scenarios.log import Logs
from ...problems.spec.logs import LogSpec
from ...problems.spec.model import ModelSpec
from .schema import StudySpec

if TYPE_CHECKING:
    import pandas as pd


def read_entries(
    entries: Sequence[LogSpec], model: ModelSpec, folder: Path, frames: Mapping[str, "pd.DataFrame"], key: str
) -> Recording:
    from ...problems.logs.reading import read_recording

    known = tuple(name for name in model.inputs if name not in model.hidden)
    told = [
        log.model_copy(update={"inputs": {name: at for name, at in log.inputs.items() if name not in model.hidden}})
        for log in entries
    ]
    channels = Channels(tuple(model.states), known, tuple(model.outputs), tuple(model.angles))
    return read_recording(told, channels, folder, frames, key)


def read_logs(
    spec: StudySpec, folder: Path, frames: Mapping[str, "pd.DataFrame"], errors: ErrorCollector
) -> dict[str, Logs]:
    """By scenario; those that could not be read are left out."""
    logs = {}
    for number, scenario in enumerate(spec.scenarios, 1):
        if scenario.kind == "log" and spec.model:
            with errors.gathering():
                parts = ("logs", "validation_logs") if scenario.validation_logs else ("logs",)
                recordings = (
                    read_entries(getattr(scenario, part), spec.model, folder, frames, f"scenarios[{number}].{part}")
                    for part in parts
                )
                logs[scenario.name] = Logs(*recordings)
    return logs
