"""The numbers of one entry, between reading and merging."""

from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self

import numpy as np

from ...filters.arrays import Array
from ..spec.logs import LogSpec, Timing
from .grid import Origin

Role = Literal["outputs", "inputs", "truth"]
ROLES: tuple[Role, ...] = ("outputs", "inputs", "truth")


class Channel(NamedTuple):
    role: Role
    name: str


@dataclass(frozen=True)
class Stream:
    origin: Origin
    lines: Array
    nanoseconds: Array | None
    dated: bool
    values: dict[Channel, Array]
    """NaN where a row has no value."""
    timings: dict[Channel, Timing] = field(default_factory=dict)
    """The inputs that belong to the interval which ends at their stamp."""
    scored: Array | None = None
    """For each row, whether `score_when` holds."""
    tracks: Array | None = None
    """For each row, its position in `track_names`."""
    track_names: tuple[str, ...] = ()

    @property
    def has_samples(self) -> bool:
        return any(channel.role != "truth" for channel in self.values)

    @property
    def stamps(self) -> Array:
        """Row numbers stand in for a clock that is absent."""
        return np.arange(len(self.lines)) if self.nanoseconds is None else self.nanoseconds

    def place(self, row: int) -> str:
        return self.origin.place(self.lines[row])

    def take(self, rows: Array) -> Self:
        return replace(
            self,
            lines=self.lines[rows],
            nanoseconds=None if self.nanoseconds is None else self.nanoseconds[rows],
            scored=None if self.scored is None else self.scored[rows],
            tracks=None if self.tracks is None else self.tracks[rows],
            values={channel: values[rows] for channel, values in self.values.items()},
        )


class Entry(NamedTuple):
    """An entry of `logs`, and its rows in the order of the file."""

    log: LogSpec
    stream: Stream
