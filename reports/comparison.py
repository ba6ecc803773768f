"""The chosen design beside the baseline, and beside the ends of the front."""

import math
import re
from dataclasses import dataclass

from . import lookup
from .content import Content, Design, ParameterRange, Score
from .formatting import MISSING, bounds, data_label, figure_and_interval, number

# A log-likelihood has no natural zero, and a percentage of a rate reads as percentage points.
_COMPARED_BY_DIFFERENCE = re.compile(r"\b(\w*nll|\w+_rate)\b")


@dataclass(frozen=True)
class Change:
    amount: str
    verdict: str
    """One of "better", "worse", "no clear difference" and ""."""


@dataclass(frozen=True)
class ObjectiveRow:
    name: str
    chosen: tuple[str, str]
    baseline: tuple[str, str]
    change: Change
    data: str
    """Such as "test data"."""


@dataclass(frozen=True)
class Ends:
    """The chosen design, the baseline and the best design in each objective, on the data of the front."""

    columns: list[tuple[str, str]]
    """Each objective, and which data its values come from."""
    rows: list[tuple[str, list[str]]]
    """A design, and its values. Empty if the chosen design is the best in every objective."""


@dataclass(frozen=True)
class Comparison:
    front: str
    has_baseline: bool
    has_intervals: bool
    objectives: list[ObjectiveRow]
    parameters: list[tuple[str, str, str]]
    """Name, chosen value, baseline value."""
    ranges: dict[str, tuple[str, str]]
    """By parameter: how well the data determine it, and a note."""
    ends: Ends


def compare(content: Content) -> Comparison:
    (front, design), choice = lookup.chosen(content), content.choice
    baseline_parameters = front.baseline.parameters if front.baseline else {}
    baseline_figures = choice.baseline_figures or {}
    rows = []
    for name in content.objectives:
        ours, theirs = choice.figures.get(name, Score(math.nan)), baseline_figures.get(name, Score(math.nan))
        changed, data = change(name, ours, theirs, choice.differences.get(name)), lookup.choice_data(content, name)
        rows.append(
            ObjectiveRow(name, figure_and_interval(ours), figure_and_interval(theirs), changed, data_label(data))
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
        ranges={name: (range_text(each), each.note) for name, each in choice.ranges.items()},
        ends=_ends(content, design, front.baseline),
    )


def range_text(found: ParameterRange) -> str:
    if found.low is None:
        return "not determined" if found.high is None else f"up to {number(found.high, 3)}"
    if found.high is None:
        return f"{number(found.low, 3)} or more"
    return figure_and_interval(Score(found.low, found.low, found.high))[1] or number(found.low)


def change(objective: str, chosen: Score, baseline: Score, paired: Score | None = None) -> Change:
    """A percentage or a factor where a ratio means something, else the difference.

    The interval of the `paired` difference decides whether it is clear. Without one, the two intervals must be apart.
    """
    difference = chosen.value - baseline.value
    if not math.isfinite(difference):
        return Change(MISSING, "")
    if math.isclose(chosen.value, baseline.value, rel_tol=1e-9):
        return Change("none", "")
    direction = "lower" if difference < 0 else "higher"
    least, most = sorted((chosen.value, baseline.value))
    if least <= 0 or _COMPARED_BY_DIFFERENCE.search(objective):
        amount = f"{number(abs(difference), 3)} {direction}"
    elif most >= (20 if difference < 0 else 2) * least:
        amount = f"{number(most / least, 3)} times {direction}"
    else:
        amount = f"{number(100 * abs(difference) / baseline.value, 2)} % {direction}"
    if paired and (ends := bounds(paired)):
        unclear = ends[0] <= 0 <= ends[1]
    else:
        ours, theirs = bounds(chosen), bounds(baseline)
        unclear = bool(ours and theirs and ours[0] <= theirs[1] and theirs[0] <= ours[1])
    return Change(amount, "no clear difference" if unclear else "better" if difference < 0 else "worse")


def _ends(content: Content, chosen: Design, baseline: Design | None) -> Ends:
    candidates = [each for front in content.fronts for each in front.designs if each.id in content.choice.candidates]
    best_in: dict[int | None, list[str]] = {}
    for name in content.objectives:
        # The chosen design comes first, so that it wins a tie.
        scored = [each for each in (chosen, *candidates) if math.isfinite(lookup.score(each, name).value)]
        if scored:
            best_in.setdefault(min(scored, key=lambda each: lookup.score(each, name).value).id, []).append(name)
    ends = [
        (f"Best {', '.join(best_in[each.id])}: design {each.id}", each)
        for each in candidates
        if each.id in best_in and each is not chosen
    ]
    shown = [(f"Chosen: design {chosen.id}", chosen), *ends, *([("Baseline", baseline)] if baseline else [])]
    return Ends(
        [(name, data_label(lookup.front_data(content, name))) for name in content.objectives],
        [(label, [number(lookup.score(each, name).value) for name in content.objectives]) for label, each in shown]
        if ends
        else [],
    )
