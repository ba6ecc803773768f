"""A design run over new logs."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from casadi import SX

from ...filters.arrays import Array
from ...problems.logs.many import condensed
from ...problems.logs.recording import Recording
from ...problems.metrics.health import LOCKED_AFTER
from ...problems.metrics.sample import Sample
from ..analyses.columns import side_by_side
from ..analyses.traces import estimates
from .deployment import Deployment
from .new_logs import read_new_logs


def _probe(sample: Sample) -> dict[str, SX]:
    return estimates(sample) | {"rejected": sample.rejected, "extras": sample.extras}


def apply(
    deployment: Deployment, logs: Sequence[str | Path | pd.DataFrame], scenario: str | None, *, smooth: bool = False
) -> tuple[pd.DataFrame, list[str]]:
    """A row for each sample of each recording, and the warnings."""
    recordings, model = read_new_logs(deployment, logs, scenario), deployment.model
    trace, extras, warnings = deployment.filter.run_over(recordings, _probe, smooth=smooth)
    warnings += _divergences(recordings, trace["diverged"])
    if deployment.filter.has_gate:
        warnings += _lockouts(recordings, model.outputs, np.isfinite(trace["innovation"]), trace["rejected"] > 0)
    named = {
        "estimate": model.states,
        "deviation": [f"{name}_sd" for name in model.states],
        "innovation": [f"{name}_innovation" for name in model.outputs],
        "innovation deviation": [f"{name}_innovation_sd" for name in model.outputs],
        "extras": extras,
    }
    if deployment.filter.has_gate:
        named["rejected"] = [f"{name}_rejected" for name in model.outputs]
        trace["rejected"] = trace["rejected"].astype(np.int8)
    if smooth:
        named["smoothed"] = [f"{name}_smoothed" for name in model.states]
        named["smoothed deviation"] = [f"{name}_smoothed_sd" for name in model.states]
    parts = (dict(zip(names, trace[signal].T, strict=True)) for signal, names in named.items())
    return pd.DataFrame(side_by_side(_places(recordings, trace["t"][:, 0]), *parts)), warnings


def _places(recordings: Sequence[Recording], t: Array) -> dict[str, Array]:
    """Which recording and which time each sample is of."""
    first, lengths = recordings[0], [len(each) for each in recordings]
    labels = {"recording": [each.origin for each in recordings], "track": [each.track for each in recordings]}
    columns = {title: np.repeat(np.array(names, object), lengths) for title, names in labels.items() if names[0]}
    columns["t"] = t
    if all(each.nanoseconds is not None for each in recordings):
        stamps = np.concatenate([each.nanoseconds for each in recordings if each.nanoseconds is not None])
        columns |= {"date": stamps.astype("datetime64[ns]")} if first.dated else {"stamp_ns": stamps}
    return columns


def _lockouts(recordings: Sequence[Recording], outputs: list[str], measured: Array, rejected: Array) -> list[str]:
    found, ends = [], np.cumsum([len(each) for each in recordings])[:-1]
    for recording, there, refused in zip(recordings, np.split(measured, ends), np.split(rejected, ends), strict=True):
        for column in np.flatnonzero(refused.sum(axis=0) > LOCKED_AFTER):
            samples = np.flatnonzero(there[:, column])
            accepted = np.flatnonzero(np.r_[True, ~refused[samples, column], True])
            streaks = np.diff(accepted) - 1
            if streaks.max() > LOCKED_AFTER:
                warning = (
                    f"The gate rejects {streaks.max():,} measurements of {outputs[column]} in a row, from sample "
                    f"{samples[accepted[streaks.argmax()]] + 1:,}. Unless the sensor was wrong for that long, the "
                    "filter is lost there. Raise Q or the gate."
                )
                found.append((recording.name, warning))
    return condensed(found)


def _divergences(recordings: Sequence[Recording], diverged: Array) -> list[str]:
    parts = np.split(diverged, np.cumsum([len(each) for each in recordings])[:-1])
    return condensed(
        (recording.name, f"The filter diverged at sample {flags.argmax() + 1:,}.")
        for recording, flags in zip(recordings, parts, strict=True)
        if flags[-1]
    )
