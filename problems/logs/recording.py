"""A log as the filter sees it: one row for each sample."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from ...filters.arrays import Array

Split: TypeAlias = Literal["search", "validation", "final"]


@dataclass(frozen=True)
class Channels:
    """The model's names, which the columns of a log are mapped to."""

    states: tuple[str, ...]
    """What may have truth: the states, then definitions."""
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    angles: tuple[str, ...] = ()
    """The states and outputs that wrap around at ±π."""
    quaternions: tuple[tuple[str, ...], ...] = ()
    """The four states of each."""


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
    scored: Array | None = None
    """(samples,) booleans from `score_when`; None if all are scored."""
    increments: bool = False
    """Some inputs add up over each interval, so a model follows the clock without using dt."""
    origin: str = ""
    """The file or folder, if it is one of a scenario's `recordings`."""
    track: str = ""
    """Its value in the column `track`, if there is one."""
    split: Split = "search"
    """Where the study names it. A holdout is taken from the search data later."""

    def __len__(self) -> int:
        return len(self.outputs)

    def part(self, first: int, last: int, track: str) -> "Recording":
        """Some consecutive samples as a track. It shares their memory."""
        nanoseconds, scored = (None if each is None else each[first:last] for each in (self.nanoseconds, self.scored))
        tables = self.outputs[first:last], self.inputs[first:last], self.truth[first:last]
        return Recording(*tables, nanoseconds, self.dated, scored=scored, increments=self.increments, track=track)

    @property
    def name(self) -> str:
        """Empty for a scenario's only log."""
        return ", ".join(filter(None, [self.origin, self.track and f"track {self.track}"]))
