"""A design over time and over frequency."""

import math
from dataclasses import replace
from operator import truediv

import casadi as ca
import numpy as np
from casadi import SX

from ...filters.arrays import Array
from ...problems.metrics.metric import Request
from ...problems.metrics.of_errors import squared_normalised_error
from ...problems.metrics.of_innovations import squared_normalised_innovation
from ...problems.metrics.sample import Sample
from ...problems.scenarios.scenario import Scenario, Timeline
from ...problems.spec.model import ModelSpec
from ...problems.tuning import Tuning
from ...reports.content import EstimateSeries, Recordings, Response, Trace
from ..results import BASIS
from .plan_view import plane

_MOST_SCENARIOS = 6


def estimates(sample: Sample) -> dict[str, SX]:
    """The filter's own outputs, with NaN for the innovation of a channel that is missing."""
    return {
        "t": sample.t,
        "estimate": sample.estimate,
        "deviation": ca.sqrt(ca.fmax(ca.diag(sample.covariance), 0)),
        "innovation": ca.if_else(sample.present, sample.innovation, np.nan),
        "innovation deviation": ca.if_else(sample.present, ca.sqrt(ca.diag(sample.innovation_covariance)), np.nan),
    }


def _all_that_is_drawn(sample: Sample) -> dict[str, SX]:
    states, outputs = (list(range(each.numel())) for each in (sample.known, sample.present))
    return estimates(sample) | {
        "measurement": ca.if_else(sample.present, sample.measurement, np.nan),
        "withheld": ca.if_else(sample.withheld, sample.measurement, np.nan),
        "estimated output": sample.estimated_output,
        "rejected": sample.rejected,
        "truth": ca.if_else(sample.known, sample.truth, np.nan),
        "error": ca.if_else(sample.known, sample.error, np.nan),
        "nis": squared_normalised_innovation(sample, outputs) / ca.sum1(sample.present),
        "nees": truediv(*squared_normalised_error(sample, states)),
    }


def _signals(scenario: Scenario, values: Array, recording: int | None, *, smooth: bool) -> dict[str, Array]:
    """Of the first run. What the filter gives is NaN once it has diverged."""
    traced = scenario.trace(values, _all_that_is_drawn, recording=recording, smooth=smooth)
    signals = {name: table[:, 0] for name, table in traced.items()}
    for name in signals.keys() - {"t", "measurement", "withheld", "truth", "diverged"}:
        signals[name][signals["diverged"]] = np.nan
    return signals


def _series(signals: dict[str, Array], model: ModelSpec) -> EstimateSeries:
    known = dict(zip(model.states, np.asarray(np.isfinite(signals["error"]).any(axis=0)), strict=True))
    scored, quaternions = int(sum(known.values())), sum(int(known[w]) for w, *_ in model.quaternions.values())
    return EstimateSeries(
        estimate=signals["estimate"],
        deviation=signals["deviation"],
        output=signals["estimated output"],
        error=signals["error"],
        innovation=signals["innovation"],
        innovation_deviation=signals["innovation deviation"],
        rejected=signals["rejected"] > 0,
        nis=signals["nis"][:, 0],
        nees=signals["nees"][:, 0] if scored else None,
        nees_freedom=scored - quaternions,
        smoothed=signals.get("smoothed"),
    )


def _on_the_same_turn(values: Array, reference: Array, names: list[str], angles: list[str]) -> Array:
    """With whole turns added to the angles, so that they are drawn beside the reference."""
    for column in (position for position, name in enumerate(names) if name in angles):
        turns = np.round((reference[:, column] - values[:, column]) / math.tau)
        values[:, column] += math.tau * np.nan_to_num(turns, posinf=0, neginf=0)
    return values


def _trace(
    scenario: str,
    timeline: Timeline,
    model: ModelSpec,
    plan_view: list[str] | None,
    designs: list[dict[str, Array]],
) -> Trace:
    signals, *baselines = designs
    series, time = _series(signals, model), signals["t"][:, 0]
    truth = _on_the_same_turn(signals["truth"], series.estimate, model.states, model.angles)
    return Trace(
        scenario=scenario,
        time=time,
        time_label="time, s" if timeline.in_seconds else "sample",
        parts=[(float(time[first]), BASIS[data]) for first, data in timeline.parts],
        states=model.states,
        outputs=model.outputs,
        measurement=_on_the_same_turn(signals["measurement"], series.output, model.outputs, model.angles),
        withheld=_on_the_same_turn(signals["withheld"], series.output, model.outputs, model.angles),
        truth=truth if np.isfinite(truth).any() else None,
        chosen=series,
        baseline=_series(baselines[0], model) if baselines else None,
        plane=plane(model.states, plan_view, series.estimate, series.output),
    )


@np.errstate(all="ignore")
def traces(
    tuning: Tuning,
    model: ModelSpec,
    plan_view: list[str] | None,
    designs: tuple[Array, Array | None],
    tables: list[Recordings],
) -> list[Trace]:
    """For the chosen design and the baseline. Of a scenario that has a table of recordings, the worst is traced."""
    worst = {table.scenario: (table.indices[0], table.names[0]) for table in tables}
    found: list[Trace] = []
    for name, scenario in tuning.scenarios.items():
        index, recording = worst.get(name, (None, ""))
        if (index is not None or len(found) < _MOST_SCENARIOS) and (timeline := scenario.timeline(index)):
            signals = [
                _signals(scenario, each, index, smooth=each is designs[0]) for each in designs if each is not None
            ]
            found.append(replace(_trace(name, timeline, model, plan_view, signals), recording=recording))
    return found


@np.errstate(all="ignore")
def responses(tuning: Tuning, chosen: Array, baseline: Array | None) -> list[Response]:
    requests = (goal.objective.request for goal in tuning.goals.values())
    request = next((each for each in requests if each.metric == "jinf"), Request("jinf"))
    found: list[Response] = []
    for scenario in tuning.scenarios.values():
        if len(found) < _MOST_SCENARIOS and (ours := scenario.frequency_response(chosen, request)):
            theirs = None if baseline is None else scenario.frequency_response(baseline, request)
            gain = theirs.gain if theirs else None
            found.append(Response(scenario.name, ours.frequency, ours.gain, gain, ours.bound, ours.bound_label))
    return found
