"""From arrays of metrics to the designs that results and reports hold."""

import math
from collections.abc import Iterable, Mapping, Sequence

from ...filters.arrays import Array
from ...problems.metrics.values import MetricValues
from ...problems.objective_values import Assessment, Goal
from ...problems.scenarios.scenario import Data
from ...problems.tuning import Tuning
from ..results import BASIS, Basis, Design, Score


def score_of(figures: MetricValues, row: int) -> Score:
    return Score.of(*(float(part[row]) for part in figures[:3]))


def objective_scores(assessment: Assessment, row: int) -> dict[str, Score]:
    return {text: score_of(assessment.metrics[text], row) for text in assessment.objectives}


def scenario_scores(assessment: Assessment, row: int) -> dict[str, dict[str, Score]]:
    return {
        name: {str(request): score_of(figures, row) for request, figures in scores.metrics.items()}
        for name, scores in assessment.scores.items()
    }


def plain(scores: Mapping[str, Score]) -> dict[str, float | None]:
    return {name: score.value if math.isfinite(score.value) else None for name, score in scores.items()}


def pooled_basis(bases: Iterable[Basis]) -> Basis:
    """An exact part makes a pooled value neither more nor less optimistic."""
    measured: set[Basis] = {each for each in bases if each != "exact"}
    if len(measured) > 1:
        return "search and test" if "test" in measured else "search and validation"
    return next(iter(measured), "exact")


def scenario_bases(tuning: Tuning, data: Data) -> dict[str, Basis]:
    """By scenario: which data it uses when it is asked for `data`."""
    return {
        name: "exact" if each.is_exact else BASIS[each.data_behind(data)] for name, each in tuning.scenarios.items()
    }


def objective_bases(tuning: Tuning, data: Data) -> dict[str, Basis]:
    bases = scenario_bases(tuning, data)
    return {text: pooled_basis(bases[name] for name in tuning.goals[text].scenarios) for text in tuning.objectives}


def validated_designs(
    tuning: Tuning, values: Array, F: Array, ids: Sequence[int | None], also: Sequence[Goal]
) -> list[Design]:
    """`F` holds the objectives on the search data, with NaN where there is none."""
    assessment = tuning.assess(values, "validation", in_full=True, also=also)
    return [
        Design(
            id=number,
            parameters=tuning.space.named(values[row]),
            search={
                text: float(each) for text, each in zip(tuning.objectives, F[row], strict=True) if math.isfinite(each)
            },
            validation=objective_scores(assessment, row) if tuning.has_fresh_data else None,
            scenarios=scenario_scores(assessment, row),
        )
        for row, number in enumerate(ids)
    ]
