"""Find things in a report's content."""

import math
from collections.abc import Callable, Iterable

from .content import Basis, Content, Design, Front, Score
from .formatting import assignments, data_label


def chosen(content: Content) -> tuple[Front, Design]:
    for front in content.fronts:
        for design in front.designs:
            if design.id == content.choice.id:
                return front, design
    raise ValueError(f"the chosen design, {content.choice.id}, is on no front")


def filled_fronts(content: Content) -> list[Front]:
    return [front for front in content.fronts if front.designs]


def rival_fronts(content: Content) -> list[Front]:
    """Every filter's front at the chosen point of the sweep."""
    sweep = chosen(content)[0].sweep
    return [front for front in filled_fronts(content) if front.sweep == sweep]


def grouped(fronts: Iterable[Front], label: Callable[[Front], str]) -> dict[str, list[Front]]:
    groups: dict[str, list[Front]] = {}
    for front in fronts:
        groups.setdefault(label(front), []).append(front)
    return groups


def filter_label(front: Front) -> str:
    return front.filter


def sweep_label(front: Front) -> str:
    return assignments(front.sweep)


def front_label(front: Front) -> str:
    return ", ".join(filter(None, [front.filter, sweep_label(front)]))


def score(design: Design, objective: str) -> Score:
    """The validated figure where there is one, else the search's."""
    if design.validation is not None and objective in design.validation:
        return design.validation[objective]
    return Score(design.search.get(objective, math.nan))


def values(designs: Iterable[Design], objective: str) -> list[float]:
    return [score(design, objective).value for design in designs]


def design_key(front: Front, design: Design) -> str:
    """What ties a plotted point to its details on the page."""
    return f"baseline of {front_label(front)}" if design.id is None else str(design.id)


def design_name(design: Design) -> str:
    return "Baseline" if design.id is None else f"Design {design.id}"


def front_data(content: Content, objective: str) -> Basis:
    """Which data `score` comes from."""
    return content.objective_data.get(objective, "validation" if chosen(content)[1].validation else "search")


def choice_data(content: Content, objective: str) -> Basis:
    """Which data the choice's own values come from."""
    return content.choice.data.get(objective) or front_data(content, objective)


def labelled(content: Content, objective: str) -> str:
    """The objective's name on an axis of the front."""
    return f"{objective} ({data_label(front_data(content, objective))})"


def front_data_label(content: Content) -> str:
    return data_label(*(front_data(content, name) for name in content.objectives))
