"""The commands that take a study and do not search."""

import json
from dataclasses import asdict

from ...problems.blueprint import Extensions
from ...reports.formatting import MISSING, assignments, number
from ..runs import evaluating
from ..search.progress import Messages
from ..studies.definition import Case, Definition
from ..studies.loading import load_file
from .arguments import assigned
from .printing import show, show_table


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
