"""At most one piece of advice for each parameter of a design: on its bound, or on a noise that has vanished."""

import numpy as np

from ...filters.arrays import Array
from ...problems.parameters import Parameter
from ...problems.tuning import Tuning
from ...reports.formatting import number
from ..results import ParameterIntervals

_AT_BOUND = 2e-3
_BEYOND = np.array([0.003, 0.03, 0.3])
"""Trial steps past a bound, as shares of the range."""
_STEPS = np.arange(1, 7)
_VANISHED = 1e-3
"""The share of a variance that is left when it counts as zero."""
_NEGLIGIBLE, _NEGLIGIBLE_NLL = 1e-3, 0.05


def parameter_advice(tuning: Tuning, values: Array, intervals: ParameterIntervals | None) -> list[str]:
    space = tuning.space
    collapsed, held_back, advice = _collapsed(tuning, values), _held_back(tuning, values), []
    for index, (each, value) in enumerate(zip(space.parameters, values, strict=True)):
        if intervals and intervals.parameters[each.name].acts_with:
            continue  # others can take its place, so its own value says little
        if index in collapsed:
            advice.append(
                f"The variance {each.name} has collapsed: at {each.name} = {number(value)}, the {collapsed[index]} "
                "is too small to show in the data, and zero would do as well. The filter then trusts that part "
                f"without limit. If it does have noise, make {each.name} a constant, with a value from a data sheet "
                "or a test. A wider range will not help."
            )
        elif index in held_back:
            advice.append(
                f"{each.name} = {number(value)} lies on its {held_back[index]} bound. A better "
                "design may lie beyond: widen the range if such values make sense."
            )
    return advice


def _held_back(tuning: Tuning, values: Array) -> dict[int, str]:
    """By parameter: the bound that it lies on, if an objective gains beyond it."""
    space = tuning.space
    variables, width = space.variables(values), space.high - space.low
    # A limit that the filter itself sets, such as θ_max, cannot be widened.
    written = space.high == tuning.written_space.high
    sides = 1 * (written & (variables > space.high - _AT_BOUND * width)) - (variables < space.low + _AT_BOUND * width)
    on_bound = np.flatnonzero(sides)
    # A black box is never called outside its ranges.
    if len(on_bound) and tuning.has_equations:
        steps = np.diag(sides * width)[on_bound, None] * _BEYOND[:, None]
        rises = _rises(tuning, values, space.values(variables + steps.reshape(-1, len(space))))
        on_bound = on_bound[(rises.reshape(len(on_bound), -1) < -1).any(axis=1)]
    return {int(index): "upper" if sides[index] > 0 else "lower" for index in on_bound}


def _rises(tuning: Tuning, values: Array, others: Array) -> Array:
    """(others, objectives): how much worse they are than the design, in units of a negligible change."""
    F = tuning.assess(np.vstack([values, others])).F
    metrics = [tuning.goals[text].objective.request.metric for text in tuning.objectives]
    # A likelihood has no natural zero, so its changes count as they are.
    slack = np.where(np.isin(metrics, ("nll", "robust_nll")), _NEGLIGIBLE_NLL, _NEGLIGIBLE * np.abs(F[0]))
    return np.asarray((F[1:] - F[0]) / np.maximum(slack, 1e-200))


def _collapsed(tuning: Tuning, values: Array) -> dict[int, str]:
    """By parameter: the noise that it switches off at no loss, though the other end of its range would matter."""
    indices = range(len(values) if tuning.has_equations else 0)
    ladders = {index: ladder for index in indices if (ladder := _ladder_to_no_noise(tuning, values, index))}
    if not ladders:
        return {}
    # Roughness always prefers a filter that ignores its sensors, so it cannot say what the data show.
    counts = np.array([tuning.goals[text].objective.request.metric != "roughness" for text in tuning.objectives])
    rises = _rises(tuning, values, np.vstack([designs for designs, _ in ladders.values()]))
    rises = rises[:, counts | ~counts.any()].reshape(len(ladders), len(_STEPS) + 1, -1)
    return {
        index: noise
        for (index, (_, noise)), rise in zip(ladders.items(), rises, strict=True)
        if (rise[-2] <= rise[:-1].min(axis=0).clip(max=0) + 1).all() and (np.abs(rise[-1]) > 1).any()
    }


def _ladder_to_no_noise(tuning: Tuning, values: Array, index: int) -> tuple[Array, str] | None:
    """Designs that take a variance of Q or R to zero step by step, and last the other end of the range.

    Whether it is the variance itself, its logarithm or its inverse shows only in what the parameter does.
    """
    parameter = tuning.space.parameters[index]
    before = tuning.noise_variances(values)
    for ladder in _ladders(parameter, values[index]):
        designs = np.tile(values, (len(ladder), 1))
        designs[:, index] = ladder
        last, other_end = tuning.noise_variances(designs[-2]), tuning.noise_variances(designs[-1])
        for noise, variance in before.items():
            if 0 <= last[noise] <= _VANISHED * variance < other_end[noise]:
                return designs, noise
    return None


def _ladders(parameter: Parameter, value: float) -> list[Array]:
    scaled = [np.r_[value / 10.0**_STEPS, parameter.high], np.r_[value * 10.0**_STEPS, parameter.low]]
    shifted = [np.r_[value - 2 * _STEPS, parameter.high], np.r_[value + 2 * _STEPS, parameter.low]]
    return scaled if parameter.log else [*scaled[: parameter.low >= 0], *shifted]
