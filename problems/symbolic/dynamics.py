"""The [model] table and one side's noise, as discrete-time equations."""

from dataclasses import dataclass
from functools import partial

import casadi as ca
from casadi import SX

from ...filters.color import with_process_color, with_sensor_color
from ...filters.model import Equations
from ...filters.state_space import StateSpace
from ..spec.filters import Settings
from .calculus import jacobian
from .conditions import DECAYING
from .context import Context
from .discretization import Discretization
from .time_scales import sampled_poles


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
        self.substeps: int | None = None
        """Of RK4, if `equations` has used it."""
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
        poles = partial(sampled_poles, context, self.h, x0, P0)
        discrete = Discretization(context, self.f, self.h, self.G, self.Q, is_density=self.is_density, poles=poles)
        self.substeps = discrete.substeps
        f = discrete.f
        hidden = [model.inputs.index(name) for name in model.hidden]
        return Equations(
            x=context.x,
            labels=tuple(model.states),
            own=len(model.states),
            f=f,
            h=self.h,
            F=discrete.derivative(context.x),
            H=jacobian(self.h, context.x),
            G=discrete.G,
            Q=discrete.Q,
            R=self.R,
            Bd=discrete.derivative(context.u[hidden] if hidden else SX(0, 1)),
            x0=x0,
            P0=P0,
            space=StateSpace(tuple(name in model.angles for name in model.states)),
            output_angles=tuple(name in model.angles for name in model.outputs),
            written_f=self.f,
            over_interval=discrete.transition,
        )
