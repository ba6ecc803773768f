"""What the names in a study stand for, for one side (the world or the filter) of one scenario."""

import copy
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import casadi as ca
import numpy as np
from casadi import SX

from ...filters.algebra import depends
from ...filters.arrays import Array
from ...filters.errors import ErrorCollector, InputError
from ...filters.state_space import StateSpace
from ..compiler.recursion import column
from ..spec.filters import Entry
from ..spec.model import ModelSpec
from ..spec.values import TunedCovariance
from .calculus import numerical, replaced
from .conditions import COVARIANCE, POSITIVE, SYMMETRIC, Condition, Rule
from .covariances import free_covariance, scaled_covariance
from .expressions import ExpressionError, FollowOnError, Scope
from .memory import Memory
from .parameter_symbols import ParameterSymbols
from .pieces import Pieces
from .reader import Reader


class Stamps(NamedTuple):
    """The intervals of a log with time stamps, in seconds."""

    typical: float
    longest: float
    usual: float
    """Nine in ten are no longer. Infinite if no interval may be cut into pieces."""
    open_ended: bool = False
    """Any interval may come, as in exported code."""

    def uncut(self) -> "Stamps":
        """With each interval integrated whole. A linear model is then exact over 64 typical ones at least."""
        return Stamps(self.typical, max(self.longest, 64 * self.typical), math.inf)


class Excerpt(NamedTuple):
    """A few samples from across the logs, which show in what range the model works. No value is missing."""

    outputs: Array
    inputs: Array


def _named(names: Sequence[str], entries: SX) -> dict[str, SX]:
    return {name: entries[row] for row, name in enumerate(names)}


def _state_space(model: ModelSpec) -> StateSpace:
    """A quaternion with a wrong name is left out. `check_names` reports it."""
    rows = {name: row for row, name in enumerate(model.states)}
    quaternions = [[rows[name] for name in parts] for parts in model.quaternions.values() if rows.keys() >= {*parts}]
    return StateSpace(tuple(name in model.angles for name in model.states), tuple(quaternions))


