"""What was read, in words: spans, rates, gaps and missing shares."""

import numpy as np

from ...filters.arrays import Array
from .recording import Channels, Recording

GAP_STEPS = 5
"""A step longer than this many median steps is a gap."""


def duration(nanoseconds: float) -> str:
    seconds = nanoseconds / 1e9
    for unit, size, least in (("d", 86400, 3), ("h", 3600, 3), ("s", 1, 1), ("ms", 1e-3, 1)):
        if abs(seconds) >= least * size:
            return f"{seconds / size:.5g} {unit}"
    return f"{seconds * 1e6:.5g} µs" if seconds else "0 s"


def describe_span(stamps: Array, dated: bool) -> str:
    if dated:
        first, last = (str(np.datetime64(int(stamp) // 10**9, "s")).replace("T", " ") for stamp in stamps[[0, -1]])
        return f"{first} to {last}"
    return f"{stamps[0] / 1e9:.13g} s to {stamps[-1] / 1e9:.13g} s"


def describe_stamps(stamps: Array | None, dated: bool, tracks: Array | None = None) -> str:
    """A clause to append, or nothing for a log without a clock. The pace is that within each track."""
    if stamps is None:
        return ""
    ordered = np.sort(stamps, kind="stable")
    steps = np.diff(ordered)
    if tracks is not None:
        order = np.lexsort([stamps, tracks])
        steps = np.diff(stamps[order])[np.diff(tracks[order]) == 0]
    return f", {describe_span(ordered, dated)} ({duration(ordered[-1] - ordered[0])}){_pace(steps)}"


def describe_samples(recording: Recording, channels: Channels) -> list[str]:
    """The merged samples, and a line for each channel. Inputs are not yet held."""
    stamps = recording.nanoseconds
    lines = [f"{len(recording.outputs):,} samples{describe_stamps(stamps, recording.dated)}"]
    for role, names, table in (
        ("output", channels.outputs, recording.outputs),
        ("input", channels.inputs, recording.inputs),
        ("truth", channels.states, recording.truth),
    ):
        for name, values in zip(names, table.T, strict=True):
            known = ~np.isnan(values)
            if not known.any():
                lines += [] if role == "truth" else [f"  {role} {name}: no values"]
                continue
            lines.append(
                f"  {role} {name}: {known.sum():,} values from {np.nanmin(values):.6g} to {np.nanmax(values):.6g}, "
                f"{1 - known.mean():.1%} missing{'' if stamps is None else _pace(np.diff(stamps[known]))}"
            )
    return lines


def _pace(steps: Array) -> str:
    steps = steps[steps > 0]
    if not steps.size:
        return ""
    usual = float(np.median(steps))
    count = np.count_nonzero(steps > GAP_STEPS * usual)
    gaps = f"{count:,} gap{'s' * (int(count) > 1)} up to {duration(steps.max())}" if count else "no gaps"
    return f", every {duration(usual)} ({1e9 / usual:.4g} Hz), {gaps}"
