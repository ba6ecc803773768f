"""From a file or from tables to a study in which every fault has been looked for."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...filters.errors import ErrorCollector, InputError
from ...problems import limits
from ...problems.blueprint import Extensions
from ...problems.metrics.objectives import Limit
from ...problems.spec.names import check_distinct, check_known
from ..selection.rule import Rule
from .definition import Definition
from .files import study_path, study_tables, study_text
from .logs import read_logs
from .lookup_tables import read_curves, with_curves
from .schema import StudySpec
from .validation import checked_study

if TYPE_CHECKING:
    import pandas as pd


def load_file(source: str | Path, extensions: Extensions) -> Definition:
    path = study_path(source)
    text = study_text(path)
    return load_tables(study_tables(text, str(source)), text, str(source), path.parent, {}, extensions, path)


def load_tables(
    tables: dict[str, Any],
    text: str,
    name: str,
    folder: Path,
    frames: Mapping[str, "pd.DataFrame"],
    extensions: Extensions,
    file: Path | None = None,
) -> Definition:
    errors, dropped = ErrorCollector(), set[str]()
    with errors.gathering():
        spec, dropped = checked_study(tables, errors)
        mended = len(errors.found)
        spec = with_curves(spec, read_curves(spec, folder, frames, errors))
        inputs = [file.absolute()] if file else []
        for table in spec.model.tables.values() if spec.model else ():
            inputs += [(folder / table.file).absolute()] if table.file and table.file not in frames else []
        logs = read_logs(spec, folder, frames, errors, inputs)
        definition = Definition(
            spec, text, name, logs, extensions, spec.search.seed, inputs=list(dict.fromkeys(inputs))
        )
        _check_references(spec, errors)
        _check_tunings(definition, errors)
        # A key that was left out for being wrong is not missing too.
        errors.found[mended:] = [each for each in errors.found[mended:] if each.split(":")[0] not in dropped]
    if errors.found:
        raise InputError(*(f"{name}: {problem}" for problem in errors.found))
    return definition


def _check_references(spec: StudySpec, errors: ErrorCollector) -> None:
    check_known(spec.sweep, spec.constants, "constant", "sweep", errors)
    for name, values in spec.sweep.items():
        check_distinct(map(repr, values), f"sweep.{name}", errors)
    fronts = math.prod(map(len, spec.sweep.values())) * max(1, len(spec.filters))
    if fronts > limits.FRONTS:
        raise InputError(f"sweep: it makes {fronts:,} fronts, and the limit is {limits.FRONTS:,}. Sweep fewer values.")
    if grid := spec.analyses.divergence_map:
        key, simulations = (
            "analyses.divergence_map",
            [each.name for each in spec.scenarios if each.kind == "simulation"],
        )
        check_known(grid.constants | grid.plant, spec.constants, "constant", key, errors)
        check_known(filter(None, [grid.scenario]), simulations, "simulation", f"{key}.scenario", errors)
        if not simulations:
            errors.add(f'{key}: it needs a scenario of kind = "simulation". Add one.')
    if plane := spec.analyses.plan_view:
        check_known(plane, spec.model.states if spec.model else [], "state", "analyses.plan_view", errors)
        if len(plane) != 2 or plane[0] == plane[1]:
            errors.add('analyses.plan_view: name two different states, such as ["east", "north"].')


def _check_tunings(definition: Definition, errors: ErrorCollector) -> None:
    spec = definition.spec
    with errors.gathering():
        Rule.of(spec.select, definition, "select.")
    for case in definition.cases:
        with errors.gathering():
            tuning = definition.tuning(case)
            for number, text in enumerate(spec.select.limits, 1):
                key = f"select.limits[{number}]"
                tuning.goal(Limit.parse(text, key).subject, key)
        if errors.found and case.filter == len(definition.filter_names) - 1:
            return
