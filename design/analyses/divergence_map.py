"""The divergence rate of one design over a grid of two constants."""

from collections.abc import Mapping
from itertools import product

from ...reports.content import Analysis, Map
from ..studies.definition import Case, Definition
from .columns import of_rows, side_by_side
from .variants import varied


def divergence_map(definition: Definition, case: Case, parameters: Mapping[str, float]) -> Analysis | None:
    if (grid := definition.spec.analyses.divergence_map) is None:
        return None

    simulations = (each for each in definition.spec.scenarios if each.kind == "simulation")
    scenario, axes = (
        next(each for each in simulations if grid.scenario in (None, each.name)),
        grid.constants | grid.plant,
    )
    # As parameters, the two constants fill the lanes, and the whole grid takes one kernel.
    stand_ins = {name: f"{name} on the map" for name in axes}
    changes = {
        "constants": scenario.constants | {name: stand_ins[name] for name in grid.constants},
        "plant": {name: value for name, value in scenario.plant.items() if name not in axes}
        | {name: stand_ins[name] for name in grid.plant},
    }
    only = (scenario.model_copy(update=changes), "divergence_rate")
    tuning = varied(definition, case, only=only, further_parameters={stand_ins[name]: axes[name] for name in axes})
    cells = list(product(*axes.values()))
    designs = [{**parameters, **dict(zip(stand_ins.values(), cell, strict=True))} for cell in cells]
    rates = tuning.assess(tuning.rows(*designs), "validation").metrics[only[1]].value
    table = side_by_side(of_rows([dict(zip(axes, cell, strict=True)) for cell in cells]), {only[1]: rates.tolist()})
    untold = f" The filter is not told of {' and '.join(grid.plant)}." if grid.plant else ""
    text = f"The share of validation runs of {scenario.name} in which the chosen design diverges.{untold}"
    return Analysis("divergence_map", "Where the chosen design diverges", text, table, Map(*table), False)
