"""The `[[scenarios]]` of a study: the conditions in which a design is scored."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .. import limits
from .logs import LogSpec
from .table import Table
from .values import Matrix, Name, Value, Vector


class FeedbackSpec(Table):
    """u = −K x from the true state, so that every design sees the same inputs."""

    poles: list[float | Annotated[list[float], Field(min_length=2, max_length=2)]]
    """A number is a real pole and [re, im] a conjugate pair. In s for a continuous model, else in z."""
    inputs: list[Name] | None = None
    """The inputs that it drives. Default: all that are not hidden."""


class OutlierSpec(Table):
    """Measurements that are far off."""

    rate: Value
    """The share of measurements that are hit."""
    size: Value = 10
    """The standard deviation of what is added to them, in standard deviations of the sensor."""


class ScenarioSpec(Table):
    """One set of conditions in which each design is scored."""

    name: Name
    """How objectives and results refer to it."""
    kind: Literal["steady_state", "simulation", "log", "black_box"]
    """Exact figures of a linear model; Monte Carlo runs; a recording; or a function given from Python."""
    constants: dict[Name, Value] = {}
    """Other values of constants, for world and filter alike."""
    plant: dict[Name, Value] = {}
    """Other values of constants or parameters for the world alone: the filter is not told."""
    feedback: FeedbackSpec | None = None
    """State feedback by pole placement, for a plant that is unstable."""
    skip: Annotated[int, Field(ge=0)] = 0
    """The first samples, which are left unscored."""
    diverged_above: Value | None = None
    """A run has diverged once ‖e‖ passes this. By default only a non-finite estimate counts."""
    settled_below: Value | None = None
    """The band of ‖e‖ for `settling_time`. Default: 5 % of the run's peak."""
    runs: Annotated[int, Field(ge=1, le=limits.RUNS)] = 100
    """Simulation: the runs that the search sees."""
    validation_runs: Annotated[int, Field(ge=1, le=limits.RUNS)] | None = None
    """Simulation: the fresh runs that score the front, and again the chosen design. Default: 4 × runs."""
    steps: Annotated[int, Field(ge=1)] = 1000
    """Simulation: the samples in a run."""
    inputs: dict[Name, Value] = {}
    """Simulation: each input as an expression of t and the true state. Default: zero."""
    disturbance: Vector | None = None
    """Simulation: what is added to the true state at each step."""
    x0_covariance: Matrix | None = None
    """Simulation: the covariance of the true first state around `model.x0`."""
    tails: Value | None = None
    """Simulation: Student's t noise with these degrees of freedom (above 2), at the same covariance."""
    outliers: OutlierSpec | None = None
    """Simulation: measurements that are far off."""
    dropouts: Vector | None = None
    """Simulation: the share of measurements that are lost, for all outputs or for each."""
    noise_spread: Value | None = None
    """Simulation: 0.5 draws the standard deviations of both noises within ±50 %, anew for each run."""
    logs: list[LogSpec] = []
    """Log: the files, merged by time."""
    holdout: Annotated[float, Field(gt=0, lt=1)] | None = None
    """Log: the last share of the samples, which the search never sees."""
    validation_logs: list[LogSpec] = []
    """Log: in place of `holdout`, another recording that the search never sees."""

    @model_validator(mode="after")
    def _keys_fit_the_kind(self) -> Self:
        if stray := sorted(self.model_fields_set - {"name", "kind", *_KEYS[self.kind]}):
            raise ValueError(f"a {self.kind} scenario does not use {', '.join(stray)}. Remove, or change `kind`")
        if self.kind == "simulation":
            if (size := max(self.runs, self.validation_runs or 0) * self.steps) > limits.RUN_STEPS:
                raise ValueError(f"runs × steps is {size:,}, and the limit is {limits.RUN_STEPS:,}. Use fewer")
            if self.skip >= self.steps:
                raise ValueError(f"skip = {self.skip} leaves none of the {self.steps} steps. Lower it")
        if self.holdout and self.validation_logs:
            raise ValueError("it has both holdout and validation_logs. Keep one")
        return self


_SAMPLED = ("constants", "skip", "diverged_above", "settled_below")
_KEYS = {
    "steady_state": ("constants", "plant", "feedback"),
    "simulation": (
        *(*_SAMPLED, "plant", "feedback", "runs", "validation_runs", "steps", "inputs", "disturbance"),
        *("x0_covariance", "tails", "outliers", "dropouts", "noise_spread"),
    ),
    "log": (*_SAMPLED, "logs", "holdout", "validation_logs"),
    "black_box": (),
}
