"""From the stored results of a run to what its report shows."""

from dataclasses import replace
from typing import Literal

from ...reports import content
from ..analyses.color import cost_of_white, untold_colors
from ..analyses.divergence_map import divergence_map
from ..analyses.recordings import as_analysis, recording_tables
from ..analyses.stability import stability
from ..analyses.traces import responses, traces
from ..analyses.variants import attempted
from ..results import Design, Front, Interval, Outcome, Score
from ..studies.definition import Definition
from .records import Decision, Results

_OUTCOMES: dict[Outcome, Literal["better", "unclear", "worse", "none"]] = {
    "better than the baseline": "better",
    "no clear difference": "unclear",
    "keep the baseline": "worse",
    "no baseline": "none",
}


def stored_content(definition: Definition, results: Results, decision: Decision, folder: str) -> content.Content:
    """All that needs no filter to run."""
    return content.Content(
        title=definition.title,
        folder=folder,
        objectives=results.objectives,
        log_parameters=results.log_parameters,
        fronts=[_front(each) for each in results.fronts],
        choice=_choice(decision, exact=set(results.objective_data.values()) == {"exact"}),
        warnings=[*results.warnings, *decision.warnings],
        traces=[],
        responses=[],
        analyses=[each.analysis() for each in results.analyses],
        provenance=results.provenance,
        objective_data=results.objective_data,
        scenario_data=results.scenario_data,
    )


def with_chosen_design(shown: content.Content, definition: Definition, front: Front, design: Design) -> content.Content:
    """With the traces and analyses for which the chosen filter has to run."""
    if (model := definition.spec.model) is None:
        return shown
    case = definition.case(front.filter, front.sweep)
    tuning = definition.tuning(case)
    chosen, baseline = tuning.rows(design.parameters)[0], tuning.space.baseline
    whose = "the baseline" if front.baseline else "the chosen design"
    tables = recording_tables(tuning, chosen, baseline)
    analyses = [
        as_analysis(tables),
        attempted(cost_of_white, definition, case, (front.baseline or design).parameters, whose),
        attempted(untold_colors, definition, case, design.parameters),
        *stability(tuning, {"chosen": chosen} | ({} if baseline is None else {"baseline": baseline})),
        attempted(divergence_map, definition, case, design.parameters),
    ]
    return replace(
        shown,
        traces=traces(tuning, model, definition.spec.analyses.plan_view, (chosen, baseline), tables),
        recordings=tables,
        responses=responses(tuning, chosen, baseline),
        analyses=[*shown.analyses, *filter(None, analyses)],
    )


def _scores(scores: dict[str, Score]) -> dict[str, content.Score]:
    return {name: content.Score(each.value, each.low, each.high) for name, each in scores.items()}


def _design(design: Design) -> content.Design:
    validation = None if design.validation is None else _scores(design.validation)
    scenarios = {name: _scores(metrics) for name, metrics in design.scenarios.items()}
    return content.Design(design.id, design.parameters, design.search, validation, scenarios)


def _front(front: Front) -> content.Front:
    baseline = _design(front.baseline) if front.baseline else None
    return content.Front(front.filter, front.sweep, list(map(_design, front.designs)), baseline, front.hypervolume)


def _range(interval: Interval) -> content.ParameterRange:
    if others := interval.acts_with:
        note = f"acts only with {', '.join(others) if len(others) <= 3 else f'{len(others)} others'}"
        return content.ParameterRange(None, None, note)
    return content.ParameterRange(interval.low, interval.high)


def _choice(decision: Decision, *, exact: bool) -> content.Choice:
    select, verdict, intervals = decision.select, decision.verdict, decision.intervals
    by_likelihood = intervals is None or intervals.method == "likelihood"
    return content.Choice(
        id=decision.id,
        method=decision.method,
        reason=decision.reason,
        tradeoffs=decision.tradeoffs,
        basis=decision.basis,
        figures=_scores(decision.figures),
        baseline_figures=None if decision.baseline_figures is None else _scores(decision.baseline_figures),
        candidates=decision.candidates,
        pick_options=[
            *(f"--limit={text}" for text in select.limits),
            *(f"--at={name}={value!r}" for name, value in decision.sweep.items()),
            *([f"--filter={select.filter}"] if select.filter else []),
        ],
        verdict=content.Verdict(_OUTCOMES[verdict.outcome], verdict.outcome.capitalize(), verdict.evidence),
        differences=_scores(decision.differences),
        ranges={name: _range(each) for name, each in intervals.parameters.items()} if intervals else {},
        range_title=f"{'95 % interval' if by_likelihood else 'within 1 %'} ({'exact' if exact else 'search data'})",
        data=decision.data,
        range_notes=intervals.notes if intervals else [],
    )
