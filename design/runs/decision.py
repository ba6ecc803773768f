"""Chooses a design, and scores it on data that neither the search nor the choice has seen."""

from dataclasses import replace
from typing import Any

from ...filters.errors import InputError
from ...problems.scenarios.steady import SteadyScenario
from ...problems.tuning import Tuning
from ..analyses.design_checks import cautions
from ..export.deployment import Deployment
from ..export.matrices import gains_and_matrices
from ..results import Design, Front, Score
from ..selection.choosing import Pick, choose
from ..selection.rule import Rule
from ..selection.tradeoffs import tradeoffs
from ..studies.definition import Case, Definition
from ..studies.schema import SelectSpec
from .front_results import constraints_of
from .records import Decision, Results
from .scoring import objective_scores, plain


def case_of(definition: Definition, front: Front) -> Case:
    return definition.case(front.filter, front.sweep)


def located(results: Results, number: int) -> tuple[Front, Design]:
    designs = {design.id: (front, design) for front in results.fronts for design in front.designs}
    if number not in designs:
        raise InputError(f"id: there is no design {number}. The ids run from 1 to {len(designs)}, as in front.csv.")
    return designs[number]


def picked(definition: Definition, results: Results, select: SelectSpec) -> Pick:
    rule = Rule.of(select, definition)
    fronts = [each for each in results.fronts if each.designs and select.filter in (None, each.filter)]
    at = [each for each in fronts if each.sweep == rule.at]
    if not at and (select.at or not fronts):
        raise InputError("select: that filter or swept value has no feasible design. Choose another.")
    # The default point of the sweep may have no front.
    competing = at or [each for each in fronts if each.sweep == fronts[0].sweep]
    return choose(competing, rule, results.objectives, constraints_of(definition))


def decide(
    definition: Definition, results: Results, select: SelectSpec, number: int | None, *, runnable: bool
) -> tuple[Decision, str | None]:
    """And a sentence if no design meets the limits. Without the study's Python code, it is not `runnable`."""
    if number is not None:
        front, design = located(results, number)
        select = SelectSpec(at=front.sweep)
    pick = picked(definition, results, select)
    if number is not None:
        pick = replace(
            pick,
            front=front,
            design=design,
            method="id",
            reason=f"Design {number} was asked for.",
            unmet=None,
        )
    front, design, case = pick.front, pick.design, case_of(definition, pick.front)
    compared = [design, *filter(None, [front.baseline])]
    figures = [{text: each.score(text) for text in results.objectives} for each in compared]
    warnings, gains, matrices = list(filter(None, [pick.unmet])), dict[str, Any](), dict[str, Any]()
    basis = "The study's Python code was not given, so these are the figures by which the design was chosen."
    if runnable:
        tuning = definition.tuning(case)
        figures, basis = _final(tuning, compared) or figures, _basis(tuning)
        warnings += cautions(tuning, design, front.baseline)
        if definition.spec.model:
            gains, matrices = gains_and_matrices(Deployment(definition, case, design.parameters))
    baseline_figures = figures[1] if front.baseline else None
    name = definition.filter_names[case.filter]
    decision = Decision(
        id=design.id or 0,
        filter=name,
        sweep=front.sweep,
        parameters=design.parameters,
        objectives=design.search,
        validation=None if design.validation is None else plain(design.validation),
        figures=figures[0],
        basis=basis,
        baseline_parameters=front.baseline.parameters if front.baseline else None,
        baseline_figures=baseline_figures,
        method=pick.method,
        reason=pick.reason,
        tradeoffs=tradeoffs(pick, figures[0], baseline_figures),
        warnings=warnings,
        select=select,
        common_design=results.common_designs.get(name),
        matrices=matrices,
        gains=gains,
    )
    return decision, pick.unmet


def _final(tuning: Tuning, designs: list[Design]) -> list[dict[str, Score]] | None:
    if not tuning.setups and not tuning.has_fresh_data:
        return None
    assessment = tuning.assess(tuning.rows(*(each.parameters for each in designs)), "final", in_full=True)
    return [objective_scores(assessment, row) for row in range(len(designs))]


def _basis(tuning: Tuning) -> str:
    used = [
        tuning.scenarios[name]
        for name in dict.fromkeys(name for text in tuning.objectives for name in tuning.goals[text].scenarios)
    ]
    fresh = [each.name for each in used if each.has_fresh_data]
    exact = [each.name for each in used if isinstance(each, SteadyScenario)]
    seen = [each.name for each in used if each.name not in (*fresh, *exact)]
    sentences = {
        "The figures of {} come from data that neither the search nor the choice saw.": fresh,
        "The figures of {} are exact.": exact,
        "Nothing of {} was held back, so its figures come from the data that the search saw, and may flatter.": seen,
    }
    return " ".join(text.format(", ".join(names)) for text, names in sentences.items() if names)
