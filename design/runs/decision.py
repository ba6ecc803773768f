"""Chooses a design, and says how it compares with the baseline."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...filters.errors import InputError
from ..results import Design, Front
from ..selection.choosing import Pick, choose, figure
from ..selection.rule import Rule, constraints_of
from ..selection.tradeoffs import tradeoffs
from ..studies.definition import Definition
from ..studies.schema import SelectSpec
from .findings import examined, from_validation
from .records import Decision, Findings, Results
from .scoring import plain
from .verdict import verdict_of


def picked(definition: Definition, results: Results, rule: Rule) -> Pick:
    fronts = [each for each in results.fronts if each.designs and rule.spec.filter in (None, each.filter)]
    at = [each for each in fronts if each.sweep == rule.at]
    if not at and (rule.spec.at or not fronts):
        raise InputError("select: that filter or swept value has no feasible design. Choose another.")
    # The default point of the sweep may have no front.
    competing = at or [each for each in fronts if each.sweep == fronts[0].sweep]
    return choose(competing, rule, results.objectives, constraints_of(definition))


def decide(
    definition: Definition,
    results: Results,
    select: SelectSpec,
    *,
    number: int | None = None,
    runnable: bool = True,
    earlier: Decision | None = None,
) -> Decision:
    """By the rule in `select`, or the design with that `number`.

    Without the study's Python code, it is not `runnable`. What an `earlier` decision found is not computed again.
    """
    if number is not None:
        select = SelectSpec(at=results.located(number)[0].sweep)
    rule = Rule.of(select, definition)
    pick = picked(definition, results, rule)
    if number is not None:
        front, design = results.located(number)
        reason = f"Design {number} was asked for."
        pick = replace(pick, front=front, design=design, method="id", reason=reason, unmet=None)
    front, design = pick.front, pick.design
    findings = examined(definition, results, front, design, earlier) if runnable else from_validation(results, pick)
    return Decision(
        id=design.id or 0,
        filter=front.filter,
        sweep=front.sweep,
        parameters=design.parameters,
        objectives=design.search,
        validation=None if design.validation is None else plain(design.validation),
        baseline_parameters=front.baseline.parameters if front.baseline else None,
        method=pick.method,
        reason=pick.reason,
        select=select,
        unmet=pick.unmet,
        tradeoffs=tradeoffs(pick, findings.figures, findings.baseline_figures),
        common_design=results.common_designs.get(front.filter),
        **dict(findings.model_copy(update={"warnings": [*filter(None, [pick.unmet]), *findings.warnings]})),
        **_judged(definition, rule, pick, findings),
    )


def upgraded(definition: Definition, results: Results, decision: Decision) -> Decision:
    """A decision of format 1 keeps its design and its numbers. The verdict and the candidates are added."""
    select = decision.select.model_copy(update={"method": "knee" if decision.method == "id" else decision.method})
    rule, (front, design) = Rule.of(select, definition), results.located(decision.id)
    pick = replace(picked(definition, results, rule), front=front, design=design)
    return decision.model_copy(update=_judged(definition, rule, pick, decision))


def _judged(definition: Definition, rule: Rule, pick: Pick, findings: Findings) -> dict[str, Any]:
    minimized = definition.spec.search.objectives[rule.minimize] if rule.spec.minimize else None
    broken = _broken_by_baseline(definition, rule, pick.front, pick.design)
    return {
        "verdict": verdict_of(findings, [each.name for each in definition.spec.scenarios], minimized, broken),
        "candidates": {design.id or 0: z.tolist() for design, z in zip(pick.candidates, pick.z, strict=True)},
    }


def _broken_by_baseline(definition: Definition, rule: Rule, front: Front, design: Design) -> list[str]:
    """The constraints and limits that the chosen design meets, and the baseline does not."""
    objectives, broken = definition.spec.search.objectives, []
    for limit in (*constraints_of(definition), *rule.limits) if front.baseline else ():
        values = [figure(each, limit.subject, objectives) for each in filter(None, (design, front.baseline))]
        ours, theirs = limit.excess(np.array(values))
        if ours <= 0 < theirs:
            broken.append(limit.text)
    return broken
