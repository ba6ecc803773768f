"""One step of a filter as a graph, from which come the evaluator, `apply` and the exported code."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import reduce
from typing import NamedTuple

import casadi as ca
import numpy as np
from casadi import SX

from ...filters.algebra import depends, symmetric
from ...filters.arrays import Array
from ...filters.errors import InputError
from ...filters.full_model import FullModel
from ...filters.kind import ModeResult, State, Step
from ...filters.smoother import packed_for_smoother
from ..compiler.recursion import column
from .calculus import replaced
from .filter_setup import FilterSetup
from .pieces import Trajectories
from .step_size import refuse_if_huge


@dataclass(frozen=True)
class Feed:
    """What a filter is given at one sample."""

    y: SX
    present: SX
    u: SX
    t: SX
    dt_last: SX
    dt_next: SX
    first: SX
    """The first measurement of each output, for the first guess."""
    piece: SX = field(default_factory=lambda: column(0, 1))
    """Of the interval to the next sample: which one, from 0, and of how many."""

    @property
    def parts(self) -> list[SX]:
        return [getattr(self, each.name) for each in fields(self)]


class StepOutputs(NamedTuple):
    """For the user's own states. Innovation and correction are those before the gate."""

    next_state: SX
    estimate: SX
    covariance: SX
    innovation: SX
    innovation_covariance: SX
    correction: SX
    rejected: SX
    extras: SX
    estimated_output: SX
    present: SX
    """The measurements that count: those of the feed, unless their variance says to ignore them."""
    mixture: SX
    """For each mode, if the filter has any, a column: its probability, innovation and innovation covariance."""
    for_smoother: SX
    """Estimate and prediction, and their covariances, as `filters.smoother` packs them. Empty if it cannot be used."""
    handover: SX
    """For the next piece of a long interval. The other outputs hold only at its last piece."""


def _is_mirrored(matrix: SX) -> bool:
    dense = ca.densify(matrix)
    return bool(dense.is_square() and ca.is_equal(dense, dense.T))


def _packed(state: State, mirrored: Mapping[str, bool]) -> SX:
    """The entries in one column; of a symmetric matrix, the upper triangle."""
    parts = (ca.triu(ca.densify(state[key])) if half else ca.densify(state[key]) for key, half in mirrored.items())
    return column(*(entry for part in parts for entry in part.nonzeros()))


