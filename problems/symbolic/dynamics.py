"""The [model] table and one side's noise, as discrete-time equations."""

from dataclasses import dataclass
from functools import partial

import casadi as ca
from casadi import SX

from ...filters.algebra import depends
from ...filters.color import with_process_color, with_sensor_color
from ...filters.model import Equations
from ..compiler.recursion import picked
from ..spec.filters import Entry, Settings
from ..spec.names import check_known
from .calculus import jacobian
from .conditions import DECAYING, JOINT_COVARIANCE
from .context import Context
from .delays import delayed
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
        self._delays = {name: context.fixed.number(lag, f"model.delays.{name}") for name, lag in model.delays.items()}
        self.G, sources, per = SX.eye(context.space.tangent_dim), context.error_labels, context.per_error
        if model.G is not None:
            self.G = context.of_state_over_interval.matrix(
                model.G, "model.G", len(sources), None, f"a row for each {per}"
            )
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
        self._input_noise = self._read_input_noise(noise)
        self.Q = self._noise(noise, "Qc" if self.is_density else "Q", sources, per, over_interval=True)
        self.R = self._noise(noise, "R", model.outputs, "output", over_interval=self.colors.sensor is not None)
        self.S = self._correlation(noise, per)

    def _function(self, name: str, of_x: str, of_u: str, rows: list[str], per: str) -> SX:
        context, model = self.context, self.context.model
        reader = context.of_state_over_interval if name == "f" else context.of_state_at_sample
        written, A, B = (getattr(model, key) for key in (name, of_x, of_u))
        if written is not None:
            if A is not None or B is not None:
                other = of_x if A is not None else of_u
                context.errors.add(f"model.{name}: {other} is given too. Keep one of them.")
            return self._without_measurements(reader.vector(written, f"model.{name}", len(rows), per), name)
        if not rows:
            return SX(0, 1)
        if A is None:
            context.errors.add(f"model.{of_x}: missing. Give the matrix {of_x}, or the expressions {name}.")
            return SX.sym("unread", len(rows))
        result = reader.matrix(A, f"model.{of_x}", len(rows), len(model.states), f"{per}s × states") @ context.x
        if B is not None:
            count = len(model.declared_inputs)
            result += reader.matrix(B, f"model.{of_u}", len(rows), count, f"{per}s × inputs") @ context.u[:count, :]
        return self._without_measurements(ca.densify(result), of_x)

    def _without_measurements(self, function: SX, key: str) -> SX:
        if depends(function, self.context.y):
            self.context.errors.add(f"model.{key}: it uses a measurement. Make that signal one of model.inputs.")
        return function

    def _read_input_noise(self, noise: Settings) -> SX | None:
        if "input_noise" not in noise.entries:
            return None
        context, inputs = self.context, self.context.model.declared_inputs
        (value, key), reader = noise.entries["input_noise"], context.of_state_over_interval
        if not inputs:
            context.errors.add(f"{key}: the model has no inputs. Name them in model.inputs, or remove this key.")
            return None
        if not isinstance(value, dict):
            return context.covariance(reader, Entry(value, key), inputs, "input")
        check_known(value, inputs, "input", key, context.errors)
        return ca.diagcat(*(reader.covariance(value.get(name, 0), f"{key}.{name}", [name], "input") for name in inputs))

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
            if not labels or (name == "Q" and self._input_noise is not None):
                return SX(len(labels), len(labels))
            side = "the filter's belief" if noise.table != "noise" else "the world's noise"
            context.errors.add(f"{noise.table}.{name}: missing. Give {side} as a number, a list or rows.")
            return SX.eye(len(labels))
        reader = context.of_state_over_interval if over_interval else context.of_state_at_sample
        return context.covariance(reader, noise.entries[name], labels, per)

    def _correlation(self, noise: Settings, per: str) -> SX:
        """Empty if there is none."""
        value, key = noise.entries.get("S", Entry(0, "S"))
        if value == 0:
            return SX()
        context, rows, columns = self.context, self.Q.size1(), self.R.size1()
        reader = context.of_state_over_interval
        if rows == columns:
            S = reader.square(value, key, rows, "output")
        else:
            S = reader.matrix(value, key, rows, columns, f"a row for each {per}, a column for each output")
        if S.is_zero():
            return SX()
        ignoring = "" if noise.table == "noise" else f", or set S = 0 in {noise.table}"
        if self.is_density:
            context.errors.add(f"{key}: it is a covariance per step, so it needs Q in place of Qc. Give Q{ignoring}.")
        elif self.colors.sensor is not None or self.colors.process is not None:
            context.errors.add(f"{key}: it needs white noise. Model the coloured noise as further states{ignoring}.")
        else:
            context.require(ca.blockcat(self.Q, S, S.T, self.R), JOINT_COVARIANCE, key)
        return S

    def _with_input_noise(self, G: SX, Q: SX, to_tangent: SX, discrete: Discretization) -> tuple[SX, SX]:
        """Each noisy input is one more source of process noise."""
        noise = ca.sparsify(self._input_noise)
        noisy = [row for row in range(noise.size1()) if noise[row, row].nnz()]
        if not noisy:
            return G, Q
        noise = noise[noisy, noisy]
        if depends(noise, self.context.dt_next):
            # A density over dt is infinite between two samples of one time stamp.
            noise = ca.if_else(self.context.dt_next > 0, noise, 0)
        return ca.horzcat(G, to_tangent @ discrete.derivative(self.context.u[noisy])), ca.diagcat(Q, noise)

    def equations(self, x0: SX, P0: SX, points: int = 1) -> Equations:
        """With white noise and every input; `colors` adds the rest. `points` is how often a step evaluates f."""
        context, model = self.context, self.context.model
        poles = partial(sampled_poles, context, self.h, x0, P0)
        space, x = context.space, context.x
        # Integration works on the states as they are stored, so the noise that it carries along must too.
        integrated = model.continuous and self.is_density
        G = space.from_tangent(x) @ self.G if integrated else self.G
        discrete = Discretization(
            context, self.f, self.h, G, self.Q, is_density=self.is_density, poles=poles, points=points
        )
        self.substeps = discrete.substeps
        f, h = discrete.f, delayed(context, self.h, self.f, self._delays)
        to_tangent = space.to_tangent(f)
        G, Q = to_tangent @ discrete.G if integrated else discrete.G, discrete.Q
        if self._input_noise is not None:
            G, Q = self._with_input_noise(G, Q, to_tangent, discrete)
        hidden = [model.inputs.index(name) for name in model.hidden]
        return Equations(
            x=x,
            labels=tuple(model.states),
            own=len(model.states),
            f=space.normalized(f),
            h=h,
            F=to_tangent @ discrete.derivative(x) @ space.from_tangent(x),
            H=jacobian(h, x) @ space.from_tangent(x),
            G=G,
            Q=Q,
            R=self.R,
            Bd=to_tangent @ discrete.derivative(picked(context.u, hidden)),
            x0=space.normalized(x0),
            P0=P0,
            space=space,
            output_angles=tuple(name in model.angles for name in model.outputs),
            written_f=self.f,
            over_interval=discrete.transition,
            S=self.S,
            interval=context.interval,
            under_way=context.pieces.carried.symbols,
        )
