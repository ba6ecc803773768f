"""Gives results of format 1 what format 2 adds. The choice and every number stay, and nothing is simulated."""

from ...problems.metrics.objectives import Objective
from ..results import Basis
from ..studies.definition import Definition
from .decision import upgraded
from .findings import unpaired
from .records import FORMAT, Decision, Results
from .scoring import pooled_basis

_ONCE_TESTED: dict[Basis, Basis] = {"validation": "test", "search and validation": "search and test"}


def migrated(definition: Definition, results: Results, decision: Decision) -> tuple[Results, Decision]:
    if results.format == 1:
        results = _with_data_labels(definition, results)
    if decision.format == 1:
        baseline, was_run = decision.baseline_figures or {}, not decision.basis.startswith("The study's Python code")
        added = {
            "format": FORMAT,
            "differences": {text: unpaired(decision.figures[text], theirs) for text, theirs in baseline.items()},
            "data": {
                text: _ONCE_TESTED.get(basis, basis) if was_run else basis
                for text, basis in results.objective_data.items()
            },
        }
        decision = upgraded(definition, results, decision.model_copy(update=added))
    return results, decision


def _with_data_labels(definition: Definition, results: Results) -> Results:
    """From the study's text, since its Python code may be lacking."""
    design = next(design for front in results.fronts for design in front.designs)
    scenarios: dict[str, Basis] = {}
    for each in definition.spec.scenarios:
        fresh = each.kind == "simulation" or each.holdout or each.validation_logs
        fresh = fresh or (each.kind == "black_box" and design.validation is not None)
        scenarios[each.name] = "exact" if each.kind == "steady_state" else "validation" if fresh else "search"
    objectives = {}
    for text in results.objectives:
        objective = Objective.parse(text, scenarios, "objectives")
        objectives[text] = pooled_basis(
            scenarios[name]
            for name, metrics in design.scenarios.items()
            if objective.scenario in (None, name) and str(objective.request) in metrics
        )
    return results.model_copy(update={"format": FORMAT, "scenario_data": scenarios, "objective_data": objectives})
