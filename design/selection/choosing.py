"""Applies a rule to the fronts of a run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...filters.arrays import Array
from ...filters.errors import InputError, suggestion
from ...problems.metrics.objectives import Limit, Objective
from ...reports.formatting import number
from ..results import Design, Front
from ..studies.schema import SelectSpec
from .default_choice import DefaultChoice
from .rule import Rule, as_in_study
from .selectors import SELECTORS, least, nondominated, scaled


@dataclass(frozen=True)
class Pick:
    front: Front
    design: Design
    method: str
    reason: str
    candidates: list[Design]
    """The designs that meet the limits, and that no other beats on the validation data."""
    z: Array
    unmet: str | None
    """Says so if no design meets the limits, and the nearest was taken."""


def figure(design: Design, text: str, objectives: list[str]) -> float:
    """Any objective, or any metric that the run has stored; validated where possible."""
    if (name := as_in_study(text, objectives)) in objectives:
        return design.score(name).value
    wanted = Objective.parse(text, design.scenarios, "limits")
    found = [
        metrics[str(wanted.request)].value
        for scenario, metrics in design.scenarios.items()
        if wanted.scenario in (None, scenario) and str(wanted.request) in metrics
    ]
    if not found:
        stored = dict.fromkeys([*objectives, *(name for metrics in design.scenarios.values() for name in metrics)])
        raise InputError(f"limits: this run has no value of {text!r}. {suggestion(text, stored)}")
    return float(np.max(found) if wanted.worst else np.mean(found))


def _excess(designs: Sequence[Design], limits: Sequence[Limit], objectives: list[str]) -> Array:
    total = np.zeros(len(designs))
    for limit in limits:
        values = np.array([figure(design, limit.subject, objectives) for design in designs])
        total += np.nan_to_num(np.maximum(limit.excess(values), 0), nan=np.inf)
    return total


def choose(fronts: Sequence[Front], rule: Rule, objectives: list[str], constraints: Sequence[Limit]) -> Pick:
    """`fronts` compete with each other, and at least one of them has a design."""
    designs = [design for front in fronts for design in front.designs]
    F = np.array([[design.score(name).value for name in objectives] for design in designs])
    usable, unmet = np.isfinite(F).all(axis=1), None
    if not usable.any():
        F, usable = np.array([[design.search[name] for name in objectives] for design in designs]), ~usable
    for limits in (constraints, rule.limits):
        excess = np.where(usable, _excess(designs, limits, objectives), np.nan)
        # Every design met the constraints in the search, so if validation fails them all, all stay.
        if np.nanmin(excess) == 0 or limits is rule.limits:
            usable = excess == np.nanmin(excess)
        if np.nanmin(excess) > 0:
            nearest = designs[int(np.nanargmin(excess))]
            found = ", ".join(
                f"{each.subject} = {number(figure(nearest, each.subject, objectives))}" for each in limits
            )
            wanted = " and ".join(each.text for each in limits)
            where = " in validation" if nearest.validation else ""
            unmet = f"No design meets {wanted}{where}. The nearest has {found}."
    rows = np.flatnonzero(usable)
    allowed, rows = [designs[each] for each in rows], rows[nondominated(F[rows])]
    rows = rows[np.lexsort(F[rows].T[::-1])]
    candidates, z = [designs[each] for each in rows], scaled(F[rows])
    # A run of format 1 has no sizes, and keeps the default that it was made with.
    method = "knee" if (rule.method, rule.spec.method, fronts[0].data_sizes) == ("auto", None, None) else rule.method
    if method == "limits":
        design, reason = candidates[least(z[:, rule.minimize], z)], f"it has the best {objectives[rule.minimize]}"
    elif method == "auto":
        default = DefaultChoice(fronts, objectives)
        design = default.among(allowed, _baselines_within(fronts, [*constraints, *rule.limits], objectives))
        reason = default.reason(design)
    elif len(rows) == 1:
        design, reason = candidates[0], "no other design is better in any objective"
    else:
        row, reason = SELECTORS[method](z, rule.weights)
        design = candidates[row]
    if within := " and ".join(limit.text for limit in rule.limits):
        reason = f"it comes nearest to {within}" if np.nanmin(excess) else f"of the designs with {within}, {reason}"
    front = next(front for front in fronts if any(each is design for each in front.designs))
    return Pick(front, design, method, f"Design {design.id} is chosen because {reason}.", candidates, z, unmet)


def _baselines_within(fronts: Sequence[Front], limits: Sequence[Limit], objectives: list[str]) -> list[Design]:
    baselines = [front.baseline for front in fronts if front.baseline]
    return [each for each, excess in zip(baselines, _excess(baselines, limits, objectives), strict=True) if not excess]


def with_baseline_if_best(front: Front, objectives: list[str], constraints: Sequence[Limit]) -> Front:
    """A baseline that met the constraints in the search joins the designs, if the default choice would take it."""
    if not front.baseline or any(each.parameters == front.baseline.parameters for each in front.designs):
        return front
    designs = sorted([*front.designs, front.baseline], key=lambda each: [each.search[text] for text in objectives])
    rule = Rule(SelectSpec(method="auto"), "auto", np.ones(len(objectives)), [], 0, {})
    if choose([replace(front, designs=designs)], rule, objectives, constraints).design is not front.baseline:
        return front
    numbered = enumerate(designs, front.designs[0].id or 1)
    return replace(front, designs=[replace(design, id=number) for number, design in numbered])
