"""A design run over a new log."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from casadi import SX

from ...filters.errors import InputError, suggestion
from ...problems.logs.sources import Sources
from ...problems.logs.text.spelling import positions_of
from ...problems.metrics.sample import Sample
from ...problems.scenarios.kernel_inputs import stamps_of
from ...problems.scenarios.log import Logs, LogScenario
from ...problems.scenarios.sampled import Scoring
from ...problems.spec.logs import LogSpec
from ...problems.spec.scenarios import ScenarioSpec
from ..analyses.columns import side_by_side
from ..analyses.traces import estimates
from ..studies.logs import read_entries
from .deployment import Deployment
from .file_matching import stand_ins

_TIME_NAMES = ("time", "t", "timestamp", "datetime", "date")


def _probe(sample: Sample) -> dict[str, SX]:
    return estimates(sample) | {"rejected": sample.rejected, "extras": sample.extras}


def apply(
    deployment: Deployment, logs: Sequence[str | Path | pd.DataFrame], scenario: str | None
) -> tuple[pd.DataFrame, list[str]]:
    """A row for each sample, and the warnings."""
    names = [f"DataFrame {i}" if isinstance(log, pd.DataFrame) else str(log) for i, log in enumerate(logs, 1)]
    frames = {name: log for name, log in zip(names, logs, strict=True) if isinstance(log, pd.DataFrame)}
    entries, model = _entries(deployment, names, frames, scenario), deployment.model
    recording = read_entries(entries, model, Path(), frames, "log")
    setup, spec = deployment.setup(stamps_of(recording)), ScenarioSpec(name="the log", kind="log")
    run = LogScenario(spec, "log", Logs(recording), setup, Scoring(spec, "log", setup), {}, 1)
    trace = {name: table[:, 0] for name, table in run.trace(deployment.values, _probe).items()}
    warnings = list(run.warnings)
    if trace["diverged"].any():
        warnings.append(f"The filter diverged at sample {trace['diverged'].argmax() + 1:,}.")
    clock = {"t": trace["t"][:, 0]}
    if recording.nanoseconds is not None:
        clock |= (
            {"date": recording.nanoseconds.astype("datetime64[ns]")}
            if recording.dated
            else {"stamp_ns": recording.nanoseconds}
        )
    parts = [
        pd.DataFrame(clock),
        pd.DataFrame(trace["estimate"], columns=model.states),
        pd.DataFrame(trace["deviation"], columns=[f"{name}_sd" for name in model.states]),
        pd.DataFrame(trace["innovation"], columns=[f"{name}_innovation" for name in model.outputs]),
        pd.DataFrame(trace["innovation deviation"], columns=[f"{name}_innovation_sd" for name in model.outputs]),
        pd.DataFrame(trace["extras"], columns=run.graph.extras),
    ]
    if setup.gate is not None:
        parts.append(
            pd.DataFrame(trace["rejected"].astype(np.int8), columns=[f"{name}_rejected" for name in model.outputs])
        )
    return side_by_side(*parts), warnings


def _entries(
    deployment: Deployment, files: list[str], frames: dict[str, pd.DataFrame], scenario: str | None
) -> list[LogSpec]:
    """The columns are those of the study's own log. A study without one finds them by the model's names."""
    recorded = {each.name: each.logs for each in deployment.definition.spec.scenarios if each.kind == "log"}
    if scenario is not None and scenario not in recorded:
        raise InputError(f"scenario: there is no log scenario {scenario!r}. {suggestion(scenario, recorded)}")
    if not recorded:
        return [_by_header(deployment, file, frames) for file in files]
    # A new log need not have truth.
    entries = [log for log in recorded[scenario or next(iter(recorded))] if log.outputs or log.inputs or not log.truth]
    originals = list(dict.fromkeys(log.file for log in entries))
    if len(files) != len(originals):
        raise InputError(f"log: give {len(originals)} file(s), in place of {', '.join(originals)}; found {len(files)}.")
    given = stand_ins(originals, files)
    return [log.model_copy(update={"file": given[log.file], "truth": {}}) for log in entries]


def _by_header(deployment: Deployment, file: str, frames: dict[str, pd.DataFrame]) -> LogSpec:
    channels = [*deployment.model.outputs, *deployment.model.inputs]
    header = Sources(Path(), frames).grid(LogSpec(file=file), channels).names
    others = ["" if name in channels else name for name in header]
    found = (positions[0] + 1 for name in _TIME_NAMES if (positions := positions_of(name, others)))
    return LogSpec(file=file, time=next(found, None))
