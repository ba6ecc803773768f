"""A design over time and over frequency."""

import casadi as ca
import numpy as np
from casadi import SX

from ...filters.arrays import Array
from ...problems.metrics.of_errors import squared_normalised_error
from ...problems.metrics.of_innovations import squared_normalised_innovation
from ...problems.metrics.sample import Sample
from ...problems.scenarios.log import LogScenario
from ...problems.scenarios.sampled import SampledScenario
from ...problems.scenarios.steady import SteadyScenario
from ...problems.tuning import Tuning
from ...reports.content import EstimateSeries, Response, Trace

_MOST_SCENARIOS = 6
_FREQUENCIES = 400


def estimates(sample: Sample) -> dict[str, SX]:
    """The filter's own outputs, with NaN for the innovation of a channel that is missing."""
    return {
        "t": sample.t,
        "estimate": sample.estimate,
        "deviation": ca.sqrt(ca.fmax(ca.diag(sample.covariance), 0)),
        "innovation": ca.if_else(sample.present, sample.innovation, np.nan),
        "innovation deviation": ca.if_else(sample.present, ca.sqrt(ca.diag(sample.innovation_covariance)), np.nan),
    }


def _with_consistency(sample: Sample) -> dict[str, SX]:
    states, outputs = (list(range(each.numel())) for each in (sample.known, sample.present))
    return estimates(sample) | {
        "truth": ca.if_else(sample.known, sample.truth, np.nan),
        "nis": squared_normalised_innovation(sample, outputs) / ca.sum1(sample.present),
        "nees": squared_normalised_error(sample, states) / ca.sum1(sample.known),
    }


def _track(scenario: SampledScenario, values: Array) -> tuple[EstimateSeries, Array, Array]:
    """And the time and the truth."""
    trace = scenario.trace(values, _with_consistency)
    run = {name: table[:, 0] for name, table in trace.items()}
    for name in ("estimate", "deviation", "innovation", "nis", "nees"):
        run[name][run["diverged"]] = np.nan
    track = EstimateSeries(
        estimate=run["estimate"],
        deviation=run["deviation"],
        innovation=run["innovation"] / run["innovation deviation"],
        nis=run["nis"][:, 0],
        nis_freedom=np.isfinite(run["innovation deviation"]).sum(axis=1),
        nees=run["nees"][:, 0] if scenario.with_truth else None,
        nees_freedom=len(scenario.with_truth),
    )
    return track, run["t"][:, 0], run["truth"]


@np.errstate(all="ignore")
def traces(tuning: Tuning, chosen: Array, baseline: Array | None) -> list[Trace]:
    found = []
    for scenario in [each for each in tuning.scenarios.values() if isinstance(each, SampledScenario)][:_MOST_SCENARIOS]:
        (track, time, truth), context = _track(scenario, chosen), scenario.setup.context
        counted = not context.stamps and context.model.dt == 1
        held_back = None
        if isinstance(scenario, LogScenario) and scenario.has_fresh_data:
            held_back = float(time[scenario.spans["validation"].first])
        found.append(
            Trace(
                scenario=scenario.name,
                time=time,
                time_label="sample" if counted else "time, s",
                states=context.model.states,
                outputs=context.model.outputs,
                truth=truth if scenario.with_truth else None,
                chosen=track,
                baseline=None if baseline is None else _track(scenario, baseline)[0],
                held_back_from=held_back,
            )
        )
    return found


@np.errstate(all="ignore")
def responses(tuning: Tuning, chosen: Array, baseline: Array | None) -> list[Response]:
    found, angle = [], np.geomspace(1e-4, np.pi, _FREQUENCIES)
    for scenario in [each for each in tuning.scenarios.values() if isinstance(each, SteadyScenario)][:_MOST_SCENARIOS]:
        context, ceiling = scenario.setup.context, scenario.setup.kind.ceiling
        requests = [goal.objective.request for goal in tuning.goals.values() if goal.objective.request.metric == "jinf"]
        rows = scenario.rows(requests[0]) if requests else list(range(len(context.model.states)))
        system, _, error = scenario.solved(chosen[None])
        level = abs(system.options[ceiling.key].item()) if ceiling else 0
        found.append(
            Response(
                scenario=scenario.name,
                frequency=angle / context.typical_dt(chosen),
                chosen=error.response(rows, angle),
                baseline=None if baseline is None else scenario.solved(baseline[None])[2].response(rows, angle),
                bound=ceiling.bound(level) if ceiling and level > 1e-100 else None,
                bound_label=ceiling.bound_label if ceiling else "",
            )
        )
    return found
