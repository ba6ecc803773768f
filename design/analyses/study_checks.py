"""What can be said of a tuning before any search."""

import numpy as np

from ...filters.arrays import Array
from ...problems.tuning import Tuning

_SCALE_FREE = {"j2", "jinf", "rmse", "bias", "max_error", "settling_time", "divergence_rate"}
_SCALE_FREE |= {"innovation_rms", "whiteness", "roughness"}
_TRIAL_DESIGNS = 3


@np.errstate(all="ignore")
def diagnose(tuning: Tuning) -> list[str]:
    """Warnings in plain words. Raises for a plant that blows up."""
    found, space = tuning.model_faults(), tuning.space
    if tuning.has_equations:
        complaints = tuning.assess(space.typical[None], in_full=True).complaints(0)
        if complaints and space.baseline is not None:
            found.append(f"The baseline is infeasible. {' '.join(complaints)}")
        found += [] if complaints else tuning.numerical_warnings(space.typical)
        found += _idle_parameters(tuning) + _free_scale(tuning)
    return list(dict.fromkeys([*found, *tuning.warnings]))


def _values(tuning: Tuning, designs: Array) -> Array:
    return np.column_stack([each.value for each in tuning.assess(designs).metrics.values()])


def _idle_parameters(tuning: Tuning) -> list[str]:
    space = tuning.space
    if not len(space):
        return []
    trials = np.delete(space.spread(_TRIAL_DESIGNS + 2), [1, 2], axis=0)
    idle, tried = list(range(len(space))), False
    for design in trials:
        designs = np.tile(design, (1 + 2 * len(idle), 1))
        for position, index in enumerate(idle):
            designs[1 + 2 * position : 3 + 2 * position, index] = space.parameters[index][1:3]
        values = _values(tuning, designs)
        if np.isfinite(values[0]).all():
            same = np.isclose(values[1:], values[0], rtol=1e-11, atol=0).reshape(len(idle), -1).all(axis=1)
            idle, tried = [index for index, unmoved in zip(idle, same, strict=True) if unmoved], True
        if not idle:
            break
    return [
        f"The parameter {space.names[index]} affects nothing: no objective or constraint changed across its range. "
        "Use it in the model or the filter, or remove it."
        for index in (idle if tried else ())
    ]


def _free_scale(tuning: Tuning) -> list[str]:
    if any(goal.objective.request.metric not in _SCALE_FREE for goal in tuning.goals.values()):
        return []
    if (designs := tuning.common_noise_scale()) is None:
        return []
    values = _values(tuning, designs)
    told = (
        "The objectives cannot determine that scale"
        if np.allclose(values[0], values[1], rtol=1e-9, atol=0)
        else ("The objectives see that scale only through P0, and can hardly determine it")
    )
    return [
        f"Q and R are both tuned, and a common scale on them leaves the settled gain as it is. {told}, so the "
        "filter's own variances may mean little. Fix one variance, or add nll or nees_error as an objective."
    ]
