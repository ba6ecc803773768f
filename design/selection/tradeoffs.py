"""What a choice gains and costs, in sentences."""

from collections.abc import Mapping

from ...reports import content
from ...reports.comparison import change
from ...reports.formatting import number
from ..results import Score
from .choosing import Pick


def _against(other: str, ours: Mapping[str, Score], theirs: Mapping[str, Score]) -> str:
    parts: dict[str, list[str]] = {"gains": [], "costs": []}
    for name, figure in ours.items():
        amount = change(name, content.Score(figure.value), content.Score(theirs[name].value)).amount
        if amount == "none":
            continue
        if figure.value < theirs[name].value or figure.value > theirs[name].value:
            side = "gains" if figure.value < theirs[name].value else "costs"
            parts[side].append(f"{name} {number(theirs[name].value)} → {number(figure.value)} ({amount})")
        else:
            return f"Compared with {other}, there is no comparison: one of the two has no {name}."
    said = [f"{side} {', '.join(each)}" for side, each in parts.items() if each]
    return f"Compared with {other}, it {' and '.join(said) or 'scores the same'}."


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
