"""The study file as a whole."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from ...problems import limits
from ...problems.spec.table import Table
from ...problems.spec.tuning import TuningSpec
from ...problems.spec.values import Name

FORMAT = 1
Method: TypeAlias = Literal["auto", "knee", "ideal", "chebyshev", "pseudo_weights", "topsis", "limits"]
Weight: TypeAlias = Annotated[float, Field(ge=0, le=1e100)]
Axis: TypeAlias = Annotated[list[float], Field(min_length=2, max_length=64)]


class SearchSpec(Table):
    """What counts as good, and how long to look."""

    objectives: Annotated[list[str], Field(min_length=1, max_length=16)]
    """What is minimised, each as `[scenario.]metric[(names)]` or `worst(metric)`."""
    constraints: list[str] = []
    """What every design must meet, such as "divergence_rate <= 0.01"."""
    population: Annotated[int, Field(ge=2, le=limits.POPULATION)] = 64
    """The designs in a generation, and at most on a front."""
    generations: Annotated[int, Field(ge=1, le=limits.GENERATIONS)] = 100
    """An upper limit. Local search gets population × generations evaluations more, and any that these leave."""
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0
    """It fixes the search and the simulated noise."""
    early_stop: bool = True
    """End the generations once they add little to the front."""
    refine: Literal["none", "ends", "front"] | None = None
    """What local search improves. Default: the ends and some designs between; for a free gain, the whole front."""


class SelectSpec(Table):
    """How the compromise is chosen."""

    method: Method | None = None
    """Default: auto; with weights, chebyshev; with limits alone, limits."""
    weights: list[Weight] | dict[str, Weight] | None = None
    """How much each objective matters, in their order or by name."""
    limits: list[str] = []
    """What the chosen design must meet, such as "divergence_rate <= 1%". They apply with every method."""
    minimize: str | None = None
    """The objective that the method `limits` minimises. Default: the first without a limit."""
    at: dict[Name, float] = {}
    """The point of the sweep to choose at. Default: the one nearest to `[constants]`."""
    filter: Name | None = None
    """The filter to choose from. Default: all compete."""


class MapSpec(Table):
    """The chosen design's divergence rate over a grid of two constants."""

    scenario: Name | None = None
    """The simulation to vary. Default: the first."""
    constants: dict[Name, Axis] = {}
    """Constants and their values, for world and filter alike."""
    plant: dict[Name, Axis] = {}
    """The same for the world alone."""

    @model_validator(mode="after")
    def _two_axes(self) -> Self:
        if len(self.constants | self.plant) != 2 or self.constants.keys() & self.plant.keys():
            raise ValueError("a map has two axes. Name two different constants under `constants` and `plant`")
        return self


class AnalysesSpec(Table):
    """The analyses in the report. Each runs where it applies."""

    colors: Annotated[list[Annotated[float, Field(gt=-1, lt=1)]], Field(max_length=64)] = [
        0,
        0.2,
        0.4,
        0.6,
        0.7,
        0.9,
    ]
    """The values of ζ in the two tables on coloured noise. Empty leaves them out."""
    noise_draws: Annotated[int, Field(ge=0, le=limits.RUNS)] = 500
    """The random noise levels behind the table of seven points. 0 leaves it out."""
    noise_spread: Annotated[float, Field(ge=0, le=1)] = 0.5
    """0.5 draws the standard deviations of both noises within ±50 %."""
    divergence_map: MapSpec | None = None
    """A map of the divergence rate."""
    plan_view: list[Name] | None = None
    """The two states that the plan view shows, across and up. Default: found by name, as x and y. Empty: no view."""


class StudySpec(TuningSpec):
    """A paretune study."""

    format: Literal[1] = 1
    """The version of this file format."""
    title: Annotated[str, Field(max_length=1000)] = ""
    """The heading of the report. Default: the file's name."""
    sweep: dict[Name, Annotated[list[float], Field(min_length=1)]] = {}
    """Constants and their values. Each combination gets its own front."""
    search: SearchSpec
    """What counts as good."""
    select: SelectSpec = SelectSpec()
    """How the compromise is chosen."""
    analyses: AnalysesSpec = AnalysesSpec()
    """The analyses in the report."""
