"""Everything that a report shows, as plain data. Every string is text, never markup."""

from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from numpy.typing import NDArray

Columns: TypeAlias = dict[str, list[Any]]
"""A table, by the names of its columns. Cells are plain Python values, and NaN is a missing one."""


Basis: TypeAlias = Literal["search", "validation", "test", "exact", "search and validation", "search and test"]
"""Which data a number comes from. The last two pool scenarios, of which only some hold data back."""


@dataclass(frozen=True)
class Score:
    """A figure and, where one exists, its 95 % interval. NaN stands for no figure."""

    value: float
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Design:
    """A point of a front, or the baseline that goes with a front."""

    id: int | None
    """None for a baseline."""
    parameters: dict[str, float]
    search: dict[str, float]
    """The objectives on the data that the search saw."""
    validation: dict[str, Score] | None
    """The objectives on other data; None where the figures are exact or nothing was held back."""
    scenarios: dict[str, dict[str, Score]]
    """Scenario, then metric; on validation data where there is any."""


@dataclass(frozen=True)
class Front:
    """The designs of one filter at one point of the sweep."""

    filter: str
    sweep: dict[str, float]
    designs: list[Design]
    baseline: Design | None
    hypervolume: list[float]
    """By generation, with objectives normalised within this front."""


@dataclass(frozen=True)
class Verdict:
    """Whether the chosen design should replace the baseline."""

    outcome: Literal["better", "unclear", "worse", "none"]
    """With "worse" the baseline should stay. With "none" there is nothing to compare with."""
    headline: str
    """A few words, such as "Better than the baseline"."""
    evidence: str
    """A sentence or two on what that rests on."""


@dataclass(frozen=True)
class ParameterRange:
    """How well the data determine a parameter. None stands for an end that they do not limit."""

    low: float | None
    high: float | None
    note: str = ""
    """A few words, such as "matters little"."""


@dataclass(frozen=True)
class Choice:
    """The chosen design, and why."""

    id: int
    method: str
    reason: str
    tradeoffs: list[str]
    """Sentences on what it gains and costs against the baseline and the ends of the front."""
    basis: str
    """A sentence on which data `figures` and `baseline_figures` come from."""
    figures: dict[str, Score]
    baseline_figures: dict[str, Score] | None
    candidates: dict[int, list[float]]
    """The designs that weights choose among, with their objectives z scaled to [0, 1].

    `paretune pick --method chebyshev --weights …` takes the first of them with the least
    max(w·z) + 1e-6·sum(z), the weights w being divided by their sum.
    """
    pick_options: list[str] = field(default_factory=list)
    """Further arguments that such a command needs, to choose among the same candidates."""
    verdict: Verdict | None = None
    differences: dict[str, Score] = field(default_factory=dict)
    """By objective: chosen minus baseline, paired on the data of `figures`."""
    ranges: dict[str, ParameterRange] = field(default_factory=dict)
    """By parameter."""
    range_title: str = "95 % interval"
    """What kind of range they are, as the heading of a column."""
    range_notes: list[str] = field(default_factory=list)
    """Sentences on how the ranges were found, and on which parameters matter or act only together."""
    data: dict[str, Basis] = field(default_factory=dict)
    """By objective: where `figures` and `baseline_figures` come from."""


@dataclass(frozen=True)
class EstimateSeries:
    """One design over one run. NaN marks what is missing, or what follows a divergence."""

    estimate: NDArray[Any]
    """(samples, states)"""
    deviation: NDArray[Any]
    """(samples, states): the filter's own standard deviations."""
    output: NDArray[Any]
    """(samples, outputs): the estimate in the units of the measurements."""
    error: NDArray[Any]
    """(samples, states): estimate minus truth, with angles wrapped."""
    innovation: NDArray[Any]
    """(samples, outputs), in the units of the measurements."""
    innovation_deviation: NDArray[Any]
    """(samples, outputs)"""
    rejected: NDArray[Any]
    """(samples, outputs): true where the gate rejected a measurement."""
    nis: NDArray[Any]
    """(samples,), divided by the number of measurements at that sample."""
    nees: NDArray[Any] | None
    """(samples,), divided by `nees_freedom`; None without truth."""
    nees_freedom: int
    smoothed: NDArray[Any] | None = None
    """(samples, states): the estimate from all measurements, the later ones too."""


@dataclass(frozen=True)
class Plane:
    """A position, as columns of a trace: first the one that runs across, then the one that runs up."""

    states: tuple[int, int]
    sensors: list[tuple[int, int]]
    """The pairs of outputs that measure it."""


@dataclass(frozen=True)
class Trace:
    """A run of a scenario, at full length."""

    scenario: str
    time: NDArray[Any]
    time_label: str
    parts: list[tuple[float, Basis]]
    """The time at which each stretch of search, validation or test data begins."""
    states: list[str]
    outputs: list[str]
    measurement: NDArray[Any]
    """(samples, outputs); NaN where there is none."""
    withheld: NDArray[Any]
    """(samples, outputs): the measurements that outages keep from the filter; NaN elsewhere."""
    truth: NDArray[Any] | None
    """(samples, states); NaN where it is not known."""
    chosen: EstimateSeries
    baseline: EstimateSeries | None
    plane: Plane | None = None
    recording: str = ""
    """Which one this is, if the scenario has several."""


@dataclass(frozen=True)
class Recordings:
    """A row for each recording of a scenario. The worst for the chosen design, by the first metric, is the first."""

    scenario: str
    indices: list[int]
    """What the scenario knows them by."""
    names: list[str]
    data: list[Basis]
    samples: list[int]
    metrics: dict[str, NDArray[Any]]
    """(designs, rows): the chosen design, then the baseline if there is one."""
    diverged: NDArray[Any]
    """(designs, rows)"""


@dataclass(frozen=True)
class Response:
    """The squared gain from the normalised noises to the error, by frequency. Its peak is jinf."""

    scenario: str
    frequency: NDArray[Any]
    """In rad/s."""
    chosen: NDArray[Any]
    baseline: NDArray[Any] | None
    bound: float | None
    bound_label: str


@dataclass(frozen=True)
class Lines:
    """Draw columns `y` of a table against column `x`."""

    x: str
    y: list[str]
    y_label: str


@dataclass(frozen=True)
class Map:
    """Draw column `z` of a table, a share from 0 to 1, as colour over the grid of `x` and `y`."""

    x: str
    y: str
    z: str


@dataclass(frozen=True)
class Analysis:
    """A table, a sentence or two that explain it, and perhaps a plot of it."""

    name: str
    """An identifier, unique within the report."""
    title: str
    text: str
    table: Columns
    plot: Lines | Map | None = None
    show_table: bool = True


@dataclass(frozen=True)
class Content:
    """One run of a study."""

    title: str
    folder: str
    """The run folder, as commands should name it."""
    objectives: list[str]
    log_parameters: list[str]
    """The parameters that were searched on a log scale."""
    fronts: list[Front]
    choice: Choice
    warnings: list[str]
    traces: list[Trace]
    responses: list[Response]
    analyses: list[Analysis]
    provenance: dict[str, str]
    """Seed, versions and the like."""
    objective_data: dict[str, Basis] = field(default_factory=dict)
    """By objective: where the designs' `validation` values come from."""
    scenario_data: dict[str, Basis] = field(default_factory=dict)
    """By scenario: where the designs' metrics come from."""
    recordings: list[Recordings] = field(default_factory=list)
