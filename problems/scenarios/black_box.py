"""A Python function from parameters to metrics, such as a run of a filter that already exists."""

import inspect
import zlib
from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from ...filters.arrays import Array
from ...filters.errors import InputError, suggestion
from ..metrics.metric import Request
from ..metrics.values import MetricValues
from ..parameters import Space
from .scenario import Data, Scenario, Scores

BlackBox: TypeAlias = Callable[..., Mapping[str, float]]
_MOST_WARNINGS = 5


def _call(function: BlackBox, values: dict[str, float], further: dict[str, int]) -> dict[str, float] | str:
    """The metrics, or the exception as text."""
    try:
        return {name: float(value) for name, value in function(values, **further).items()}
    except Exception as error:  # whatever the user's code raises costs one design, not the search
        return f"{type(error).__name__}: {error!s:.200}"


def _takes_seed(function: BlackBox) -> bool:
    try:
        return "seed" in inspect.signature(function).parameters
    except ValueError:
        return False


class BlackBoxScenario(Scenario):
    def __init__(
        self,
        name: str,
        function: BlackBox,
        constants: dict[str, float],
        space: Space,
        workers: int,
        seed: int,
    ) -> None:
        super().__init__(name)
        self._function, self._constants, self._space = function, constants, space
        self._workers, self._seed = workers, seed
        self.has_fresh_data = _takes_seed(function)

    def refusal(self, request: Request) -> str | None:
        return "a black box's metrics take no names in brackets" if request.names else None

    def usual_requests(self) -> list[Request]:
        return []

    def score(self, values: Array, requests: Sequence[Request], data: Data, *, intervals: bool) -> Scores:
        from joblib import Parallel, delayed

        further = {"seed": zlib.crc32(f"{self._seed}/{data}".encode())} if self.has_fresh_data else {}
        designs = [self._constants | self._space.named(row) for row in values]
        answers = Parallel(self._workers if len(designs) > 1 else 1)(
            delayed(_call)(self._function, design, further) for design in designs
        )
        table = np.full((len(requests), len(values)), np.nan)
        for position, answer in enumerate(answers):
            if not isinstance(answer, str):
                table[:, position] = [self._metric(answer, request.metric) for request in requests]
            elif len(self.warnings) < _MOST_WARNINGS:
                self.warnings[f"{self.name} raised {answer}. Designs for which it did are infeasible."] = None

        def reason(design: int) -> str:
            answer = answers[design]
            return f"the function raised {answer}" if isinstance(answer, str) else "the function returned NaN or inf"

        figures = dict(zip(requests, map(MetricValues.bare, table), strict=True))
        return Scores(figures, np.ones(len(values)), reason)

    def _metric(self, answer: dict[str, float], name: str) -> float:
        if name not in answer:
            raise InputError(f"{self.name}: the function returned no {name!r}. {suggestion(name, answer)}")
        return answer[name]
