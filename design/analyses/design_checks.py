"""What should be said of a design once it is chosen."""

import numpy as np

from ...filters.algebra import depends
from ...filters.arrays import Array
from ...problems.compiler.recursion import column
from ...problems.metrics.metric import Request
from ...problems.scenarios.log import LogScenario
from ...problems.tuning import Tuning
from ...reports.formatting import number
from ..results import Design

_AT_BOUND = 2e-3
_NEGLIGIBLE = 1e-3
_NOTICEABLY_WORSE = 0.02
_FAR_WORSE = 1.5
_FAR_LESS_LIKELY = 0.5
"""In mean_nll: each value is then e^0.5 times less likely."""


@np.errstate(all="ignore")
def cautions(tuning: Tuning, design: Design, baseline: Design | None) -> list[str]:
    values = tuning.rows(design.parameters)[0]
    return [
        *_on_bounds(tuning, values),
        *_collapsed(tuning, values),
        *_divergence(design),
        *_overfitted(tuning, design, baseline),
    ]


def _on_bounds(tuning: Tuning, values: Array) -> list[str]:
    space, written = tuning.space, tuning.builder.tunables.parameters
    shares = (space.variables(values) - space.low) / (space.high - space.low)
    return [
        f"{each.name} = {number(value)} lies on its {'lower' if share < 0.5 else 'upper'} bound. A better design "
        "may lie beyond: widen the range if such values make sense."
        for each, value, share in zip(space.parameters, values, shares, strict=True)
        # A limit that the filter itself sets, such as θ_max, cannot be widened.
        if share < _AT_BOUND or (share > 1 - _AT_BOUND and each.high == written[each.name].high)
    ]


def _collapsed(tuning: Tuning, values: Array) -> list[str]:
    """A variance has collapsed if it might as well be zero, though its largest value would matter."""
    noises = column(*(M for setup in tuning.setups.values() for M in (setup.equations.Q, setup.equations.R)))
    space, symbols = tuning.space, tuning.builder.tunables.symbols
    variances = [i for i, each in enumerate(space.parameters) if each.low >= 0 and depends(noises, symbols[each.name])]
    if not variances or len(tuning.setups) < len(tuning.scenarios):
        return []
    designs = np.tile(values, (1 + 2 * len(variances), 1))
    for position, index in enumerate(variances):
        designs[1 + 2 * position : 3 + 2 * position, index] = (
            1e-6 * values[index],
            space.parameters[index].high,
        )
    F = tuning.assess(designs).F
    # A likelihood has no natural zero, so its changes count as they are.
    is_likelihood = [tuning.goals[text].objective.request.metric in ("nll", "robust_nll") for text in tuning.objectives]
    unchanged = (np.abs(F[1:] - F[0]) <= np.where(is_likelihood, 0.05, _NEGLIGIBLE * np.abs(F[0]))).all(axis=1)
    return [
        f"The variance {space.names[index]} has collapsed: {number(values[index])} scores as zero would. The filter "
        "then trusts that part of the model or that sensor without limit. Raise its lower bound unless that is true."
        for index, at_zero, at_most in zip(variances, unchanged[::2], unchanged[1::2], strict=True)
        if at_zero and not at_most
    ]


def _divergence(design: Design) -> list[str]:
    rates = {
        name: metrics["divergence_rate"].value
        for name, metrics in design.scenarios.items()
        if "divergence_rate" in metrics
    }
    found = ", ".join(f"{number(100 * rate, 3)} % of the runs of {name}" for name, rate in rates.items() if rate > 0)
    return [f"The chosen design diverges in {found}. Its other figures leave those runs out."] if found else []


def _overfitted(tuning: Tuning, design: Design, baseline: Design | None) -> list[str]:
    signs = []
    for text, held in (design.validation or {}).items():
        seen, metric = design.search[text], tuning.goals[text].objective.request.metric
        if baseline and baseline.validation and seen < baseline.search.get(text, np.nan):
            theirs = baseline.validation[text].value
            if held.value > theirs + _NOTICEABLY_WORSE * abs(theirs):
                signs.append(f"its {text} beats the baseline's in the search, but not on the other data")
        # These two are logarithms of ratios already, and a search takes them to zero.
        limit = seen + np.log(_FAR_WORSE) if metric in ("nis_error", "nees_error") else _FAR_WORSE * seen
        if not metric.endswith("nll") and held.low is not None and held.low > limit > 0:
            signs.append(f"its {text} is {number(seen)} in the search and {number(held.value)} on the other data")
        if np.isnan(held.value):
            signs.append(f"it has no {text} on the other data")
    request, values = Request("mean_nll"), tuning.rows(design.parameters)
    for name, scenario in tuning.scenarios.items():
        if isinstance(scenario, LogScenario) and scenario.has_fresh_data:
            seen = scenario.score(values, [request], "search", intervals=False).metrics[request].value[0]
            if (held := design.scenarios[name]["mean_nll"]).value > seen + _FAR_LESS_LIKELY:
                signs.append(f"in {name} its mean_nll rises from {number(seen)} to {number(held.value)}")
    if not signs:
        return []
    return [
        f"The design looks overfitted: {'; '.join(signs)}. Tune fewer parameters or give the search more data, "
        "and check that the held-back data is like the rest."
    ]
