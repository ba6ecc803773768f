"""The [model] table and one side's noise, as discrete-time equations."""

import math
from dataclasses import dataclass

import casadi as ca
import numpy as np
from casadi import SX

from ...filters.algebra import depends, symmetric
from ...filters.color import with_process_color, with_sensor_color
from ...filters.discretize import SERIES_RADIUS, runge_kutta, zero_order_hold
from ...filters.errors import InputError
from ...filters.model import Equations
from ...filters.steady.system import spectral_radius
from .. import limits
from ..spec.filters import Settings
from .calculus import is_affine, jacobian, replaced
from .conditions import DECAYING
from .context import Context

_RK4_ORDER = 4
_MOST_HALVINGS = 60


@dataclass(frozen=True)
class Colors:
    sensor: SX | None
    process: SX | None

    def added_to(self, equations: Equations) -> Equations:
        if self.process is not None:
            equations = with_process_color(equations, self.process)
        return equations if self.sensor is None else with_sensor_color(equations, self.sensor)


class Dynamics:
    """Reading notes every fault in the context. `equations` may be called only if there was none."""

    def __init__(self, context: Context, noise: Settings) -> None:
        self.context, model = context, context.model
        self.f = self._function("f", "A", "B", model.states, "state")
        self.h = self._function("h", "C", "D", model.outputs, "output")
        self.G, sources, per = SX.eye(len(model.states)), model.states, "state"
        if model.G is not None:
            self.G = context.of_state_over_interval.matrix(model.G, "model.G", len(sources), None, "a row a state")
            sources, per = [f"w{i + 1}" for i in range(self.G.size2())], "column of G"
        self.colors = Colors(
            self._color(noise, "color", len(model.outputs), "output"),
            self._color(noise, "process_color", len(sources), per),
        )
        self.is_density = "Qc" in noise.entries
        if self.is_density and "Q" in noise.entries:
            context.errors.add(f"{noise.entries['Qc'].key}: Q is given too. Keep one of them.")
        if self.is_density and self.colors.process is not None:
            context.errors.add(f"{noise.entries['Qc'].key}: coloured process noise needs Q, per step.")
        self.Q = self._noise(noise, "Qc" if self.is_density else "Q", sources, per, over_interval=True)
        self.R = self._noise(noise, "R", model.outputs, "output", over_interval=self.colors.sensor is not None)

    def _function(self, name: str, of_x: str, of_u: str, rows: list[str], per: str) -> SX:
        context, model = self.context, self.context.model
        reader = context.of_state_over_interval if name == "f" else context.of_state_at_sample
        written, A, B = (getattr(model, key) for key in (name, of_x, of_u))
        if written is not None:
            if A is not None or B is not None:
                other = of_x if A is not None else of_u
                context.errors.add(f"model.{name}: {other} is given too. Keep one of them.")
            return reader.vector(written, f"model.{name}", len(rows), per)
        if A is None:
            context.errors.add(f"model.{of_x}: missing. Give the matrix {of_x}, or the expressions {name}.")
            return SX.sym("unread", len(rows))
        result = reader.matrix(A, f"model.{of_x}", len(rows), len(model.states), f"{per}s × states") @ context.x
        if B is not None:
            result += reader.matrix(B, f"model.{of_u}", len(rows), len(model.inputs), f"{per}s × inputs") @ context.u
        return ca.densify(result)

    def _color(self, noise: Settings, name: str, size: int, per: str) -> SX | None:
        if name not in noise.entries:
            return None
        value, key = noise.entries[name]
        decay = self.context.over_interval.square(value, key, size, per)
        self.context.require(decay, DECAYING, key)
        return None if decay.is_zero() else decay

    def _noise(self, noise: Settings, name: str, labels: list[str], per: str, *, over_interval: bool) -> SX:
        context = self.context
        if name not in noise.entries:
            side = "the filter's belief" if noise.table != "noise" else "the world's noise"
            context.errors.add(f"{noise.table}.{name}: missing. Give {side} as a number, a list or rows.")
            return SX.eye(len(labels))
        reader = context.of_state_over_interval if over_interval else context.of_state_at_sample
        return context.covariance(reader, noise.entries[name], labels, per)

    def equations(self, x0: SX, P0: SX) -> Equations:
        """With white noise and every input; `colors` adds the rest."""
        context, model = self.context, self.context.model
        self._refuse_if_huge()
        f, G, Q = self._discrete()
        hidden = [model.inputs.index(name) for name in model.hidden]
        return Equations(
            x=context.x,
            labels=tuple(model.states),
            own=len(model.states),
            f=f,
            h=self.h,
            F=jacobian(f, context.x),
            H=jacobian(self.h, context.x),
            G=G,
            Q=Q,
            R=self.R,
            Bd=jacobian(f, context.u[hidden] if hidden else SX(0, 1)),
            x0=x0,
            P0=P0,
            state_angles=tuple(name in model.angles for name in model.states),
            output_angles=tuple(name in model.angles for name in model.outputs),
            written_f=self.f,
            over_interval=lambda A: self._approximately_held(A, SX(*A.shape))[0] if model.continuous else A,
        )

    def _refuse_if_huge(self) -> None:
        """Before the derivatives are built, which could exhaust the memory."""
        model = self.context.model
        evaluations = _RK4_ORDER * model.substeps if model.continuous else 1
        size = len(model.states) * (evaluations * ca.n_nodes(self.f) + ca.n_nodes(self.h))
        if size > 2 * limits.OPERATIONS:
            raise InputError(
                f"model: with its derivatives, one step would take about {size:,} operations, and the limit is "
                f"{limits.OPERATIONS:,}. Use fewer states or substeps."
            )

    def _discrete(self) -> tuple[SX, SX, SX]:
        context, dt = self.context, self.context.interval
        if not context.model.continuous:
            return self.f, self.G, self.Q * dt if self.is_density else self.Q
        A, size = jacobian(self.f, context.x), len(context.model.states)
        density = symmetric(self.G @ self.Q @ self.G.T) if self.is_density else SX(size, size)
        if is_affine(self.f, context.x) and not depends(self.f, context.t) and context.of_design_alone(A):
            F, integral, Q = zero_order_hold(A, density, dt, self._halvings(A))
            f = F @ context.x + integral @ replaced(self.f, context.x, 0)
        else:
            f = runge_kutta(self.f, context.x, context.t, dt, context.model.substeps)
            Q = self._approximately_held(A, density)[2] if self.is_density else density
        return (ca.densify(f), SX.eye(size), Q) if self.is_density else (ca.densify(f), self.G, self.Q)

    def _approximately_held(self, A: SX, density: SX) -> tuple[SX, SX, SX]:
        """To the order of RK4, for a matrix that changes with the state."""
        halvings = math.ceil(math.log2(self.context.model.substeps))
        return zero_order_hold(A, density, self.context.interval, halvings, _RK4_ORDER)

    def _halvings(self, A: SX) -> int:
        sizes = np.abs(self.context.tunables.across_ranges(A * self.context.longest_dt))
        # Sampled designs may miss the fastest one, so a tuned matrix gets a margin.
        radius = np.nan_to_num(spectral_radius(sizes), posinf=0).max() * (1 if len(sizes) == 1 else 16)
        return min(_MOST_HALVINGS, math.ceil(math.log2(max(1, radius / SERIES_RADIUS))))
