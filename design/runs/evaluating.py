"""One design of a study, scored without a search."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ...filters.errors import InputError, suggestion
from ..results import Score
from ..studies.definition import Case, Definition
from .scoring import objective_scores, plain, scenario_scores


@dataclass(frozen=True)
class Evaluation:
    """The figures of one design. None stands for a figure that does not exist, as after a divergence."""

    filter: str
    parameters: dict[str, float]
    feasible: bool
    reason: str | None
    """Why it is infeasible."""
    objectives: dict[str, float | None]
    """On the data that a search would see."""
    validation: dict[str, float | None] | None
    """The objectives on fresh runs, or on the first half of what a log holds back; None without either."""
    final: dict[str, float | None] | None
    """The same on further fresh runs, or on the second half."""
    scenarios: dict[str, dict[str, float | None]]
    """Every usual metric of every scenario."""
    intervals: dict[str, dict[str, tuple[float, float]]]
    """The 95 % intervals of `scenarios`, where they exist."""
    warnings: list[str]


def design_of(
    definition: Definition, settings: Mapping[str, float], filter_name: str | None
) -> tuple[Case, dict[str, float]]:
    """`settings` holds parameters and constants. The other parameters take their baselines."""
    constants = definition.spec.constants
    for name, value in settings.items():
        if not math.isfinite(value):
            raise InputError(f"{name} = {value}: set a finite number.")
    case = definition.case(filter_name, {name: float(value) for name, value in settings.items() if name in constants})
    space = definition.tuning(case).space
    known = [*space.names, *definition.spec.parameters, *constants]
    if unknown := [name for name in settings if name not in known]:
        raise InputError(
            *(f"there is no parameter or constant {name!r}. {suggestion(name, known)}" for name in unknown)
        )
    values = {each.name: settings.get(each.name, each.baseline) for each in space.parameters}
    if missing := [name for name, value in values.items() if value is None]:
        raise InputError(
            f"{definition.name}: there is no baseline for {', '.join(missing)}. Give a value, as in "
            f"--set {missing[0]}=1, or add `baseline` in the study."
        )
    return case, {name: float(value or 0) for name, value in values.items()}


def _interval(score: Score) -> tuple[float, float] | None:
    return None if score.low is None or score.high is None else (score.low, score.high)


def evaluate(definition: Definition, settings: Mapping[str, float], filter_name: str | None) -> Evaluation:
    case, parameters = design_of(definition, settings, filter_name)
    tuning = definition.tuning(case)
    values = tuning.rows(parameters)
    assessment = tuning.assess(values, in_full=True)
    complaints, scenarios = assessment.complaints(0), scenario_scores(assessment, 0)
    validation = final = None
    if tuning.has_fresh_data:
        validation, final = (
            plain(objective_scores(tuning.assess(values, data), 0)) for data in ("validation", "final")
        )
    return Evaluation(
        filter=definition.filter_names[case.filter],
        parameters=parameters,
        feasible=not complaints,
        reason=" ".join(complaints) or None,
        objectives=plain(objective_scores(assessment, 0)),
        validation=validation,
        final=final,
        scenarios={name: plain(scores) for name, scores in scenarios.items()},
        intervals={
            name: {metric: ends for metric, score in scores.items() if (ends := _interval(score))}
            for name, scores in scenarios.items()
        },
        warnings=tuning.warnings,
    )
