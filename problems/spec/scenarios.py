"""The `[[scenarios]]` of a study: the conditions in which a design is scored."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from .. import limits
from .logs import RECORDING, LogSpec
from .model import ModelSpec
from .table import Table
from .values import Matrix, Name, Value, Vector

_LONGEST_HORIZON = 1_000
_Path: TypeAlias = Annotated[str, Field(min_length=1)]
Patterns: TypeAlias = _Path | Annotated[list[_Path], Field(min_length=1)]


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


class OutageSpec(Table):
    """Times at which measurements are withheld from the filter, to see how far it drifts without them."""

    outputs: Annotated[list[Name], Field(min_length=1)] | None = None
    """The outputs that are withheld. Default: all."""
    length: Annotated[float, Field(gt=0)]
    """How long each outage lasts, in seconds."""
    every: Annotated[float, Field(gt=0)] | None = None
    """The time from the start of one outage to the start of the next. Default: there is only one."""
    start: Annotated[float, Field(ge=0)] | None = None
    """When the first begins, in seconds after the first sample of a recording or run. Default: every − length."""

    @model_validator(mode="after")
    def _leave_measurements(self) -> Self:
        if self.every is None and self.start is None:
            raise ValueError("it does not say when the outages are. Give `start`, `every` or both")
        if self.every is not None and self.length >= self.every:
            raise ValueError("each outage lasts until the next begins. Make `length` less than `every`")
        return self

    @property
    def first(self) -> float:
        return (self.every or 0) - self.length if self.start is None else self.start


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
    outages: OutageSpec | None = None
    """Measurements that are withheld from the filter. The metric `outage_rms` scores its prediction of them."""
    horizon: Annotated[int, Field(ge=1, le=_LONGEST_HORIZON)] | None = None
    """How many samples ahead the metric `prediction_rms` predicts."""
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
    recordings: Patterns | None = None
    """Log: files or folders that `logs` reads one by one, as a pattern such as "drives/*" or a list of them."""
    window: Annotated[list[Annotated[float, Field(ge=0)]], Field(min_length=1, max_length=2)] | None = None
    """Log: [from] or [from, to], in seconds after each recording's first sample. The filter sees only this part."""
    holdout: Annotated[float, Field(gt=0, lt=1)] | None = None
    """Log: the last share of the samples, which the search never sees. Of several recordings, whole ones."""
    validation_recordings: Patterns | None = None
    """Log: in place of `holdout`, the recordings on which a design is chosen. Without `test_recordings`, their
    second half is the test data."""
    test_recordings: Patterns | None = None
    """Log: the recordings that neither the search nor the choice sees."""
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
        if self.window and self.window[1:] and self.window[1] <= self.window[0]:
            raise ValueError("its `window` ends before it begins. Write it as [from, to]")
        self._check_recordings()
        return self

    def _check_recordings(self) -> None:
        named = [key for key in ("validation_recordings", "test_recordings") if getattr(self, key)]
        if self.holdout and (rivals := ["validation_logs"] if self.validation_logs else named):
            raise ValueError(f"it has both holdout and {rivals[0]}. Keep one")
        if self.recordings is None:
            if named:
                raise ValueError(f"it has {named[0]}, but no `recordings`. Name the recordings for the search there")
            if any(RECORDING in log.file for log in (*self.logs, *self.validation_logs)):
                raise ValueError("an entry of `logs` names no file. Give it a `file`, or the scenario `recordings`")
        elif self.validation_logs:
            raise ValueError("it has both recordings and validation_logs. Use validation_recordings")
        elif self.logs and not any(RECORDING in log.file for log in self.logs):
            raise ValueError(f"no entry of `logs` reads the recordings. Leave out `file`, or use {RECORDING} in it")

    def truth_names(self, model: ModelSpec) -> list[str]:
        """The columns of a recording's truth: all states, then the definitions that the logs have truth for."""
        mapped = {name for log in (*self.logs, *self.validation_logs) for name in log.truth}
        return [*model.states, *(name for name in model.definitions if name in mapped)]


_SAMPLED = ("constants", "skip", "diverged_above", "settled_below", "outages", "horizon")
_KEYS = {
    "steady_state": ("constants", "plant", "feedback"),
    "simulation": (
        *(*_SAMPLED, "plant", "feedback", "runs", "validation_runs", "steps", "inputs", "disturbance"),
        *("x0_covariance", "tails", "outliers", "dropouts", "noise_spread"),
    ),
    "log": (
        *_SAMPLED,
        "logs",
        "window",
        "holdout",
        "validation_logs",
        "recordings",
        "validation_recordings",
        "test_recordings",
    ),
    "black_box": (),
}
