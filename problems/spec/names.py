"""Checks that the names in a study are distinct, and that each reference has something to refer to."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from typing import Any

from pydantic import BaseModel

from ...filters.errors import ErrorCollector, suggestion
from .model import ModelSpec
from .tuning import TuningSpec

_RESERVED = ("t", "dt")


def mentioned(value: Any) -> set[str]:
    """Every word in the texts of a table, and so every name that its expressions can use."""
    if isinstance(value, str):
        return {value, *re.findall(r"\w+", value)}
    if isinstance(value, BaseModel):
        value = dict(value)
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, list | tuple) else ()
    return {word for part in parts for word in mentioned(part)}


def check_known(names: Iterable[str], known: Collection[str], what: str, key: str, errors: ErrorCollector) -> None:
    for name in names:
        if name not in known:
            errors.add(f"{key}: there is no {what} {name!r}. {suggestion(name, known)}")


def check_distinct(names: Iterable[str], key: str, errors: ErrorCollector) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            errors.add(f"{key}: {name!r} occurs {count} times. Give each its own name.")


def _check_quaternions(model: ModelSpec, errors: ErrorCollector) -> None:
    parts = [part for names in model.quaternions.values() for part in names]
    check_known(parts, model.states, "state", "model.quaternions", errors)
    check_distinct(parts, "model.quaternions", errors)
    for key in ("angles", "bounds"):
        for name in sorted({*parts} & {*getattr(model, key)}):
            errors.add(f"model.{key}: {name!r} is part of a quaternion. Take it out of {key}.")


def check_names(spec: TuningSpec, errors: ErrorCollector) -> None:
    groups: dict[str, Iterable[str]] = {"constants": spec.constants, "parameters": spec.parameters}
    if model := spec.model:
        groups |= {f"model.{key}": getattr(model, key) for key in ("states", "inputs", "definitions", "memory")}
        for key in ("states", "inputs", "outputs", "hidden"):
            check_distinct(getattr(model, key), f"model.{key}", errors)
        check_known(model.hidden, model.inputs, "input", "model.hidden", errors)
        check_known(
            model.angles, [*model.states, *model.outputs, *model.definitions], "state or output", "model.angles", errors
        )
        check_known(model.bounds, model.states, "state", "model.bounds", errors)
        check_known(model.delays, model.outputs, "output", "model.delays", errors)
        _check_quaternions(model, errors)
        if not model.outputs and not model.assumed:
            errors.add("model.outputs: it is empty. Name what is measured, or add `assumed` measurements.")
    elif any(scenario.kind != "black_box" for scenario in spec.scenarios):
        errors.add("model: missing. Add a [model] table with states, outputs, and A and C or f and h.")
    owners: dict[str, str] = {}
    for key, names in groups.items():
        for name in names:
            if name in _RESERVED:
                remedy = "Set model.dt instead." if name == "dt" else "Choose another name."
                errors.add(f"{key}: the name {name!r} is taken by the clock. {remedy}")
            elif owners.setdefault(name, key) != key:
                errors.add(f"{key}: {name!r} is also in {owners[name]}. Rename one of them.")
    check_distinct((scenario.name for scenario in spec.scenarios), "scenarios.name", errors)
    for number, scenario in enumerate(spec.scenarios, 1):
        key, plant = f"scenarios[{number}]", [*spec.constants, *spec.parameters]
        check_known(scenario.constants, spec.constants, "constant", f"{key}.constants", errors)
        check_known(scenario.plant, plant, "constant or parameter", f"{key}.plant", errors)
        if model:
            driven = scenario.feedback.inputs or [] if scenario.feedback else []
            check_known(scenario.inputs, model.inputs, "input", f"{key}.inputs", errors)
            check_known(driven, model.inputs, "input", f"{key}.feedback.inputs", errors)
            if scenario.kind in ("simulation", "steady_state"):
                for name in sorted(set(model.inputs) - {*model.declared_inputs, *scenario.inputs}):
                    if name in mentioned([model.definitions, spec.noise, spec.filter, spec.filters]):
                        errors.add(
                            f"{key}: no log reports {name!r} here. Simulate with inputs = {{ {name} = <value> }}."
                        )
