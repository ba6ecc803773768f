"""What a kind of filter declares. Nothing outside its own file knows more of it than this."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from casadi import SX

from .arrays import Array
from .full_model import FullModel
from .model import Equations, Model
from .steady.system import LinearSystem, Observer

State: TypeAlias = Mapping[str, SX]
Options: TypeAlias = Mapping[str, Any]


class ModeResult(NamedTuple):
    """What one mode of a multiple model filter makes of a sample."""

    prior: SX
    """Its probability before the measurement."""
    posterior: SX
    innovation: SX
    innovation_covariance: SX


@dataclass(frozen=True)
class Step:
    """What a filter makes of one sample."""

    state: State
    """What it remembers for the next sample, with the keys and shapes that it came with."""
    estimate: SX
    """Its estimate of the state at this sample."""
    covariance: SX
    innovation: SX
    innovation_covariance: SX
    correction: SX
    """What the innovation added to the state."""
    extras: Mapping[str, SX] = field(default_factory=dict)
    """Further estimates, as column vectors; `apply` and the exported code give them too."""
    modes: Mapping[str, ModeResult] = field(default_factory=dict)
    """If the filter's prediction is a mixture. The likelihood and the gate then use its parts."""
    cross_covariance: SX | None = None
    """Of the estimate's error with that of the prediction `state["x"]`. With it, the filter can be smoothed."""


@dataclass(frozen=True)
class Key:
    """A key of the [filter] table that belongs to one kind."""

    doc: str
    type: Literal["number", "vector", "matrix", "covariance", "states", "choice"] = "number"
    default: Any = None
    """None leaves the option None."""
    required: bool = False
    shape: tuple[str, str] = ("states", "states")
    """Each is states, outputs, inputs, all states (with augmented ones), or a name that keys share."""
    choices: tuple[str, ...] = ()
    of_state: bool = False
    """Its expressions may use the states and inputs."""
    over_interval: bool = False
    """In its expressions dt is the time to the next sample, not the time since the last."""
    family: Callable[[LinearSystem], tuple[Array, Array]] | None = None
    """Good values for the matrix, the plainest first, and how far from them each entry is worth searching.

    Without the key, its entries become parameters.
    """
    values: Literal["any", "positive", "probabilities"] = "any"
    """Probabilities add up to 1: those of a vector, or of each row of a matrix."""


@dataclass(frozen=True)
class Ceiling:
    """A key past whose largest value the filter has no steady state."""

    key: str
    symbol: str
    largest: Callable[[LinearSystem], Array]
    bound: Callable[[float], float]
    """The guarantee on jinf that a value gives."""
    bound_label: str


def _mean_and_covariance(model: Model, x0: SX, P0: SX) -> State:
    return {"x": x0, "P": P0}


def _one(states: int) -> int:
    return 1


def _unchanged(equations: Equations, options: Options) -> Equations:
    return equations


@dataclass(frozen=True)
class Filter:
    """A kind of filter: one step of it, as a pure function of CasADi matrices."""

    name: str
    step: Callable[[State, Model, SX], Step]
    """(state, model, y) → Step: take in the measurement y, then predict to the next sample."""
    start: Callable[[Model, SX, SX], State] = _mean_and_covariance
    """(model, x0, P0) → the state before the first sample."""
    keys: Mapping[str, Key] = field(default_factory=dict)


@dataclass(frozen=True)
class Kind(Filter):
    """A built-in filter, with what the steady-state metrics and the diagnostics need of it."""

    # Every filter is given a FullModel, but only these may rely on it.
    step: Callable[[State, FullModel, SX], Step]  # type: ignore[assignment]
    start: Callable[[FullModel, SX, SX], State] = _mean_and_covariance  # type: ignore[assignment]
    prepare: Callable[[Equations, Options], Equations] = _unchanged
    """Changes the model that the filter works on, before coloured noise is added to it."""
    linear_only: bool = False
    takes_quaternions: bool = False
    """It moves its state by `retract` and `difference` alone, so its covariance may be smaller than its state."""
    takes_correlation: bool = False
    """It allows for process noise that is correlated with the sensor noise."""
    has_modes: bool = False
    points: Callable[[int], int] = _one
    """From the size of the covariance: at how many states a step evaluates f and h."""
    steady: Callable[[LinearSystem], Observer] | None = None
    starts_steady: bool = False
    """Without a P0 it starts from its steady-state covariance, so that its gain is constant."""
    ceiling: Ceiling | None = None
    diagnose: Callable[[LinearSystem], list[str]] | None = None
    """Plain words on what is wrong with one design, linearised."""
    factored: bool = False
    """Its F and H are factors of f and h, not their Jacobians."""
