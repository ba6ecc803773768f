"""The commands that take a study and do not search."""

import json
import math
from dataclasses import asdict
from typing import Any

from ...problems.blueprint import Extensions
from ...reports.formatting import MISSING, assignments, number
from ..runs import evaluating
from ..search.progress import Messages
from ..studies.definition import Case, Definition
from ..studies.loading import load_file
from .arguments import assigned
from .printing import show, show_table

_MOST_ROWS, _MOST_COLUMNS = 20, 4


def loaded(study: str) -> Definition:
    return load_file(study, Extensions())


def evaluate(definition: Definition, settings: list[str] | None, filter_name: str | None, as_json: bool) -> None:
    result = evaluating.evaluate(definition, assigned(settings, "--set"), filter_name)
    for warning in result.warnings:
        Messages(quiet=False).warn(warning)
    if as_json:
        print(json.dumps(asdict(result), indent=2, allow_nan=False))
        return
    show(f"The {result.filter} filter{' with ' if result.parameters else ''}{assignments(result.parameters)}")
    show("Feasible." if result.feasible else f"Infeasible. {result.reason}")
    show()
    exact = {each.name for each in definition.spec.scenarios if each.kind == "steady_state"}
    columns = {
        "exact" if exact >= result.scenarios.keys() else "search data": result.objectives,
        "validation data": result.validation,
        "test data": result.final,
    }
    shown = {title: values for title, values in columns.items() if values}
    rows = [[text, *(number(values[text], 8) for values in shown.values())] for text in result.objectives]
    show_table([["objective", *shown], *rows])
    for name, metrics in result.scenarios.items():
        show()
        intervals = {metric: " to ".join(map(number, ends)) for metric, ends in result.intervals[name].items()}
        rows = [
            [metric, number(value, 8), intervals.get(metric, "")]
            for metric, value in metrics.items()
            if value is not None
        ]
        titles = [name, "exact" if name in exact else "search data", "95 % interval" if intervals else ""]
        show_table([titles, *(rows or [[MISSING, "", ""]])])
        if len(recordings := result.recordings.get(name, [])) > 1:
            goals = definition.tuning(definition.case(filter_name, {})).goals.values()
            wanted = dict.fromkeys(str(goal.objective.request) for goal in goals if name in goal.scenarios)
            _show_recordings(recordings, list(wanted or metrics)[:_MOST_COLUMNS])


def _show_recordings(recordings: list[dict[str, Any]], metrics: list[str]) -> None:
    """Of a long list, the worst in the first metric. One without a value comes first."""
    if (hidden := len(recordings) - _MOST_ROWS) > 0:
        values = [math.inf if (value := each["metrics"][metrics[0]]) is None else value for each in recordings]
        recordings = [recordings[row] for row in sorted(range(len(values)), key=lambda row: -values[row])[:_MOST_ROWS]]
    rows = [
        [each["name"], each["data"], f"{each['samples']:,}", *(number(each["metrics"][name], 6) for name in metrics)]
        for each in recordings
    ]
    show()
    show_table([["recording", "data", "samples", *metrics], *rows])
    if hidden > 0:
        show(f"  These have the highest {metrics[0]}. --json gives the other {hidden:,} too.")


def check(definition: Definition) -> None:
    from ..runs.fronts import diagnosis

    warnings = diagnosis(definition)
    show(definition.spec.title or definition.name)
    for position, name in enumerate(definition.filter_names):
        space = definition.tuning(Case(position, {})).space
        show(f"\nThe {name} filter has {len(space)} parameter{'' if len(space) == 1 else 's'}.")
        rows = [
            [
                each.name,
                number(each.low, 6),
                number(each.high, 6),
                "log" if each.log else "linear",
                number(each.baseline, 6),
            ]
            for each in space.parameters
        ]
        show_table([["parameter", "low", "high", "scale", "baseline"], *rows] if rows else [])
    _show_scenarios(definition)
    count = len(definition.cases)
    show(f"\nObjectives: {', '.join(definition.spec.search.objectives)}. Fronts to search: {count}.")
    for warning in warnings:
        Messages(quiet=False).warn(warning)
    show(f"The study is valid, with {len(warnings) or 'no'} warning{'' if len(warnings) == 1 else 's'}.")


def _show_scenarios(definition: Definition) -> None:
    scenarios = definition.tuning(Case(0, {})).scenarios
    for spec in definition.spec.scenarios:
        size = f", {spec.runs:,} runs of {spec.steps:,} steps" if spec.kind == "simulation" else ""
        show(f"\nScenario {spec.name}: {spec.kind}{size}")
        show_table([line] for line in scenarios[spec.name].summary())