class FilterGraph:
    def __init__(self, setup: FilterSetup, guess: SX | None = None) -> None:
        """`guess` is symbols that replace the user's x0. They are then the last entries of `design`."""
        self.setup, context, equations = setup, setup.context, setup.equations
        refuse_if_huge(setup.kind, equations)
        clock, piece = (context.t, context.dt_last, context.dt_next), column(context.pieces.index, context.pieces.count)
        self.feed = Feed(context.y, context.present, context.u, *clock, context.first, piece)
        P0, self.design = equations.P0, context.tunables.vector
        if setup.starts_steady:
            P0 = ca.triu2symm(SX.sym("P0", ca.Sparsity.upper(equations.x.numel())))
            self.design = column(self.design, _packed({"P": P0}, {"P": True}))
        x0 = equations.x0
        if guess is not None:
            x0, self.design = column(guess, *ca.vertsplit(x0)[guess.numel() :]), column(self.design, guess)
            x0 = equations.space.normalized(x0)
        complete = FullModel(equations, setup.options, SX.ones(equations.h.numel()))
        start = {key: SX(value) for key, value in setup.kind.start(complete, x0, P0).items()}
        start = {
            key: replaced(context.at_start(context.memory.at_start(value)), equations.x, x0)
            for key, value in start.items()
        }
        mirrored = {key: _is_mirrored(value) for key, value in start.items()}
        while True:
            state = {
                key: ca.triu2symm(SX.sym("s", ca.Sparsity.upper(value.size1())))
                if mirrored[key]
                else SX.sym("s", *value.shape)
                for key, value in start.items()
            }
            self._trajectories = Trajectories(context.pieces)
            usable = self._usable(state.get("x"), x0)
            ungated, taken, rejected = self._gated(state, usable)
            kept = {key: half and _is_mirrored(taken.state[key]) for key, half in mirrored.items()}
            if kept == mirrored:
                break
            mirrored = kept
        own, space, m = equations.own, equations.own_space, context.y.numel()
        estimate, errors = complete.bounded(taken.estimate), space.tangent_dim
        covariance, to_states = taken.covariance[:errors, :errors], space.from_tangent(estimate[:own])
        self.extras = [f"{name}_{i + 1}" for name, part in taken.extras.items() for i in range(part.numel())]
        self.extras += [f"probability_{name}" for name in taken.modes]
        self.can_smooth = taken.cross_covariance is not None
        parts = [
            column(each.prior, each.innovation[:m, :], each.innovation_covariance[:m, :m])
            for each in ungated.modes.values()
        ]
        outputs = StepOutputs(
            _packed(taken.state, mirrored),
            estimate[:own],
            symmetric(to_states @ covariance @ to_states.T) if space.quaternions else covariance,
            ungated.innovation[:m, :],
            ungated.innovation_covariance[:m, :m],
            to_states @ ungated.correction[:errors],
            rejected,
            column(*taken.extras.values(), *(mode.posterior for mode in taken.modes.values())),
            complete.h(estimate)[:m, :],
            usable,
            ca.horzcat(SX(1 + m + m * m, 0), *parts),
            packed_for_smoother(taken),
            column(),
        )
        self.handover, handed_over = self._trajectories.needed_by(column(*outputs))
        outputs = outputs._replace(handover=handed_over)
        # All of it, so that any expression of the model can be evaluated beside the step.
        memory = setup.memory_behind(*outputs, *context.defined)
        self.state = column(_packed(state, mirrored), memory.symbols)
        first_state = column(_packed(start, mirrored), replaced(context.at_start(memory.start), equations.x, x0))
        outputs = outputs._replace(
            next_state=column(outputs.next_state, replaced(memory.following, equations.x, estimate))
        )
        given = [self.design, *self.feed.parts]
        self._start = ca.Function("start", given, [first_state])
        self._step = ca.Function("step", [self.state, self.handover, *given], [ca.densify(part) for part in outputs])

    def start(self, design: SX, feed: Feed) -> SX:
        return column(*self._start.call([design, *feed.parts]))

    def step(self, design: SX, feed: Feed) -> StepOutputs:
        """From the symbols in `state` and `handover`."""
        return StepOutputs(*self._step.call([self.state, self.handover, design, *feed.parts]))

    def definitions(self, names: Sequence[str], feed: Feed) -> SX:
        """The model's definitions at the estimate of `step`."""
        context = self.setup.context
        values = self.setup._told(column(*(context.of_state_at_sample.scope.read(name) for name in names)))
        values = ca.substitute(values, context.x, self.step(self.design, self.feed).estimate)
        function = ca.Function("definitions", [self.state, self.handover, self.design, *self.feed.parts], [values])
        return column(*function.call([self.state, self.handover, self.design, *feed.parts]))

    def designs(self, values: Array) -> Array:
        """The values of `design` for rows of parameter values."""
        if not (self.setup.starts_steady and self.setup.kind.steady):
            return values
        with np.errstate(all="ignore"):
            observer = self.setup.kind.steady(self.setup.linearized(values))
        P = np.where(observer.exists[:, None, None], observer.P, np.nan)
        triangle = P[:, *np.tril_indices(P.shape[-1])]
        return np.hstack([values, np.broadcast_to(triangle, (len(values), triangle.shape[1]))])

    def _usable(self, x: SX | None, x0: SX) -> SX:
        """Sensors report the largest number as their variance to say "ignore this". Its square overflows."""
        context, equations = self.setup.context, self.setup.equations
        usable, variances = SX(self.feed.present), ca.densify(ca.diag(equations.R))
        reported = column(self.feed.u, self.feed.y)
        rows = [i for i in range(usable.numel()) if variances[i].is_constant() or depends(variances[i], reported)]
        point = x if x is not None and x.shape == x0.shape else context.at_rest(x0, equations.x, x0)
        variances = ca.substitute(variances, equations.x, ca.densify(point))
        for row in rows:
            if not (finite := variances[row] ** 2 != math.inf).is_one():
                usable[row] = ca.if_else(usable[row], finite, 0)
        return usable

    def _gated(self, state: State, present: SX) -> tuple[Step, Step, SX]:
        """The step with every measurement, the step that is taken, and what the gate rejected."""
        gate = self.setup.gate
        ungated = self._checked(state, present)
        if gate is None:
            return ungated, ungated, SX.zeros(present.numel())
        # What any mode can explain passes: the start of a manoeuvre is unlikely in the mixture as a whole.
        views: list[Step | ModeResult] = [*ungated.modes.values()] or [ungated]
        far = (each.innovation**2 > gate**2 * ca.diag(each.innovation_covariance) for each in views)
        rejected = reduce(ca.logic_and, far)[: present.numel(), :]
        return ungated, self._checked(state, ca.logic_and(present, ca.logic_not(rejected))), rejected

    def _checked(self, state: State, present: SX) -> Step:
        equations = self.setup.equations
        present, y = column(present, equations.assumed), column(self.feed.y, SX.zeros(equations.assumed.numel()))
        model = FullModel(equations, self.setup.options, present, self._trajectories.substitute)
        step = self.setup.kind.step(state, model, y)
        place = f"{self.setup.table}.kind: the step of {self.setup.kind.name!r}"
        if not isinstance(step, Step) or step.state.keys() != state.keys():
            raise InputError(f"{place} must return a Step whose state has the keys {', '.join(state)}.")
        n, m = equations.space.tangent_dim, present.numel()
        shapes = {"estimate": (equations.space.size, 1), "covariance": (n, n), "correction": (n, 1)}
        shapes |= {"innovation": (m, 1), "innovation_covariance": (m, m)}
        found = {name: (getattr(step, name), shape) for name, shape in shapes.items()}
        found |= {f"state[{key!r}]": (step.state[key], value.shape) for key, value in state.items()}
        if step.cross_covariance is not None:
            found["cross_covariance"] = (step.cross_covariance, (n, n))
            found |= {
                'state["x"]': (step.state.get("x"), shapes["estimate"]),
                'state["P"]': (step.state.get("P"), (n, n)),
            }
        for name, (value, shape) in found.items():
            if not isinstance(value, SX) or value.shape != shape:
                described = value.shape if isinstance(value, SX) else type(value).__name__
                raise InputError(f"{place} must give {name} as a CasADi matrix of shape {shape}, not {described}.")
        return step
