"""What the page needs to show any design, and to choose among them by weights."""

import shlex
from typing import Any

from . import lookup
from .content import Content, Design, Front
from .formatting import data_label, figure_and_interval, number


def has_weights(content: Content) -> bool:
    return len(content.objectives) > 1 and len(content.choice.candidates) > 1


def explorer_data(content: Content) -> dict[str, Any]:
    # A folder that starts with a dash would be read as an option.
    folder = f"./{content.folder}" if content.folder.startswith("-") else content.folder
    return {
        "chosen": str(content.choice.id),
        "pick": shlex.join(["paretune", "pick", folder]),
        "pickOptions": shlex.join(content.choice.pick_options),
        # Pairs, because ties go to the first and JavaScript would sort an object's integer keys.
        "candidates": [[str(key), scaled] for key, scaled in content.choice.candidates.items()],
        "fronts": [
            {
                "label": lookup.front_label(front),
                "designs": [_details(content, front, design) for design in [*front.designs, front.baseline] if design],
            }
            for front in lookup.filled_fronts(content)
        ],
    }


def _details(content: Content, front: Front, design: Design) -> dict[str, Any]:
    """Rows of text. A cell's second line follows a line break."""
    metrics = list(dict.fromkeys(metric for scores in design.scenarios.values() for metric in scores))
    return {
        "key": lookup.design_key(front, design),
        "id": design.id,
        "name": lookup.design_name(design),
        "parameters": [[name, number(value, 6)] for name, value in design.parameters.items()],
        "objectives": _objectives(content, design),
        "scenarios": [_cell((name, _scenario_label(content, design, name))) for name in design.scenarios],
        "metrics": [
            [metric]
            + [
                _cell(figure_and_interval(scores[metric])) if metric in scores else ""
                for scores in design.scenarios.values()
            ]
            for metric in metrics
        ],
    }


def _objectives(content: Content, design: Design) -> list[list[str]]:
    """As on the front, and on the search data too where that is something else."""
    rows = []
    for name in content.objectives:
        rows.append([lookup.labelled(content, name), _cell(figure_and_interval(lookup.score(design, name)))])
        if "validation" in lookup.front_data(content, name):
            rows.append([f"{name} (search data)", number(design.search.get(name))])
    return rows


def _scenario_label(content: Content, design: Design, scenario: str) -> str:
    return data_label(content.scenario_data.get(scenario, "validation" if design.validation else "search"))


def _cell(lines: tuple[str, str]) -> str:
    return "\n".join(lines).rstrip()
