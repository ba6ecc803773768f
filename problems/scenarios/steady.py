"""The exact steady state of a linear, time-invariant model."""

import copy
from collections.abc import Sequence

import numpy as np

from ...filters.arrays import Array
from ...filters.errors import InputError
from ...filters.steady.error import ErrorDynamics
from ...filters.steady.system import LinearSystem, Observer
from ..metrics.catalog import STEADY
from ..metrics.metric import Request
from ..metrics.values import MetricValues
from ..symbolic.filter_setup import FilterSetup
from ..symbolic.linear import Linearized, is_linear_and_constant
from ..symbolic.world import World
from .existence import distance_from_existing, why_no_steady_state
from .scenario import Data, FrequencyResponse, Scenario, Scores

_FREQUENCIES = 400


class SteadyScenario(Scenario):
    is_exact = True

    def __init__(self, setup: FilterSetup, world: World) -> None:
        super().__init__(world.scenario.name)
        self.setup = setup
        if setup.kind.steady is None:
            raise InputError(
                f"{world.key}.kind: the {setup.kind.name} filter has no exact steady state here. "
                'Use kind = "simulation".'
            )
        if keys := [key for key in ("bounds", "assumed", "delays") if getattr(setup.context.model, key)]:
            raise InputError(
                f'{world.key}.kind: a steady state cannot take account of model.{keys[0]}. Use kind = "simulation".'
            )
        self._observer = setup.kind.steady
        truth = world.dynamics.colors.added_to(world.white)
        if not (
            is_linear_and_constant(truth, world.context) and is_linear_and_constant(setup.equations, setup.context)
        ):
            raise InputError(
                f"{world.key}.kind: a steady state needs a linear model whose matrices and noise do not change "
                'with the time or the state. Use kind = "simulation".'
            )
        self._truth = Linearized(truth, {}, world.context)
        self._feedback, self._smooth = world.feedback, False

    def surrogate(self) -> "SteadyScenario":
        other = copy.copy(self)
        other._smooth = True
        return other

    def refusal(self, request: Request) -> str | None:
        return None if request.metric in STEADY else f"a steady state has only {', '.join(STEADY)}"

    def usual_requests(self) -> list[Request]:
        return [Request(name) for name in STEADY]

    def rows(self, request: Request) -> list[int]:
        states = self.setup.context.model.states
        return [states.index(name) for name in request.names or states]

    def solved(self, values: Array) -> tuple[LinearSystem, Observer, ErrorDynamics]:
        system = self.setup.linearized(values)
        observer = self._observer(system)
        # A gain of NaN would count as a coupling, and draw the plant's states into every other design's error.
        K = np.where(observer.exists[:, None, None], observer.K, 0)
        truth = self._truth(values)
        feedback = np.pad(self._feedback, ((0, 0), (0, len(truth.labels) - truth.own)))
        dynamics = ErrorDynamics.of(truth, system, K, feedback)
        A = np.where(observer.exists[:, None, None], dynamics.A, np.nan)
        return system, observer, ErrorDynamics(A, np.broadcast_to(dynamics.W, A.shape))

    def frequency_response(self, values: Array, request: Request) -> FrequencyResponse:
        angle, ceiling = np.geomspace(1e-4, np.pi, _FREQUENCIES), self.setup.kind.ceiling
        system, _, error = self.solved(values[None])
        level = abs(system.options[ceiling.key].item()) if ceiling else 0
        return FrequencyResponse(
            frequency=angle / self.setup.context.typical_dt(values),
            gain=error.response(self.rows(request), angle),
            bound=ceiling.bound(level) if ceiling and level > 1e-100 else None,
            bound_label=ceiling.bound_label if ceiling else "",
        )

    def score(self, values: Array, requests: Sequence[Request], data: Data, *, intervals: bool) -> Scores:
        system, observer, error = self.solved(values)
        figures = {}
        for request in requests:
            rows = self.rows(request)
            if request.metric == "j2_bound":
                value = np.where(observer.exists, observer.P[:, rows, rows].sum(axis=1), np.nan)
            else:
                value = error.j2(rows) if request.metric == "j2" else error.jinf(rows, smooth=self._smooth)
            figures[request] = MetricValues.bare(np.broadcast_to(value, len(values)))

        def reason(design: int) -> str:
            return why_no_steady_state(self.setup, values[design]) or (
                "the plant is unstable and differs from the filter's model, so the error grows without bound. "
                "Give the scenario `feedback`"
            )

        distance = distance_from_existing(self.setup.kind, system, observer)
        return Scores(figures, np.broadcast_to(distance, len(values)), reason)