class Context:
    """With stamps, dt is a symbol: the time since the last sample in h and R, and to the next in f and Q."""

    def __init__(
        self,
        model: ModelSpec,
        values: Mapping[str, SX],
        tunables: ParameterSymbols,
        errors: ErrorCollector,
        stamps: Stamps | None = None,
        excerpt: Excerpt | None = None,
    ) -> None:
        self.model, self.values, self.tunables, self.errors = model, dict(values), tunables, errors
        self.stamps, self.excerpt, self.pieces = stamps, excerpt, Pieces()
        self.conditions: list[Condition] = []
        self.x, self.u = SX.sym("x", len(model.states)), SX.sym("u", len(model.inputs))
        self.y, self.present, self.first = (SX.sym(name, len(model.outputs)) for name in ("y", "present", "first"))
        self.t, self.dt_last, self.dt_next = SX.sym("t"), SX.sym("dt_last"), SX.sym("dt_next")
        self.space, self.memory = _state_space(model), Memory()
        self.dt = SX(1)
        self._definitions: dict[object, tuple[SX, Scope]] = {}
        """Most are the same for several readers. Each keeps its scope, and so the identity of its sources."""
        self.dt = self._reader({}).number(model.dt, "model.dt", POSITIVE)
        if stamps:
            self.dt = SX(stamps.typical)
        self.interval = self.dt_next if stamps else self.dt
        self._make_readers()

    def with_values(self, values: Mapping[str, SX]) -> "Context":
        """With other values for some constants, and the same state, inputs and clock."""
        other = copy.copy(self)
        other.values = self.values | dict(values)
        other._make_readers()
        return other

    @property
    def error_labels(self) -> list[str]:
        """A state's name for each row of a covariance."""
        return [self.model.states[row] for row in self.space.tangent_rows]

    @property
    def per_error(self) -> str:
        """What a covariance has a row for, in a message."""
        return "state, with three for a quaternion" if self.space.quaternions else "state"

    def _make_readers(self) -> None:
        """One for each set of names that a key may use."""
        model = self.model
        at_first = {"t": SX(0), "dt": self.dt}
        at_sample = {"t": self.t, "dt": self.dt_last if self.stamps else self.dt}
        over_interval = {"t": self.t, "dt": self.interval}
        inputs, states = _named(model.inputs, self.u), _named(model.states, self.x)
        rotations = zip(model.quaternions, self.space.quaternions, strict=False)
        states = self._unless_taken({name: self.x[rows] for name, rows in rotations}) | states
        first = self._unless_taken(_named(model.outputs, self.first))
        self.fixed, self.initial = self._reader(at_first), self._reader(at_first | inputs | first)
        self.at_sample, self.over_interval = self._reader(at_sample), self._reader(over_interval)

        starts = self._memory_starts(at_first | first | inputs | states)
        memory = {name: SX.sym("memory", start.numel()) for name, start in starts.items()}
        held = SX.sym("held", self.y.numel())
        latest = column(*map(ca.if_else, *map(ca.vertsplit, (self.present, self.y, held)))) if model.outputs else held
        self.memory.add(held, self.first, latest)
        signals = self._unless_taken(_named(model.outputs, latest)) | inputs | states | memory
        self.of_state_at_sample = self._reader(at_sample | signals)
        self.of_state_over_interval = reader = self._reader(over_interval | signals, complete=True)
        self.defined = [*memory.values(), *reader.scope.values_of(model.definitions)]
        """The values of the user's memory variables and definitions."""
        for name, symbols in memory.items():
            key, per = f"model.memory.{name}.next", "entry of `start`"
            following = reader.vector(model.memory[name].next, key, symbols.numel(), per, broadcast=True)
            self.memory.add(symbols, starts[name], following)

    def _memory_starts(self, names: Mapping[str, SX]) -> dict[str, SX]:
        if not self.model.memory:
            return {}
        reader = self._reader(names)
        starts = {
            name: reader.entries(spec.start, f"model.memory.{name}.start") for name, spec in self.model.memory.items()
        }
        return {name: SX(0) if start is None or not start.numel() else start for name, start in starts.items()}

    def _unless_taken(self, names: Mapping[str, SX]) -> dict[str, SX]:
        """An output or a quaternion may share its name with a constant or parameter, which then comes first."""
        return {name: value for name, value in names.items() if name not in self.values}

    def _reader(self, further: Mapping[str, SX], *, complete: bool = False) -> Reader:
        model = self.model
        changing = (*model.states, *model.quaternions, *model.inputs, *model.outputs, *model.memory, "t", "dt")
        barred = {
            name: f"{name!r} changes during a run, so it cannot be used here. Use constants and parameters."
            for name in changing
        }
        tables = {name: (table.curve.knots, table.curve.values) for name, table in model.tables.items()}
        scope = Scope({**barred, **self.values, **further}, tables)
        for name, text in model.definitions.items():
            try:
                if (key := (name, scope.sources(text))) not in self._definitions:
                    self._definitions[key] = scope.read_vector(text), scope
                scope.define(name, self._definitions[key][0])
            except FollowOnError:
                scope.define(name, None)
            except ExpressionError as error:
                if complete:
                    self.errors.add(f"model.definitions.{name}: {error}")
                scope.define(name, None if complete else f"through {name!r:.60}: {error!s:.300}")
        return Reader(scope, self.errors, self.require)

    def at_start(self, expression: SX) -> SX:
        """At t = 0 and the typical dt."""
        if expression.is_constant():
            return expression
        clock = column(self.t, self.dt_last, self.dt_next)
        return replaced(self.pieces.uncut(expression), clock, column(0, self.dt, self.dt))

    def at_rest(self, expression: SX, x: SX, point: SX, inputs: float = 0) -> SX:
        """At the start and with the state x at a point, so that only parameters are left in it."""
        expression = self.at_start(self.memory.at_start(expression))
        expression = replaced(replaced(expression, x, point), self.u, inputs)
        # Ones, because a range or a bearing has no derivative at zero.
        return replaced(expression, column(self.first, self.y, self.present), 1)

    def typical_dt(self, design: Array) -> float:
        return float(numerical(self.dt, self.tunables.vector)(design[None]).item())

    def of_design_alone(self, expression: SX) -> bool:
        known = {symbol.element_hash() for symbol in self.tunables.symbols.values()}
        return all(symbol.element_hash() in known for symbol in ca.symvar(expression))

    def require(self, value: SX, rule: Rule, key: str) -> None:
        """An error if no design meets the rule; otherwise those that break it are infeasible."""
        value = self.at_start(value)
        if not value.numel() or not self.of_design_alone(value):
            return
        with np.errstate(all="ignore"):
            holds = rule.holds(self.tunables.across_ranges(value))
        if not (holds.all() if rule is SYMMETRIC else holds.any()):
            self.errors.add(f"{key}: {rule.complaint}")
        elif rule is not SYMMETRIC and depends(value, self.tunables.vector):
            self.conditions.append(Condition(key, value, rule))

    def constant(self, value: SX, key: str) -> Array:
        if not value.is_constant():
            if self.errors.found:
                raise InputError()
            raise InputError(f"{key}: it must be a fixed number. Use constants alone in it.")
        return np.asarray(ca.evalf(value).full())

    def covariance(self, reader: Reader, entry: Entry, labels: Sequence[str], per: str) -> SX:
        """A covariance as written, or with new parameters if it is tuned as a whole."""
        spec, key = entry
        if not isinstance(spec, TunedCovariance):
            return reader.covariance(spec, key, labels, per)
        place = f"{key}.baseline"
        base = None if spec.baseline is None else reader.covariance(spec.baseline, place, labels, per)
        with self.errors.gathering():
            if spec.tune == "scale":
                tuned = scaled_covariance(spec, key, base, len(labels), self.tunables)
            else:
                numbers = None if base is None else self.constant(base, place)
                tuned = free_covariance(spec, key, numbers, labels, self.tunables)
            # Valid throughout its ranges, but `evaluate` takes values outside them too.
            self.require(tuned, COVARIANCE, key)
            return tuned
        return SX.sym("unread", len(labels), len(labels))
