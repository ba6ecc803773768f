"""What should be said of a design once it is chosen."""

import numpy as np

from ...problems.metrics.metric import Request
from ...problems.objective_values import Assessment
from ...problems.scenarios.scenario import Data
from ...problems.tuning import Tuning
from ...reports.formatting import number
from ..results import Design, ParameterIntervals
from .consistency_checks import consistency_warnings
from .parameter_advice import parameter_advice
from .recordings import diverged_in

_NOTICEABLY_WORSE = 0.02
_FAR_WORSE = 1.5
_FAR_LESS_LIKELY = 0.5
"""In mean_nll: each value is then e^0.5 times less likely."""


@np.errstate(all="ignore")
def cautions(
    tuning: Tuning,
    design: Design,
    baseline: Design | None,
    test: Assessment | None,
    intervals: ParameterIntervals | None,
) -> list[str]:
    """`test` is the examination of the design, in its first row, on the test data."""
    values, examined = tuning.rows(design.parameters), dict[Data, Assessment]()
    parts: tuple[Data, ...] = ("search", "validation")
    for data in parts:
        # What goes wrong in one part of a log need not show in the test data.
        logs = [
            name
            for name, each in tuning.scenarios.items()
            if each.is_recorded and each.has_fresh_data and each.data_behind(data) == data
        ]
        examined[data] = tuning.examine(values, data, logs)
    return [
        *tuning.numerical_warnings(values[0]),
        *_divergence(tuning, design),
        *consistency_warnings(tuning, examined | ({"final": test} if test else {})),
        *_overfitted(tuning, design, baseline, examined["search"]),
        *parameter_advice(tuning, values[0], intervals),
    ]


def _divergence(tuning: Tuning, design: Design) -> list[str]:
    """Recordings are named, whichever data they belong to."""
    values = tuning.rows(design.parameters)
    named = {
        name: diverged_in(name, scenario.by_recording(values, [Request("divergence_rate")]))
        for name, scenario in tuning.scenarios.items()
    }
    rates = {
        name: metrics["divergence_rate"].value
        for name, metrics in design.scenarios.items()
        if "divergence_rate" in metrics and not named.get(name)
    }
    found = ", ".join(
        f"{number(100 * rate, 3)} % of the validation runs of {name}" for name, rate in rates.items() if rate > 0
    )
    in_runs = [f"The chosen design diverges in {found}. Its other results leave those runs out."] if found else []
    return [*in_runs, *(warning for warnings in named.values() for warning in warnings)]


def _rise(subject: str, search: float, validation: float) -> str:
    return f"its {subject} is {number(search)} on the search data and {number(validation)} on the validation data"


def _overfitted(tuning: Tuning, design: Design, baseline: Design | None, search: Assessment) -> list[str]:
    signs = []
    for text, held in (design.validation or {}).items():
        seen, metric = design.search[text], tuning.goals[text].objective.request.metric
        if baseline and baseline.validation and seen < baseline.search.get(text, np.nan):
            theirs = baseline.validation[text].value
            # A difference well within the design's own interval is chance.
            chance = 0 if held.low is None else (held.value - held.low) / 2
            if held.value > theirs + max(_NOTICEABLY_WORSE * abs(theirs), chance):
                signs.append(f"its {text} beats the baseline's on the search data, but not on the validation data")
        # These two are logarithms of ratios already, and a search takes them to zero.
        limit = seen + np.log(_FAR_WORSE) if metric in ("nis_error", "nees_error") else _FAR_WORSE * seen
        if not metric.endswith("nll") and held.low is not None and held.low > limit > 0:
            signs.append(_rise(text, seen, held.value))
        if np.isnan(held.value):
            signs.append(f"it has no {text} on the validation data")
    for name, scores in search.scores.items():
        if (own := scores.metrics.get(Request("mean_nll"))) is not None:
            seen = own.value[0]
            held = design.scenarios[name]["mean_nll"]
            # Outliers widen the interval, and so do not pass for overfitting.
            if held.value > seen + _FAR_LESS_LIKELY and (held.low is None or held.low > seen):
                signs.append(_rise(f"mean_nll in {name}", seen, held.value))
    if not signs:
        return []
    return [
        f"The design looks overfitted: {'; '.join(signs)}. Tune fewer parameters or give the search more data, "
        "and check that the validation data is like the search data."
    ]
