"""What one filter believes in one scenario."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
from casadi import SX

from ...filters.errors import InputError
from ...filters.model import Equations
from ..compiler.recursion import column, picked
from ..spec.filters import Entry, NamedFilter
from .assumed import Assumed, read_assumed
from .calculus import is_affine, replaced
from .conditions import IN_ORDER, POSITIVE
from .context import Context
from .dynamics import Dynamics
from .linear import Linearized
from .memory import Carried
from .modes import read_modes
from .options import free_matrix, read_options
from .pieces import Handover


class FilterSetup:
    def __init__(self, named: NamedFilter, context: Context) -> None:
        self.kind, self.context, self.table = named.kind, context, named.settings.table
        model, entries = context.model, named.settings.entries
        modes = read_modes(named, context)
        self.all_dynamics = list(modes.values()) or [Dynamics(context, named.settings)]
        self.dynamics = dynamics = self.all_dynamics[0]
        guess = entries.get("x0", Entry(0 if model.x0 is None else model.x0, "model.x0"))
        x0 = context.initial.vector(*guess, len(model.states), "state", broadcast=True)
        P0 = context.covariance(
            context.initial, entries.get("P0", Entry(1, "P0")), context.error_labels, context.per_error
        )
        bounds, assumed = self._read_bounds(), read_assumed(context)
        self._check_kind(entries)
        self.starts_steady = self.kind.starts_steady and "P0" not in entries
        self.gate = context.at_sample.number(*entries["gate"], POSITIVE) if "gate" in entries else None
        colors = [color for color in (dynamics.colors.sensor, dynamics.colors.process) if color is not None]
        options = read_options(named, context, len(model.states) + sum(color.size1() for color in colors), len(modes))
        context.errors.raise_any()

        self.options = {name: self._told(value) if isinstance(value, SX) else value for name, value in options.items()}
        assumed = Assumed(*map(self._told, assumed))
        points = len(self.all_dynamics) * self.kind.points(context.space.tangent_dim)
        each = [
            self._believed(one, replace(one.equations(x0, P0, points), bounds=bounds), assumed)
            for one in self.all_dynamics
        ]
        self.equations = replace(each[0], modes=dict(zip(modes, each, strict=False)))
        context.pieces.carried = Handover(*map(self._told, context.pieces.carried))
        self._free_missing_matrices()

    @cached_property
    def linearized(self) -> Linearized:
        """Not before every scenario is read, since reading may add parameters."""
        return Linearized(self.equations, self.options, self.context)

    @property
    def known_inputs(self) -> list[int]:
        model = self.context.model
        return [i for i, name in enumerate(model.inputs) if name not in model.hidden]

    def memory_behind(self, *expressions: SX) -> Carried:
        return Carried(*map(self._told, self.context.memory.behind(*expressions)))

    def _believed(self, dynamics: Dynamics, white: Equations, assumed: Assumed) -> Equations:
        told = ("f", "h", "F", "H", "G", "Q", "R", "S", "Bd", "written_f", "x0", "P0")
        white = replace(white, **{name: self._told(getattr(white, name)) for name in told})
        self._check_linearity(assumed.added_to(white))
        return assumed.added_to(dynamics.colors.added_to(self.kind.prepare(white, self.options)))

    def _read_bounds(self) -> tuple[tuple[int, SX, SX], ...]:
        context, bounds = self.context, []
        for row, name in enumerate(context.model.states):
            if ends := context.model.bounds.get(name):
                key = f"model.bounds.{name}"
                low, high = (context.fixed.number(end, key) for end in ends)
                context.require(high - low, IN_ORDER, key)
                bounds.append((row, low, high))
        return tuple(bounds)

    def _check_kind(self, entries: Mapping[str, Entry]) -> None:
        model, kind = self.context.model, self.kind
        if model.quaternions and not kind.takes_quaternions:
            self.context.errors.add(
                f"{self.table}.kind: the {kind.name} filter cannot estimate a quaternion. "
                'Use "extended", "unscented" or "imm".'
            )
        if self.dynamics.S.numel() and not kind.takes_correlation:
            self.context.errors.add(
                f"{entries['S'].key}: the {kind.name} filter cannot allow for correlated noise. Use another filter, "
                f"or set S = 0 in {self.table} to ignore the correlation."
            )
        if model.assumed and not kind.factored and any("outputs" in key.shape for key in kind.keys.values()):
            self.context.errors.add(
                f"{self.table}.kind: the {kind.name} filter has a matrix for the outputs alone, so it cannot use "
                "model.assumed. Remove that, or use another filter."
            )

    def _told(self, expression: SX) -> SX:
        """With the hidden inputs at zero."""
        hidden = sorted(set(range(self.context.u.numel())) - set(self.known_inputs))
        return replaced(expression, picked(self.context.u, hidden), 0)

    def _check_linearity(self, white: Equations) -> None:
        if self.kind.linear_only and not is_affine(column(white.written_f, white.h), white.x):
            raise InputError(
                f"{self.table}.kind: the {self.kind.name} filter needs f and h linear in the states, and these "
                'are not. Use "extended", "unscented" or "sdre".'
            )
        for factor, name, function in (("A", "f", white.written_f), ("C", "h", white.h)):
            if self.kind.factored and self.options[factor] is None and not is_affine(function, white.x):
                raise InputError(
                    f"{self.table}.{factor}: missing. {name} is not linear, so give the factor {factor}(x) "
                    f"with {name}(x) = {factor}(x) x."
                )

    def _free_missing_matrices(self) -> None:
        tunables = self.context.tunables
        for name, key in self.kind.keys.items():
            if key.family and self.options[name] is None:
                system = Linearized(self.equations, self.options, self.context)(tunables.space.typical[None])
                with np.errstate(all="ignore"):
                    family = key.family(system)
                labels = list(self.equations.labels), self.context.model.outputs
                self.options[name] = free_matrix(name, *family, *labels, tunables, f"{self.table}.{name}")
