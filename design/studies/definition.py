"""A study that has been read, and the tuning problems in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

from ...filters.errors import ErrorCollector, InputError, suggestion
from ...problems import limits
from ...problems.blueprint import Blueprint, Extensions
from ...problems.logs.recording import Recording
from ...problems.spec.filters import NamedFilter, named_filters
from ...problems.tuning import Tuning
from .schema import StudySpec

_KEPT_TUNINGS = 8


class Case(NamedTuple):
    """One filter at one point of the sweep. Each has its own front."""

    filter: int
    constants: Mapping[str, float]


@dataclass(frozen=True)
class Definition:
    spec: StudySpec
    text: str
    """The study as TOML."""
    name: str
    """How messages refer to it."""
    logs: Mapping[str, Sequence[Recording]]
    extensions: Extensions
    seed: int
    workers: int | None = None
    inputs: Sequence[Path] = ()
    """The files that it was read from, which no output may replace by accident."""
    _tunings: dict[Any, Tuning] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def title(self) -> str:
        return self.spec.title or Path(self.name).stem

    @cached_property
    def filters(self) -> list[NamedFilter]:
        return named_filters(self.spec, self.extensions.kinds, ErrorCollector()) if self.spec.model else []

    @property
    def filter_names(self) -> list[str]:
        tables = self.spec.filters or [self.spec.filter]
        return [each.name or each.kind or self.spec.filter.kind or "black_box" for each in tables]

    @property
    def cases(self) -> list[Case]:
        points = [dict(zip(self.spec.sweep, values, strict=True)) for values in product(*self.spec.sweep.values())]
        return [Case(number, point) for point in points for number in range(len(self.filter_names))]

    def case(self, filter_name: str | None, constants: Mapping[str, float]) -> Case:
        """By default the first filter."""
        if filter_name is not None and filter_name not in self.filter_names:
            raise InputError(f"there is no filter {filter_name!r}. {suggestion(filter_name, self.filter_names)}")
        return Case(0 if filter_name is None else self.filter_names.index(filter_name), constants)

    def using(self, *, seed: int | None = None, workers: int | None = None) -> "Definition":
        for name, value, least, most in (
            ("seed", seed, 0, 2**63 - 1),
            ("workers", workers, 1, limits.WORKERS),
        ):
            if value is not None and not (isinstance(value, Integral) and least <= int(value) <= most):
                raise InputError(f"{name}: expected a whole number from {least} to {most:,}, found {value!r:.60}.")
        changed = replace(self, seed=int(self.seed if seed is None else seed), workers=workers or self.workers)
        return self if (changed.seed, changed.workers) == (self.seed, self.workers) else changed

    def blueprint(self, case: Case) -> Blueprint:
        objectives, constraints = tuple(self.spec.search.objectives), tuple(self.spec.search.constraints)
        return Blueprint(self.spec, objectives, constraints, *case, self.logs, self.extensions, self.seed)

    def tuning(self, case: Case) -> Tuning:
        key = (case.filter, *(self.spec.constants | dict(case.constants)).items())
        self._tunings[key] = (
            self._tunings.pop(key) if key in self._tunings else Tuning(self.blueprint(case), self.workers)
        )
        if len(self._tunings) > _KEPT_TUNINGS:
            del self._tunings[next(iter(self._tunings))]
        return self._tunings[key]
