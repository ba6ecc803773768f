"""Whether the chosen design should replace the baseline."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...problems.metrics.objectives import Objective
from ...reports import content
from ...reports.comparison import change
from ...reports.formatting import number
from ..results import Basis, Outcome, Score, Verdict
from .records import Findings

_NEGLIGIBLE = 1e-3
"""A paired interval can prove a difference that nobody would notice."""
_CLEAR_WITHOUT_INTERVAL = 0.02
_NO_BASELINE = Verdict("no baseline", "Give every parameter a `baseline` to compare the chosen design with it.")


@dataclass(frozen=True)
class _Pair:
    """The chosen design and the baseline in one objective, on the same data."""

    objective: Objective
    chosen: Score
    baseline: Score
    difference: Score
    data: Basis

    @property
    def sign(self) -> int:
        """−1 if the chosen design is clearly better, 1 if it is clearly worse, else 0."""
        ours, theirs, difference = self.chosen.value, self.baseline.value, self.difference
        if math.isnan(ours) or math.isnan(theirs):
            return math.isnan(ours) - math.isnan(theirs)
        if difference.low is None or difference.high is None:
            share = _NEGLIGIBLE if self.data == "exact" else _CLEAR_WITHOUT_INTERVAL
        elif difference.low <= 0 <= difference.high:
            return 0
        else:  # The size of a likelihood depends on the units, so no share of it is negligible.
            share = 1e-9 if self.objective.request.metric.endswith("nll") else _NEGLIGIBLE
        return int(math.copysign(1, difference.value)) if abs(difference.value) > share * abs(theirs) else 0

    @property
    def sentence(self) -> str:
        name, low, high = self.objective.text, self.difference.low, self.difference.high
        where = "in the exact steady state" if self.data == "exact" else f"on the {self.data} data"
        if math.isnan(self.difference.value):
            who = {-1: "The baseline has no", 0: "Neither design has a", 1: "The chosen design has no"}[self.sign]
            return f"{who} value of {name} {where}."
        amount = change(name, content.Score(self.chosen.value), content.Score(self.baseline.value)).amount
        if amount == "none":
            return f"{name} is the same {where}."
        if low is None or high is None:
            return f"{name} is {amount} {where}{'' if self.data == 'exact' else ' (it has no interval)'}."
        interval = f"95 % interval: {number(low, 3)} to {number(high, 3)}"
        return f"{name} is {amount} {where} (difference {number(self.difference.value, 3)}, {interval})."


def verdict_of(
    findings: Findings, scenarios: Sequence[str], minimized: str | None, broken_limits: Sequence[str]
) -> Verdict:
    """`minimized` is the objective that the user put first. `broken_limits` are broken by the baseline alone."""
    if findings.baseline_figures is None:
        return _NO_BASELINE
    # A divergence rate that is not an objective comes with its difference alone.
    pairs = [
        _Pair(
            Objective.parse(text, scenarios, "objectives"),
            findings.figures.get(text, difference),
            findings.baseline_figures.get(text, Score(0)),
            difference,
            findings.data.get(text, "test"),
        )
        for text, difference in findings.differences.items()
    ]
    deciding = _deciding(pairs, minimized)
    signs = {pair.sign for pair in deciding} - {0}
    sentences = [pair.sentence for pair in deciding]
    outcomes: Mapping[int, Outcome] = {-1: "better than the baseline", 0: "no clear difference", 1: "keep the baseline"}
    outcome = outcomes[sum(signs)]
    if broken_limits and not any(math.isnan(pair.chosen.value) for pair in deciding):
        outcome = "better than the baseline"
        sentences.insert(0, f"The baseline breaks {' and '.join(broken_limits)}, and the chosen design does not.")
    elif len(signs) == 2:
        sentences.insert(0, "The chosen design is a trade-off: better in one objective, and worse in another.")
    sentences += [pair.sentence for pair in pairs if pair not in deciding and pair.sign]
    if any(pair.data.startswith("search") for pair in deciding):
        sentences.append("The search has seen these data, so the result may be optimistic.")
    return Verdict(outcome, " ".join(sentences))


def _deciding(pairs: Sequence[_Pair], minimized: str | None) -> list[_Pair]:
    """Roughness does not decide by itself, because a filter that ignores its sensors is the smoothest."""
    if minimized is None:
        return [pair for pair in pairs if pair.objective.request.metric != "roughness"] or list(pairs)
    # Errors leave out the runs that diverged, so the rate of those always has a say.
    return [
        pair
        for pair in pairs
        if pair.objective.text == minimized or (pair.objective.request.metric == "divergence_rate" and pair.sign)
    ]
