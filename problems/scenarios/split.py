"""Which samples of which recordings are the search, the validation and the test data."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...filters.arrays import Array
from ...filters.errors import InputError
from ..logs.many import listed
from ..logs.recording import Recording
from ..spec.scenarios import ScenarioSpec
from .scenario import Data


class Span(NamedTuple):
    """The filter runs from the start of a recording, and is scored from `first` to before `last`."""

    recording: int
    first: int
    last: int


def with_values(recordings: Sequence[Recording], spans: Sequence[Span], table: str) -> Array:
    """For each column of the outputs or the truth, whether these spans have any value in it."""
    parts = [getattr(recordings[index], table)[first:last] for index, first, last in spans]
    return np.asarray(np.isfinite(parts[0] if len(parts) == 1 else np.concatenate(parts)).any(axis=0))


class DataSplit:
    """Without data of their own, validation and test have the very list of spans that the search has."""

    def __init__(self, spec: ScenarioSpec, key: str, recordings: Sequence[Recording]) -> None:
        self._recordings, self._key = recordings, key
        self._idle: dict[str, list[str]] = {}
        """The recordings that have nothing to score, by the key that is the cause."""
        search, validation, test = (self._whole(data, spec.skip) for data in ("search", "validation", "final"))
        self.warnings = [
            f"{key}: `{cause}` leaves nothing to score in these, so they do not count: {listed(names)}."
            for cause, names in self._idle.items()
        ]
        if spec.holdout:
            search, validation = self._held_out(search, spec.holdout)
        if validation and not test:
            place = "holdout" if spec.holdout else "validation_recordings" if spec.recordings else "validation_logs"
            validation, test = self._halves(validation, f"{key}.{place}")
        self.spans: dict[Data, list[Span]] = {
            "search": search,
            "validation": validation or search,
            "final": test or search,
        }
        if not len(self.scored_rows(search[0])):
            raise InputError(f"{key}.holdout: all samples that `score_when` scores are held back. Hold back less.")

    def scored_rows(self, span: Span) -> Array:
        scored = self._recordings[span.recording].scored
        rows = np.arange(span.first, span.last)
        return rows if scored is None else rows[scored[span.first : span.last]]

    def units(self, spans: list[Span], least: int = 2) -> list[list[Span]]:
        """What is independent: the files if there are at least so many, else their tracks."""
        files = [list(part) for _, part in groupby(spans, lambda span: self._recordings[span.recording].origin)]
        return files if len(files) >= least else [[span] for span in spans]

    def _whole(self, data: Data, skip: int) -> list[Span]:
        """The recordings that the study names for this data, if they have anything to score."""
        spans, idle = list[Span](), list[Span]()
        for index, recording in enumerate(self._recordings):
            if recording.split == data:
                span = Span(index, skip, len(recording))
                usable = span.last > skip and (recording.scored is None or recording.scored[skip:].any())
                (spans if usable else idle).append(span)
        if idle and not spans:
            if (longest := max(span.last for span in idle)) <= skip:
                raise InputError(f"{self._key}.skip: it leaves none of the {longest:,} samples to score. Lower it.")
            raise InputError(f"{self._key}: `score_when` leaves no sample to score. Check its column and `skip`.")
        for index, _, last in idle:
            self._idle.setdefault("skip" if last <= skip else "score_when", []).append(self._recordings[index].name)
        return spans

    def _held_out(self, spans: list[Span], share: float) -> tuple[list[Span], list[Span]]:
        if len(spans) > 1:
            units = self.units(spans)
            return _parted(units, len(units) - min(max(1, round(share * len(units))), len(units) - 1))
        ((index, first, last),) = spans
        seen = last - round(share * last)
        if first >= seen:
            raise InputError(f"{self._key}.skip: it leaves none of the {seen:,} samples to score. Lower it.")
        return [Span(index, first, seen)], [Span(index, seen, last)]

    def _halves(self, spans: list[Span], key: str) -> tuple[list[Span], list[Span]]:
        if len(spans) > 1:
            units = self.units(spans)
            return _parted(units, (len(units) + 1) // 2)
        ((index, first, last),) = spans
        if len(rows := self.scored_rows(spans[0])) < 2:
            raise InputError(f"{key}: fewer than two scored samples are held back. Hold back more.")
        middle = int(rows[(len(rows) + 1) // 2])
        return [Span(index, first, middle)], [Span(index, middle, last)]


def _parted(units: list[list[Span]], count: int) -> tuple[list[Span], list[Span]]:
    return [span for unit in units[:count] for span in unit], [span for unit in units[count:] for span in unit]
