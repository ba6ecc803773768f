"""From arrays of figures to the designs that results and reports hold."""

import math
from collections.abc import Iterable, Mapping, Sequence

from ...filters.arrays import Array
from ...problems.metrics.values import MetricValues
from ...problems.objective_values import Assessment, Goal
from ...problems.tuning import Tuning
from ..results import Basis, Design, Score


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
    measured = set(bases) - {"exact"}
    return "mixed" if len(measured) > 1 else next(iter(measured), "exact")


def validated_designs(
    tuning: Tuning, values: Array, F: Array, ids: Sequence[int | None], also: Sequence[Goal]
) -> list[Design]:
    """`F` holds the search's figures, with NaN where there is none."""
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
