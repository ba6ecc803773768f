"""The chosen design beside the baseline."""

import math
import re
from dataclasses import dataclass

from . import lookup
from .content import Content, Score
from .formatting import MISSING, bounds, figure_and_interval, number

# A log-likelihood has no natural zero, and a percentage of a rate reads as percentage points.
_COMPARED_BY_DIFFERENCE = re.compile(r"\b(nll|divergence_rate)\b")


@dataclass(frozen=True)
class Change:
    amount: str
    verdict: str
    """One of "better", "worse", "intervals overlap" and ""."""


@dataclass(frozen=True)
class ObjectiveRow:
    name: str
    chosen: tuple[str, str]
    baseline: tuple[str, str]
    change: Change


@dataclass(frozen=True)
class Comparison:
    front: str
    has_baseline: bool
    has_intervals: bool
    objectives: list[ObjectiveRow]
    parameters: list[tuple[str, str, str]]
    """Name, chosen value, baseline value."""


def compare(content: Content) -> Comparison:
    front, design = lookup.chosen(content)
    baseline_parameters = front.baseline.parameters if front.baseline else {}
    baseline_figures = content.choice.baseline_figures or {}
    rows = []
    for name in content.objectives:
        ours = content.choice.figures.get(name, Score(math.nan))
        theirs = baseline_figures.get(name, Score(math.nan))
        rows.append(
            ObjectiveRow(name, figure_and_interval(ours), figure_and_interval(theirs), change(name, ours, theirs))
        )
    return Comparison(
        front=lookup.front_label(front),
        has_baseline=bool(baseline_parameters or baseline_figures),
        has_intervals=any(row.chosen[1] or row.baseline[1] for row in rows),
        objectives=rows,
        parameters=[
            (name, number(value, 6), number(baseline_parameters.get(name), 6))
            for name, value in design.parameters.items()
        ],
    )


def change(objective: str, chosen: Score, baseline: Score) -> Change:
    """A percentage or a factor where a ratio means something, else the difference."""
    difference = chosen.value - baseline.value
    if not math.isfinite(difference):
        return Change(MISSING, "")
    if math.isclose(chosen.value, baseline.value, rel_tol=1e-9):
        return Change("none", "")
    sign = "−" if difference < 0 else "+"
    if min(chosen.value, baseline.value) <= 0 or _COMPARED_BY_DIFFERENCE.search(objective):
        amount = sign + number(abs(difference), 3)
    elif chosen.value >= 10 * baseline.value:
        amount = f"×{number(chosen.value / baseline.value, 3)}"
    elif baseline.value >= 100 * chosen.value:
        amount = f"÷{number(baseline.value / chosen.value, 3)}"
    else:
        amount = f"{sign}{number(100 * abs(difference) / baseline.value, 2)} %"
    ours, theirs = bounds(chosen), bounds(baseline)
    if ours and theirs and ours[0] <= theirs[1] and theirs[0] <= ours[1]:
        return Change(amount, "intervals overlap")
    return Change(amount, "better" if difference < 0 else "worse")
