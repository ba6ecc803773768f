"""The tables that describe the system and the filter."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, PrivateAttr, model_validator

from .. import limits
from .lookup import LookupSpec
from .table import Table
from .values import Bound, Covariance, InputNoise, Matrix, Name, Value, Vector


class ParameterSpec(Table):
    """A number that the search chooses."""

    low: float
    """The least value."""
    high: float
    """The greatest value."""
    scale: Literal["linear", "log"] = "linear"
    """Choose log for variances, and for any range of more than a decade."""
    baseline: float | None = None
    """The value that you use now. The baselines together are shown beside every result."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.low == self.high:
            raise ValueError(f"low and high are both {self.low:g}. Widen the range, or move it to [constants]")
        if self.low > self.high:
            raise ValueError(f"low = {self.low:g} is above high = {self.high:g}. Swap them")
        if self.high - self.low > 1e300:
            raise ValueError("the range is too wide to search. Narrow it")
        if self.scale == "log" and self.low <= 0:
            raise ValueError(f'a log scale cannot reach {self.low:g}. Raise low above 0, or use scale = "linear"')
        if self.baseline is not None and not self.low <= self.baseline <= self.high:
            raise ValueError(
                f"baseline = {self.baseline:g} lies outside {self.low:g} to {self.high:g}. Widen the range"
            )
        return self


class MemorySpec(Table):
    """A variable that is carried from sample to sample and has no covariance, such as a low-pass or a timer."""

    start: Vector = 0
    """Its value at the first sample. A vector makes the variable a vector."""
    next: Vector
    """Its value at the next sample, from this sample's estimate, inputs, measurements and memory."""


class AssumedSpec(Table):
    """A measurement that no sensor makes, such as zero speed at rest."""

    zero: Vector
    """What is measured to be zero: an expression of the states, or several."""
    R: Matrix
    """How far from zero it really is, as a covariance."""
    when: Value = 1
    """The condition under which it holds. In it, a state is the estimate of the sample before."""


class ModelSpec(Table):
    """The system: x⁺ = f(x, u) + G w and y = h(x, u) + v."""

    states: Annotated[list[Name], Field(min_length=1, max_length=limits.CHANNELS)]
    """The names of the states."""
    inputs: Annotated[list[Name], Field(max_length=limits.CHANNELS)] = []
    """The names of the inputs."""
    outputs: Annotated[list[Name], Field(max_length=limits.CHANNELS)]
    """The names of what is measured. It may be empty if there are `assumed` measurements."""
    hidden: list[Name] = []
    """The inputs that act on the system, but that no filter is told."""
    angles: list[Name] = []
    """The states and outputs whose differences wrap at ±π."""
    quaternions: dict[Name, Annotated[list[Name], Field(min_length=4, max_length=4)]] = {}
    """For each rotation from body to world, its states w, x, y and z. Covariances have three rows for it."""
    bounds: dict[Name, Annotated[list[Bound], Field(min_length=2, max_length=2)]] = {}
    """For a state, the least and the greatest value of its estimate. Either may be inf."""
    delays: dict[Name, Value] = {}
    """For an output, how late its time stamps are. It may be a parameter, and negative."""
    definitions: dict[Name, Vector] = {}
    """Names for expressions, which may be vectors. Each may use those before it."""
    tables: dict[Name, LookupSpec] = {}
    """Functions of one variable, each read from a file. Expressions call them by name."""
    memory: dict[Name, MemorySpec] = {}
    """Variables with a start and a next value, but no covariance."""
    assumed: dict[Name, AssumedSpec] = {}
    """Measurements that no sensor makes."""
    A: Matrix | None = None
    """f = A x + B u."""
    B: Matrix | None = None
    """Default: zero."""
    C: Matrix | None = None
    """h = C x + D u."""
    D: Matrix | None = None
    """Default: zero."""
    f: Vector | None = None
    """In place of A and B: an expression for each state."""
    h: Vector | None = None
    """In place of C and D: an expression for each output."""
    G: Matrix | None = None
    """How the process noise enters the state. Default: I."""
    dt: Value = 1
    """The time between samples. A log's time stamps replace it."""
    continuous: bool = False
    """f is the rate of change. It is integrated exactly if it is linear and constant in time, else by RK4."""
    substeps: Annotated[int, Field(ge=1, le=limits.SUBSTEPS)] | None = None
    """RK4 steps between two samples; a gap in a log gets more. Default: as many as the model's poles need."""
    x0: Vector | None = None
    """The true first state of a simulation. Default: zero."""
    _deviations: int = PrivateAttr(0)

    @property
    def declared_inputs(self) -> list[str]:
        """Those that the study lists, and that B, D and `input_noise` are written for."""
        return self.inputs[: len(self.inputs) - self._deviations]

    def with_deviations(self, names: Sequence[str]) -> Self:
        """With a further input for each standard deviation that a sensor reports."""
        extended = self.model_copy(update={"inputs": [*self.inputs, *names]})
        extended._deviations += len(names)
        return extended


class NoiseSpec(Table):
    """What the world does. Simulations and the steady state need it; logs do not."""

    Q: Matrix | None = None
    """The covariance of the process noise w, per step."""
    Qc: Matrix | None = None
    """In place of Q: the spectral density of continuous process noise."""
    R: Matrix | None = None
    """The covariance of the measurement noise v."""
    S: Matrix | None = None
    """The covariance of w with the v of the same sample: a row for each row of Q, a column for each output."""
    color: Matrix | None = None
    """ζ or Ψ in v⁺ = Ψ v + ε. R is then the covariance of ε."""
    input_noise: InputNoise | None = None
    """The variance of each input's noise, by name or as a covariance of all. ∂f/∂u carries it into Q."""
    process_color: Matrix | None = None
    """The same for w. Q is then the covariance of what drives it."""


class ModeSpec(Table):
    """One mode of the imm filter. What it leaves out is taken from `[filter]`."""

    Q: Covariance | None = None
    """The process noise per step."""
    Qc: Covariance | None = None
    """In place of Q: its spectral density."""
    R: Covariance | None = None
    """The measurement noise."""
    input_noise: InputNoise | None = None
    """The noise of the inputs."""
    constants: dict[Name, Value] = {}
    """Other values for constants, such as a turn rate. They may use parameters."""


class FilterSpec(NoiseSpec):
    """What the filter believes. Its noise defaults to `[noise]`, and each kind adds keys of its own."""

    model_config = ConfigDict(extra="allow")

    kind: Name | None = None
    """The kind of filter."""
    name: Name | None = None
    """Tells the entries of `[[filters]]` apart. Default: the kind."""
    Q: Covariance | None = None
    """The process noise per step."""
    Qc: Covariance | None = None
    """In place of Q: its spectral density."""
    R: Covariance | None = None
    """The measurement noise."""
    x0: Vector | None = None
    """The guess of the first state. An output's name stands for its first measurement. Default: `model.x0`."""
    P0: Covariance | None = None
    """The covariance of that guess. Default: I."""
    gate: Value | None = None
    """Ignore a measurement that lies more than this many standard deviations from its prediction."""
    modes: Annotated[dict[Name, ModeSpec], Field(min_length=2, max_length=limits.MODES)] | None = None
    """For `imm`: its modes, by name."""
