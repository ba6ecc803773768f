"""A log as the filter sees it: one row for each sample."""

from dataclasses import dataclass

from ...filters.arrays import Array


@dataclass(frozen=True)
class Channels:
    """The model's names, which the columns of a log are mapped to."""

    states: tuple[str, ...]
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    angles: tuple[str, ...] = ()
    """The states and outputs that wrap around at ±π."""


@dataclass(frozen=True)
class Recording:
    """Merged samples in order of time. Columns follow the model's outputs, inputs and states."""

    outputs: Array
    """(samples, outputs); NaN where a channel has no new measurement."""
    inputs: Array
    """(samples, inputs); each is held until its next value, so none is NaN."""
    truth: Array
    """(samples, states); NaN where it is not known."""
    nanoseconds: Array | None
    """(samples,) int64 time stamps on the log's own clock, or None for a log without any."""
    dated: bool = False
    """The stamps were read from dates, and count from 1970 (UTC if they had a zone)."""
    summary: tuple[str, ...] = ()
    """What was read, a line each: files, rows, rates, gaps and the missing share."""
    warnings: tuple[str, ...] = ()
