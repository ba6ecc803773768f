"""One design of a study, scored without a search."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ...filters.errors import InputError, suggestion
from ...problems.scenarios.scenario import Data, RecordingValues
from ..analyses.recordings import diverged_in
from ..results import BASIS
from ..studies.definition import Case, Definition
from .scoring import objective_scores, plain, scenario_scores


@dataclass(frozen=True)
class Evaluation:
    """The results of one design. None stands for a value that does not exist, as after a divergence."""

    filter: str
    parameters: dict[str, float]
    feasible: bool
    reason: str | None
    """Why it is infeasible."""
    objectives: dict[str, float | None]
    """On the search data."""
    validation: dict[str, float | None] | None
    """The objectives on the validation data; None if there is none."""
    final: dict[str, float | None] | None
    """The objectives on the test data; None if there is none."""
    scenarios: dict[str, dict[str, float | None]]
    """Every usual metric of every scenario, on the search data."""
    intervals: dict[str, dict[str, tuple[float, float]]]
    """The 95 % intervals of `scenarios`, where they exist."""
    warnings: list[str]
    recordings: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    """For each scenario with `recordings` or tracks, a row for each: its `name`, its `data` (search, validation or
    test), its `samples`, and its `metrics`."""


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


def evaluate(definition: Definition, settings: Mapping[str, float], filter_name: str | None) -> Evaluation:
    case, parameters = design_of(definition, settings, filter_name)
    tuning = definition.tuning(case)
    values = tuning.rows(parameters)
    assessment = tuning.assess(values, in_full=True)
    complaints, scenarios = assessment.complaints(0), scenario_scores(assessment, 0)
    scored = [tuning.scenarios[name] for text in tuning.objectives for name in tuning.goals[text].scenarios]
    held_back: tuple[Data, ...] = ("validation", "final")
    validation, final = (
        # In full again, because a second kernel for the objectives alone would cost more than it saves.
        plain(objective_scores(tuning.assess(values, data, in_full=True), 0))
        if any(each.has_fresh_data and each.data_behind(data) == data for each in scored)
        else None
        for data in held_back
    )
    recordings = {
        name: found
        for name, scores in assessment.scores.items()
        if (found := tuning.scenarios[name].by_recording(values, list(scores.metrics)))
    }
    diverged = [warning for name, found in recordings.items() for warning in diverged_in(name, found)]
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
            name: {
                metric: (each.low, each.high)
                for metric, each in scores.items()
                if each.low is not None and each.high is not None
            }
            for name, scores in scenarios.items()
        },
        warnings=[*tuning.warnings, *tuning.numerical_warnings(values[0]), *diverged],
        recordings={name: _rows(found) for name, found in recordings.items()},
    )


def _rows(found: RecordingValues) -> list[dict[str, Any]]:
    titles = [str(request) for request in found.metrics]
    columns = ([None if math.isnan(value) else value for value in each[0].tolist()] for each in found.metrics.values())
    return [
        {"name": name, "data": BASIS[data], "samples": samples, "metrics": dict(zip(titles, values, strict=True))}
        for name, data, samples, *values in zip(found.names, found.data, found.samples, *columns, strict=True)
    ]
