"""Whether a design's errors are what it claims, and whether it does better than its sensors."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ...problems.metrics.health import ACCEPTED_NIS, LOCKED_OUT, MEASUREMENTS, OVER_LAST_MEASUREMENT, OVER_SENSOR
from ...problems.metrics.metric import Request
from ...problems.metrics.values import MetricValues
from ...problems.objective_values import Assessment
from ...problems.scenarios.scenario import Data
from ...problems.tuning import Tuning
from ...reports.formatting import number
from ..results import BASIS


class Limit(NamedTuple):
    """A sign counts if the value is past `large`, and its whole interval is past `certain`."""

    large: float
    certain: float

    def exceeded_by(self, values: MetricValues) -> bool:
        value, low, high = (part[0] for part in values[:3])
        if self.large < self.certain:
            return bool(value < self.large and high < self.certain)
        return bool(value > self.large and low > self.certain)


class Sign(NamedTuple):
    topic: str
    subject: str
    """An output, or "" for the states."""
    text: str


_TOO_SURE, _TOO_SURE_OF_STATES, _TOO_UNSURE = Limit(2, 1.5), Limit(3, 2), Limit(1 / 4, 1 / 3)
_CORRELATED, _WORSE = Limit(0.2, 0.15), Limit(1.1, 1)
_BEYOND_CHANCE = 2.5
"""White noise has a whiteness above this, divided by the root of its length, once in 20,000 times."""
_LOCKED_SHARE = 0.005
_MOST_SIGNS = 4
_WARNINGS = {
    "gate": (
        "The gate locks a sensor out: {}. After a sudden change, the filter takes good measurements for outliers. "
        "Raise Q or the gate, or model that change. If the sensor was wrong for that long, the gate is right."
    ),
    "sensor": (
        "The chosen filter is worse than its raw sensor: {}. Choose a design that follows the sensor more closely, "
        "or check the model."
    ),
    "consistency": "The chosen filter is inconsistent: {}. Do not rely on its standard deviations. {remedy}",
}
_IF_AIMED_AT = "If this design is near the best of its objectives, the model does not fit the data: check it."
_IF_OF_STATES = "The measurements alone may not determine the states' variances. Add nees_error as an objective."
_IF_NOT_AIMED_AT = "To get them right, add nll or nees_error as an objective, and let the parameters reach Q and R."


def consistency_warnings(tuning: Tuning, examined: Mapping[Data, Assessment]) -> list[str]:
    """Of the first design in each assessment.

    A sign in any log counts. A simulation may be made hard on purpose, so there it must show in them all.
    """
    recorded: list[Sign] = []
    simulated: list[list[Sign]] = []
    for name, scenario in tuning.scenarios.items():
        if scenario.health_requests():
            found = [
                sign._replace(text=f"{sign.text} ({BASIS[scenario.data_behind(data)]} data of {name})")
                for data, assessment in examined.items()
                if name in assessment.scores
                for sign in _signs(assessment.scores[name].metrics, is_bound=tuning.covariance_is_bound)
            ]
            if scenario.is_recorded:
                recorded += found
            else:
                simulated.append(found)
    everywhere = [
        sign for sign in (simulated or [[]])[0] if all(sign[:2] in [each[:2] for each in found] for found in simulated)
    ]
    metrics = [tuning.goals[text].objective.request.metric for text in tuning.objectives]
    aimed_at = any(metric.endswith(("nll", "nis_error", "nees_error")) for metric in metrics)
    signs, remedy = [*recorded, *everywhere], _IF_AIMED_AT if aimed_at else _IF_NOT_AIMED_AT
    if aimed_at and "nees_error" not in metrics and {sign.topic for sign in signs} == {"nees"}:
        remedy = _IF_OF_STATES
    return _worded(signs, remedy)


def _worded(signs: list[Sign], remedy: str) -> list[str]:
    # A sensor that is locked out explains all else that is wrong with it.
    locked = {sign.subject for sign in signs if sign.topic == "gate"}
    texts: dict[str, dict[tuple[str, str], str]] = {topic: {} for topic in _WARNINGS}
    for topic, subject, text in signs:
        if topic == "gate" or not (locked and subject in {*locked, ""}):
            texts[topic if topic in _WARNINGS else "consistency"].setdefault((topic, subject), text)
    warnings = []
    for topic, found in texts.items():
        more = [f"and {len(found) - _MOST_SIGNS} more such signs"] if len(found) > _MOST_SIGNS else []
        if found:
            warnings.append(
                _WARNINGS[topic].format("; ".join([*list(found.values())[:_MOST_SIGNS], *more]), remedy=remedy)
            )
    return warnings


def _signs(metrics: Mapping[Request, MetricValues], *, is_bound: bool) -> Iterator[Sign]:
    """If the filter's covariance `is_bound` on the true one, it is meant to be too large."""
    for (metric, names), values in metrics.items():
        name, value = "".join(names[:1]), number(values.value[0], 3)
        too_unsure = not is_bound and _TOO_UNSURE.exceeded_by(values)
        if metric == LOCKED_OUT and values.value[0] > _LOCKED_SHARE:
            streak = metrics[Request("longest_streak", names)].value[0]
            yield Sign("gate", name, f"it rejects {streak:,.0f} measurements of {name} in a row")
        elif metric == OVER_SENSOR and _WORSE.exceeded_by(values):
            yield Sign("sensor", name, f"its error is {value} times that of the measurement {name}")
        elif metric == OVER_LAST_MEASUREMENT and _WORSE.exceeded_by(values):
            yield Sign("sensor", name, f"it predicts {name} with {value} times the error of repeating the last value")
        elif metric == ACCEPTED_NIS and (too_unsure or _TOO_SURE.exceeded_by(values)):
            yield Sign("nis", name, f"the NIS of {name} is {value} and should be near 1")
        elif (metric, names) == ("nees", ()) and (too_unsure or _TOO_SURE_OF_STATES.exceeded_by(values)):
            yield Sign("nees", "", f"the NEES is {value} and should be near 1")
        elif metric == "whiteness" and len(names) == 1 and not is_bound and _is_correlated(metrics, names):
            yield Sign("whiteness", name, f"the innovations of {name} are not white, with a correlation of {value}")


def _is_correlated(metrics: Mapping[Request, MetricValues], names: tuple[str, ...]) -> bool:
    whiteness, count = (metrics[Request(metric, names)] for metric in ("whiteness", MEASUREMENTS))
    return _CORRELATED.exceeded_by(whiteness) and whiteness.value[0] * count.value[0] ** 0.5 > _BEYOND_CHANCE
