"""What coloured sensor noise does to a design."""

from collections.abc import Mapping

import numpy as np

from ...reports.content import Analysis, Lines
from ..studies.definition import Case, Definition
from .columns import of_matrix, side_by_side
from .variants import varied


def _applies(definition: Definition, case: Case) -> bool:
    spec = definition.spec
    kinds = {each.name: each.kind for each in spec.scenarios}
    if spec.noise.color is None or not spec.analyses.colors:
        return False
    goal = definition.tuning(case).goals[spec.search.objectives[0]]
    return all(kinds[name] in ("steady_state", "simulation") for name in goal.scenarios)


def _data(definition: Definition, case: Case) -> str:
    return "on validation data" if definition.tuning(case).has_fresh_data else "in the exact steady state"


def _scored(
    definition: Definition, case: Case, parameters: Mapping[str, float], color: float, believed: float | None
) -> list[float]:
    filter_keys = None if believed is None else {"color": believed}
    tuning = varied(definition, case, noise={"color": color}, filter_keys=filter_keys)
    figures = tuning.assess(tuning.rows(parameters), "validation").metrics
    return [float(figures[text].value[0]) for text in tuning.objectives]


def cost_of_white(definition: Definition, case: Case, parameters: Mapping[str, float], whose: str) -> Analysis | None:
    # A gain has a row for each state, those of the noise too, so it fits one noise model alone.
    if not _applies(definition, case) or any(key.family for key in definition.filters[case.filter].kind.keys.values()):
        return None
    colors, objective = definition.spec.analyses.colors, definition.spec.search.objectives[0]
    modelled = np.array([_scored(definition, case, parameters, color, color)[0] for color in colors])
    white = np.array([_scored(definition, case, parameters, color, 0)[0] for color in colors])
    with np.errstate(all="ignore"):
        costs = np.column_stack([colors, modelled, white, 100 * (white - modelled) / np.abs(modelled)])
    table = of_matrix(costs, ["ζ", "colour modelled", "taken for white", "cost, %"])
    text = (
        f"The {objective} of {whose} when the sensor noise has colour ζ, {_data(definition, case)}: "
        "with the colour in the filter's model, and with the noise taken for white with covariance R. "
        "A gap means that the filter does not exist there."
    )
    lines = Lines("ζ", ["colour modelled", "taken for white"], objective)
    return Analysis("white_noise", "What it costs to treat the noise as white", text, table, lines)


def untold_colors(definition: Definition, case: Case, parameters: Mapping[str, float]) -> Analysis | None:
    if not _applies(definition, case):
        return None
    colors, objectives = definition.spec.analyses.colors, definition.spec.search.objectives
    values = np.array([_scored(definition, case, parameters, color, None) for color in colors])
    table = side_by_side({"true ζ": list(colors)}, of_matrix(values, objectives))
    text = (
        "The chosen filter, unchanged, when the true colour of the sensor noise is not the one that it assumes, "
        f"{_data(definition, case)}."
    )
    lines = Lines("true ζ", objectives, "objective")
    return Analysis("true_color", "The chosen filter under other noise colours", text, table, lines)
