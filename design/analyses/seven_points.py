"""How the error of designs along a front varies when the noise levels are not as assumed."""

from collections.abc import Sequence

import numpy as np

from ...filters.arrays import Array
from ...problems.metrics.metric import Request
from ...problems.spec.scenarios import ScenarioSpec
from ...reports.content import Analysis, Columns
from ..results import Front
from ..studies.definition import Case, Definition
from .columns import of_rows, side_by_side, stacked
from .variants import varied

_POINTS = "ABCDEFG"
_MOST_FRONTS = 12
_MOST_PARAMETERS = 6


def seven_points(definition: Definition, fronts: Sequence[tuple[Case, Front]]) -> Analysis | None:
    settings, scenarios = definition.spec.analyses, definition.spec.scenarios
    usable = [each for kind in ("simulation", "steady_state") for each in scenarios if each.kind == kind]
    fronts = [(case, front) for case, front in fronts if len(front.designs) >= len(_POINTS)][:_MOST_FRONTS]
    if not (usable and fronts and settings.noise_draws > 1):
        return None
    table = stacked(_rows(definition, case, front, usable[0]) for case, front in fronts)
    how = "a validation run of" if usable[0].kind == "simulation" else "the exact steady state of"
    text = (
        f"Seven designs along each front, and their RMSE over {settings.noise_draws} random noise levels that the "
        f"filter is not told: both standard deviations vary within ±{100 * settings.noise_spread:g} %. Each draw is "
        f"{how} {usable[0].name}. Draws that diverge are counted and left out. The objectives are those of the search."
    )
    return Analysis("seven_points", "Seven designs under uncertain noise", text, table)


def _rows(definition: Definition, case: Case, front: Front, scenario: ScenarioSpec) -> Columns:
    designs = [front.designs[round(i)] for i in np.linspace(0, len(front.designs) - 1, len(_POINTS))]
    parameters = [design.parameters for design in designs]
    rmse = (_simulated if scenario.kind == "simulation" else _exact)(definition, case, scenario, parameters)
    several = len(definition.filter_names) > 1
    place = ({"filter": front.filter} if several else {}) | front.sweep
    return side_by_side(
        of_rows([place | {"point": point, "id": each.id} for point, each in zip(_POINTS, designs, strict=True)]),
        of_rows(parameters if len(parameters[0]) <= _MOST_PARAMETERS and not several else []),
        of_rows([design.search for design in designs]),
        of_rows(list(map(_scatter, rmse))),
    )


def _scatter(rmse: Array) -> dict[str, float]:
    sound = rmse[~np.isnan(rmse)]
    return {
        "RMSE mean": float(sound.mean()) if len(sound) else np.nan,
        "RMSE variance": float(sound.var(ddof=1)) if len(sound) > 1 else np.nan,
        "diverged": len(rmse) - len(sound),
    }


def _simulated(definition: Definition, case: Case, scenario: ScenarioSpec, designs: list[dict[str, float]]) -> Array:
    settings = definition.spec.analyses
    drawn = scenario.model_copy(update={"noise_spread": settings.noise_spread, "validation_runs": settings.noise_draws})
    tuning = varied(definition, case, only=(drawn, "rmse"))
    return tuning.scenarios[scenario.name].by_run(tuning.rows(*designs), Request("rmse"), "validation")


def _exact(definition: Definition, case: Case, scenario: ScenarioSpec, designs: list[dict[str, float]]) -> Array:
    """j2 is linear in Q and R, so its two parts give it at any noise level."""
    settings, parts = definition.spec.analyses, []
    for noise in ({}, {"R": 0}):
        tuning = varied(definition, case, noise=noise, only=(scenario, "j2"))
        parts.append(tuning.assess(tuning.rows(*designs)).metrics["j2"].value)
    whole, from_process = parts
    levels = 1 + settings.noise_spread * np.random.default_rng(definition.seed).uniform(
        -1, 1, (2, settings.noise_draws)
    )
    return np.asarray(np.sqrt(np.column_stack([from_process, np.maximum(whole - from_process, 0)]) @ levels**2))
