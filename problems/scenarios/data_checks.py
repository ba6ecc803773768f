"""Signs that a log's measurements are not what the study takes them for."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...filters.arrays import Array
from ..logs.recording import Recording
from .scenario import Data
from .split import Span, with_values

_FEWEST_FIXES = 10
_UNLIKE = 1.5
"""How far the held-back share of the time may be from its share of the samples, as a factor."""
_NAMES: dict[Data, str] = {"search": "search", "validation": "validation", "final": "test"}


def held_warnings(recordings: Sequence[Recording], outputs: Sequence[str], scenario: str) -> list[str]:
    warnings = []
    for column, name in enumerate(outputs):
        values = np.concatenate([each.outputs[:, column] for each in recordings])
        if repeats := _repeats(values[np.isfinite(values)]):
            warnings.append(
                f"In {scenario}, each value of {name} is repeated about {repeats} times. If the logger repeats the "
                "last measurement until a new one comes, set `held = true` on that column. Otherwise the filter "
                "counts each repeat as a new measurement, and R comes out far too small."
            )
    return warnings


def _repeats(values: Array) -> int:
    """How often a value is usually written, or 0 if the column does not look held."""
    changes = np.flatnonzero(np.diff(values))
    if len(changes) < _FEWEST_FIXES:
        return 0
    lengths, jumps = np.diff(changes), np.abs(np.diff(values)[changes])
    usual, pace = float(np.median(lengths)), float(np.quantile(lengths, 0.1, method="lower"))
    # A coarse sensor repeats itself too, but it moves by its least step, and at no fixed pace.
    if np.mean(jumps < 1.5 * jumps.min()) > 0.3:
        on_pace = np.abs(lengths - pace * np.round(lengths / pace)) <= 0.2 * pace
        return round(pace) if pace > 1 and on_pace.mean() > 0.9 else 0
    return max(2, round(usual)) if np.mean(lengths > 1) > 0.3 else 0


def split_warnings(
    recordings: Sequence[Recording], spans: Mapping[Data, list[Span]], outputs: Sequence[str], scenario: str
) -> list[str]:
    """What the search, the validation or the test data lack, if the others have it."""
    if spans["final"] is spans["search"]:
        return []

    def has(data: Data, table: str) -> Array:
        return with_values(recordings, spans[data], table)

    found = {data: np.r_[has(data, "outputs"), has(data, "truth").any()] for data in _NAMES}
    names = np.array([*outputs, "truth"])
    lacking = {data: ", ".join(names[np.any(list(found.values()), axis=0) & ~there]) for data, there in found.items()}
    warnings = []
    if lacking["search"]:
        warnings.append(
            f"In {scenario}, the search data has no {lacking['search']}, so the search cannot tune the filter to it. "
            "Hold back less, or other data."
        )
    validation, test = lacking["validation"], lacking["final"]
    parts = {"data held back": test} if validation == test else {"validation data": validation, "test data": test}
    if said := " and ".join(f"the {part} has no {what}" for part, what in parts.items() if what):
        warnings.append(
            f"In {scenario}, {said}, so the results there do not check the whole filter. Hold back other data."
        )
    shares = held_back_shares(recordings, spans)
    if shares and not 1 / _UNLIKE < shares[1] / shares[0] < _UNLIKE:
        warnings.append(
            f"In {scenario}, the data held back is {100 * shares[0]:.0f} % of the samples, but {100 * shares[1]:.0f} % "
            "of the time, because the samples are not spread evenly. Check that it is like the search data."
        )
    return warnings


def held_back_shares(recordings: Sequence[Recording], spans: Mapping[Data, list[Span]]) -> tuple[float, float] | None:
    """Of the samples and of the time, where the end of a log with time stamps is held back."""
    search, held, end = spans["search"][0], spans["validation"][0], spans["final"][-1]
    stamps = recordings[search.recording].nanoseconds
    if held.recording != search.recording or held == search or stamps is None or stamps[-1] == stamps[0]:
        return None
    return 1 - held.first / end.last, float((stamps[-1] - stamps[held.first]) / (stamps[-1] - stamps[0]))
