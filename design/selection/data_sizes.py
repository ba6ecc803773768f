"""How many measured values are behind each objective."""

import numpy as np

from ...problems.metrics.metric import Request
from ...problems.scenarios.scenario import Data
from ...problems.tuning import Tuning
from ..results import DataSize
from .loss import UNKNOWN_SIZE, Loss

_TRIAL_DESIGNS = 8


def loss_of(tuning: Tuning, sizes: dict[str, DataSize]) -> Loss:
    metrics = [tuning.goals[text].objective.request.metric for text in tuning.objectives]
    return Loss(metrics, [sizes.get(text, UNKNOWN_SIZE) for text in tuning.objectives])


def data_sizes(tuning: Tuning) -> dict[str, DataSize]:
    """Objectives without samples, such as those of a steady state, are left out."""
    known: dict[tuple[str, tuple[str, ...], Data], tuple[float, float]] = {}

    def counted(name: str, outputs: tuple[str, ...], data: Data) -> tuple[float, float]:
        if (name, outputs, data) not in known:
            known[name, outputs, data] = _counted(tuning, name, outputs, data)
        return known[name, outputs, data]

    sizes = {}
    for text in tuning.objectives:
        goal = tuning.goals[text]
        outputs = goal.objective.request.names if goal.objective.request.metric.endswith("nll") else ()
        fresh = np.array([tuning.scenarios[name].data_behind("validation") == "validation" for name in goal.scenarios])
        search = np.array([counted(name, outputs, "search") for name in goal.scenarios])
        held = search.copy()
        for row in np.flatnonzero(fresh):
            name = goal.scenarios[row]
            runs = tuning.scenarios[name].simulated_runs("validation")
            held[row] = (search[row, 0], runs) if runs else counted(name, outputs, "validation")
        if (search > 0).all() and (held > 0).all():
            totals = search.prod(axis=1).sum(), held.prod(axis=1)[fresh].sum()
            sizes[text] = DataSize(*map(float, (*totals, search[:, 0].mean(), held[:, 0].mean())))
    return sizes


@np.errstate(all="ignore")
def _counted(tuning: Tuning, name: str, outputs: tuple[str, ...], data: Data) -> tuple[float, float]:
    """The values in a run and the number of runs, or NaN. The first is nll divided by its mean."""
    scenario, total, mean = tuning.scenarios[name], Request("nll", outputs), Request("mean_nll", outputs)
    if Request("mean_nll") not in (usual := scenario.usual_requests()):
        return np.nan, np.nan
    # The same requests as in validation, so that one kernel serves both.
    wanted = [*usual, *(goal.objective.request for goal in tuning.goals.values() if name in goal.scenarios)]
    requests = list(dict.fromkeys([*wanted, total, mean]))
    scores = scenario.score(tuning.space.spread(_TRIAL_DESIGNS), requests, data, intervals=False)
    per_run = scores.metrics[total].value / scores.metrics[mean].value
    runs = np.where(np.isfinite(per_run), 1 if scores.runs is None else scores.runs, 0)
    return round(float(per_run[runs.argmax()]), 6), round(float(runs.max()), 6)
