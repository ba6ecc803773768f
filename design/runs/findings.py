"""What is found out about a chosen design: its test results, its warnings and its parameters' intervals."""

import math
from collections.abc import Mapping
from importlib.metadata import version

import numpy as np

from ...problems.blueprint import Extensions
from ...problems.metrics.metric import Request
from ...problems.metrics.values import MetricValues, paired_difference
from ...problems.objective_values import Assessment
from ...problems.tuning import Tuning
from ..analyses.design_checks import cautions
from ..analyses.parameter_intervals import parameter_intervals
from ..results import Basis, Design, Front, ParameterIntervals, Score
from ..selection.choosing import Pick
from ..studies.definition import Definition
from .records import Decision, Findings, Results
from .scoring import objective_bases, scenario_bases, score_of

_BASES: dict[Basis, str] = {
    "test": "Results for {} are on test data.",
    "exact": "Results for {} are exact.",
    "search": "There is no test data for {}, so the results may be optimistic.",
}


def examined(
    definition: Definition, results: Results, front: Front, design: Design, earlier: Decision | None
) -> Findings:
    """An `earlier` decision lends what cannot have changed."""
    # Python code of the user's own may have changed since.
    if earlier and (earlier.examined_by != version("paretune") or definition.extensions != Extensions()):
        earlier = None
    if earlier and earlier.id == design.id:
        kept = {name: getattr(earlier, name) for name in Findings.model_fields}
        kept["warnings"] = [each for each in earlier.warnings if each != earlier.unmet]
        return Findings(**kept)
    case, compared = definition.case(front.filter, front.sweep), [design, *filter(None, [front.baseline])]
    tuning, test = definition.tuning(case), None
    scores = _stored_scores(results, compared)
    # A black box without fresh data would only repeat itself.
    if definition.spec.model or tuning.has_fresh_data:
        test = tuning.examine(tuning.rows(*(each.parameters for each in compared)), "final")
        scores = {text: test.metrics[text] for text in results.objectives} | _divergence_rates(tuning, test)
    gains, matrices = tuning.deployed(design.parameters).gains_and_matrices() if definition.spec.model else ({}, {})
    intervals = _intervals(tuning, front, design, earlier) if results.complete else None
    return _compared(results, scores).model_copy(
        update={
            "data": objective_bases(tuning, "final"),
            "basis": _basis(tuning),
            "warnings": cautions(tuning, design, front.baseline, test, intervals),
            "intervals": intervals,
            "gains": gains,
            "matrices": matrices,
            "examined_by": version("paretune"),
        }
    )


def from_validation(results: Results, pick: Pick) -> Findings:
    """What can be said without running the filter."""
    scores = _stored_scores(results, [pick.design, *filter(None, [pick.front.baseline])])
    basis = "The study's Python code was not given, so these are the results by which the design was chosen."
    return _compared(results, scores).model_copy(update={"data": results.objective_data, "basis": basis})


def unpaired(ours: Score, theirs: Score) -> Score:
    """The difference from two separate intervals. It is wider than a paired one."""
    return Score.of(*paired_difference(_as_values([ours, theirs]), 0, 1))


def _as_values(scores: list[Score]) -> MetricValues:
    value, low, high = np.array([(each.value, each.low, each.high) for each in scores], dtype=float).T
    return MetricValues(value, low, high)


def _stored_scores(results: Results, designs: list[Design]) -> dict[str, MetricValues]:
    return {text: _as_values([design.score(text) for design in designs]) for text in results.objectives}


def _compared(results: Results, scores: Mapping[str, MetricValues]) -> Findings:
    """`scores` are of the chosen design, and then of the baseline if there is one."""
    rows = range(len(scores[results.objectives[0]].value))
    chosen, *baseline = ({text: score_of(scores[text], row) for text in results.objectives} for row in rows)
    return Findings(
        figures=chosen,
        baseline_figures=baseline[0] if baseline else None,
        differences={text: Score.of(*paired_difference(each, 0, 1)) for text, each in scores.items() if baseline},
    )


def _divergence_rates(tuning: Tuning, test: Assessment) -> dict[str, MetricValues]:
    """Other metrics leave out the runs that diverged, so these count even where they are not an objective."""
    request = Request("divergence_rate")
    goals = [tuning.goals[text] for text in tuning.objectives]
    covered = {name for goal in goals if goal.objective.request == request for name in goal.scenarios}
    return {
        f"{name}.{request}": rate
        for name in tuning.objective_scenarios
        if name not in covered
        and (rate := test.scores[name].metrics.get(request)) is not None
        and rate.value.any()
        and math.isfinite(rate.low[0])
    }


def _intervals(tuning: Tuning, front: Front, design: Design, earlier: Decision | None) -> ParameterIntervals | None:
    """Those from the likelihood belong to the front, whichever of its designs is chosen."""
    same_front = earlier and (earlier.filter, earlier.sweep) == (front.filter, front.sweep)
    if earlier and same_front and earlier.intervals and earlier.intervals.method == "likelihood":
        return earlier.intervals
    return parameter_intervals(tuning, front, design)


def _basis(tuning: Tuning) -> str:
    bases, sentences = scenario_bases(tuning, "final"), []
    for basis, sentence in _BASES.items():
        if names := [f'"{name}"' for name in tuning.objective_scenarios if bases[name] == basis]:
            sentences.append(sentence.format(f"scenario{'s' * (len(names) > 1)} {', '.join(names)}"))
    return " ".join(sentences)
