"""A `[select]` table, checked against its study and with its defaults filled in."""

from dataclasses import dataclass

import numpy as np

from ...filters.arrays import Array
from ...filters.errors import ErrorCollector, suggestion
from ...problems.metrics.objectives import Limit
from ...problems.spec.names import check_known
from ..studies.definition import Definition
from ..studies.schema import SelectSpec


def constraints_of(definition: Definition) -> list[Limit]:
    return [Limit.parse(text, "search.constraints") for text in definition.spec.search.constraints]


def as_in_study(text: str, objectives: list[str]) -> str:
    """Spaces do not tell objectives apart."""
    return next((each for each in objectives if "".join(each.split()) == "".join(text.split())), text)


@dataclass(frozen=True)
class Rule:
    spec: SelectSpec
    method: str
    weights: Array
    """They sum to 1."""
    limits: list[Limit]
    minimize: int
    at: dict[str, float]

    @classmethod
    def of(cls, spec: SelectSpec, definition: Definition, prefix: str = "") -> "Rule":
        errors, objectives, limits = ErrorCollector(), definition.spec.search.objectives, []
        by_limits = spec.limits or spec.minimize
        method = spec.method or ("chebyshev" if spec.weights else "limits" if by_limits else "auto")
        for number, text in enumerate(spec.limits, 1):
            with errors.gathering():
                limits.append(Limit.parse(text, f"{prefix}limits[{number}]"))
        if spec.weights and method in ("auto", "knee", "limits"):
            errors.add(f'{prefix}weights: the method {method} uses none. Use "chebyshev", or leave them out.')
        if spec.minimize and method != "limits":
            errors.add(f'{prefix}minimize: only the method "limits" uses it. Choose that, or leave it out.')
        if method == "limits" and not by_limits:
            errors.add(f'{prefix}limits: missing. Give one such as "{objectives[-1]} <= 0.1".')
        limited = {as_in_study(limit.subject, objectives) for limit in limits}
        minimize = as_in_study(spec.minimize or min(objectives, key=limited.__contains__), objectives)
        check_known([minimize], objectives, "objective", f"{prefix}minimize", errors)
        check_known(filter(None, [spec.filter]), definition.filter_names, "filter", f"{prefix}filter", errors)
        weights = _weights(spec, objectives, f"{prefix}weights", errors)
        at = _point(spec, definition, f"{prefix}at", errors)
        errors.raise_any()
        return cls(spec, method, weights / weights.sum(), limits, objectives.index(minimize), at)


def _weights(spec: SelectSpec, objectives: list[str], key: str, errors: ErrorCollector) -> Array:
    weights = spec.weights or [1.0] * len(objectives)
    if isinstance(weights, dict):
        named = {as_in_study(name, objectives): weight for name, weight in weights.items()}
        check_known(named, objectives, "objective", key, errors)
        weights = [named.get(name, 0.0) for name in objectives]
    if len(weights) != len(objectives):
        errors.add(f"{key}: expected {len(objectives)}, for {' and '.join(objectives)}; found {len(weights)}.")
    elif not any(weights):
        errors.add(f"{key}: all are zero. Raise at least one.")
    return np.array(weights)


def _point(spec: SelectSpec, definition: Definition, key: str, errors: ErrorCollector) -> dict[str, float]:
    sweep, constants = definition.spec.sweep, definition.spec.constants
    check_known(spec.at, sweep, "swept constant", key, errors)
    point = {}
    for name, values in sweep.items():
        wanted = spec.at.get(name, constants.get(name, values[0]))
        point[name] = values[int(np.abs(np.array(values) - wanted).argmin())]
        if name in spec.at and point[name] != wanted:
            errors.add(f"{key}: {name} = {wanted:g} was not swept. {suggestion('', map(str, values))}")
    return point
