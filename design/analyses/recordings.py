"""The chosen design and the baseline on each recording by itself."""

import numpy as np

from ...filters.arrays import Array
from ...problems.logs.many import listed
from ...problems.scenarios.scenario import RecordingValues
from ...problems.tuning import Tuning
from ...reports.content import Analysis, Columns, Recordings
from ..results import BASIS
from .columns import stacked

# Sums over the samples, which would rank the recordings by their length.
_SUMS = ("nll", "robust_nll")
# A recording that is high in these may still be filtered well, or all recordings may tie.
_POOR_RANKINGS = ("roughness", "divergence_rate")


def recording_tables(tuning: Tuning, chosen: Array, baseline: Array | None) -> list[Recordings]:
    """One for each scenario that has several recordings. Its metrics are those of the objectives."""
    designs, tables = np.array([chosen] if baseline is None else [chosen, baseline]), []
    for name, scenario in tuning.scenarios.items():
        goals = [goal for goal in tuning.goals.values() if name in goal.scenarios]
        requests = list(dict.fromkeys(goal.objective.request for goal in goals)) or scenario.usual_requests()[:2]
        requests.sort(key=lambda request: request.metric in _POOR_RANKINGS)
        found = scenario.by_recording(designs, requests)
        if found and len(set(found.indices)) > 1:
            tables.append(_worst_first(name, found))
    return tables


def _worst_first(scenario: str, found: RecordingValues) -> Recordings:
    metrics: dict[str, Array] = {}
    for request, values in found.metrics.items():
        if request.metric in _SUMS:
            metrics[f"{request} per sample"] = values / found.samples
        metrics[str(request)] = values
    ranking = np.nan_to_num(next(iter(metrics.values()))[0], nan=-np.inf)
    order = np.argsort(-np.where(found.diverged[0], np.inf, ranking), kind="stable")
    return Recordings(
        scenario=scenario,
        indices=[found.indices[row] for row in order],
        names=[found.names[row] for row in order],
        data=[BASIS[found.data[row]] for row in order],
        samples=[found.samples[row] for row in order],
        metrics={name: values[:, order] for name, values in metrics.items()},
        diverged=found.diverged[:, order],
    )


def diverged_in(scenario: str, found: RecordingValues | None) -> list[str]:
    """A warning that names the recordings in which the first design diverges, if there are any."""
    if found is None or not found.diverged[0].any():
        return []
    names = list(dict.fromkeys(name for name, failed in zip(found.names, found.diverged[0], strict=True) if failed))
    return [
        f"In {scenario}, the filter diverges in {len(names):,} of {len(set(found.indices)):,} recordings: "
        f"{listed(names)}. Its other results leave those out."
    ]


def as_analysis(tables: list[Recordings]) -> Analysis | None:
    """All rows, for the run folder and for Python. The report has its own view of them."""
    if not tables:
        return None
    parts = []
    for table in tables:
        columns: Columns = {"scenario": [table.scenario] * len(table.names), "recording": table.names}
        columns |= {"data": list(table.data), "samples": list(map(int, table.samples))}
        columns |= {
            f"{design} {name}": column.tolist()
            for name, rows in (table.metrics | {"diverged": table.diverged}).items()
            for design, column in zip(("chosen", "baseline"), rows, strict=False)
        }
        parts.append(columns)
    return Analysis("recordings", "Recordings", "", stacked(parts), show_table=False)
