"""What a run finds, as plain data. The run folder stores these classes, so a change here is a change of format."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

from ..reports.formatting import assignments

Basis: TypeAlias = Literal["search", "validation", "test", "exact", "search and validation", "search and test"]
"""Which data a number comes from. The last two pool scenarios, of which only some hold data back."""
BASIS: dict[str, Basis] = {"search": "search", "validation": "validation", "final": "test"}
"""The user's word for each part of a scenario's data."""
Outcome: TypeAlias = Literal["better than the baseline", "no clear difference", "keep the baseline", "no baseline"]


@dataclass(frozen=True)
class Score:
    """A value, or NaN if there is none, and the ends of its 95 % interval where one exists."""

    value: float
    low: float | None = None
    high: float | None = None

    @classmethod
    def of(cls, value: float, low: float, high: float) -> "Score":
        """From ends that are NaN if there is no interval."""
        return cls(value, low, high) if math.isfinite(value + low + high) else cls(value)


@dataclass(frozen=True)
class Design:
    """A point of a front, or the baseline that goes with a front."""

    id: int | None
    """None for a baseline."""
    parameters: dict[str, float]
    search: dict[str, float]
    """The objectives on the search data."""
    validation: dict[str, Score] | None
    """The objectives on the validation data, if there is any."""
    scenarios: dict[str, dict[str, Score]]
    """By scenario, then by metric; on validation data where there is any."""

    def score(self, objective: str) -> Score:
        """On the validation data if there is any, else on the search data."""
        return (self.validation or {}).get(objective) or Score(self.search.get(objective, math.nan))


@dataclass(frozen=True)
class DataSize:
    """How many measured values are behind an objective: in all, and in one run or recording."""

    search: float
    validation: float
    search_per_run: float
    validation_per_run: float


@dataclass(frozen=True)
class Front:
    """The designs of one filter at one point of the sweep."""

    filter: str
    sweep: dict[str, float]
    designs: list[Design]
    baseline: Design | None
    hypervolume: list[float]
    """By generation, with objectives normalised within this front."""
    data_sizes: dict[str, DataSize] | None = None
    """By objective, where it has samples. None in a run of format 1."""

    @property
    def label(self) -> str:
        return ", ".join(filter(None, [self.filter, assignments(self.sweep)]))


@dataclass(frozen=True)
class Verdict:
    """Whether the chosen design should replace the baseline. As text, it is the outcome and the evidence."""

    outcome: Outcome
    """One of "better than the baseline", "no clear difference", "keep the baseline" and "no baseline"."""
    evidence: str
    """What the outcome rests on, in a few sentences."""

    def __str__(self) -> str:
        return f"{self.outcome.capitalize()}. {self.evidence}"


@dataclass(frozen=True)
class Interval:
    """The values of one parameter that the data support. None stands for an end that they do not limit."""

    low: float | None
    high: float | None
    best: float
    """The value that the interval lies around: the most likely one, or without a likelihood the chosen one."""
    acts_with: list[str]
    """The parameters that can make up for a change of this one."""


@dataclass(frozen=True)
class ParameterIntervals:
    """How well the search data determine each parameter."""

    method: Literal["likelihood", "flat objectives"]
    """95 % intervals from the likelihood, or else the ranges over which the objectives hardly move."""
    parameters: dict[str, Interval]
    notes: list[str]
    """Sentences on which parameters matter, and which act only together."""
