"""What a choice gains and costs, in sentences."""

import math
from collections.abc import Mapping

from ...reports import content
from ...reports.comparison import change
from ..results import Score
from .choosing import Pick


def _against(other: str, ours: Mapping[str, Score], theirs: Mapping[str, Score]) -> str:
    changes = []
    for name, score in ours.items():
        if math.isnan(score.value - theirs[name].value):
            return f"It cannot be compared with {other}: one of the two has no {name}."
        amount = change(name, content.Score(score.value), content.Score(theirs[name].value)).amount
        changes.append(f"{name} is {'the same' if amount == 'none' else amount}")
    return f"Compared with {other}, {' and '.join(changes)}."


def tradeoffs(pick: Pick, figures: Mapping[str, Score], baseline: Mapping[str, Score] | None) -> list[str]:
    """The ends have no test results, so the chosen design meets them on the data that chose it."""
    sentences = [_against("the baseline", figures, baseline)] if baseline else []
    ours = {name: pick.design.score(name) for name in figures}
    for name, column in zip(figures, pick.z.T, strict=True):
        end = pick.candidates[int(column.argmin())]
        if end.score(name).value < ours[name].value:
            theirs = {each: end.score(each) for each in figures}
            sentences.append(_against(f"design {end.id}, which has the best {name}", ours, theirs))
    return sentences
