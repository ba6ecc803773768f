"""Tables that hold Python objects, made into the plain ones of a study file."""

import re
from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from ...filters.errors import InputError
from ...problems.blueprint import Extensions
from .definition import Definition
from .loading import load_tables
from .tracing import traced_expressions


def load_objects(tables: Mapping[str, Any], folder: Path, extensions: Extensions) -> Definition:
    if not isinstance(tables, Mapping):
        raise InputError(f"a study is a dict of tables, not a {type(tables).__name__}. For a file, use load_study.")
    tables, frames = {"format": 1, **tables}, dict[str, pd.DataFrame]()
    if isinstance(tables.get("model"), Mapping):
        named = (tables.get("constants"), tables.get("parameters"), tables["model"].get("definitions"))
        known = ["t", "dt", *(name for table in named if isinstance(table, Mapping) for name in table)]
        tables["model"] = _with_expressions(_with_names(_with_matrices(dict(tables["model"]))), known)
    plain = _plain(tables, "", frames)
    return load_tables(plain, tomli_w.dumps(plain), "study", folder, frames, extensions)


def _with_matrices(model: dict[str, Any]) -> dict[str, Any]:
    """`system` is a state-space system of python-control or scipy.signal."""
    if (system := model.pop("system", None)) is None:
        return model
    if not all(hasattr(system, name) for name in (*"ABCD", "dt")):
        raise InputError("model.system: expected a state-space system. Convert it with control.ss() or .to_ss().")
    found: dict[str, Any] = {name: np.asarray(getattr(system, name)) for name in "ABCD"}
    found["continuous"] = not system.dt
    if system.dt is not True and system.dt:
        found["dt"] = system.dt
    for role in ("state", "input", "output"):
        labels = getattr(system, f"{role}_labels", None)
        if labels and all(label.isidentifier() for label in labels):
            found[f"{role}s"] = labels
    return found | model


def _with_names(model: dict[str, Any]) -> dict[str, Any]:
    """x1, u1, y1 and so on, where arrays give the sizes."""
    for role, letter, key, axis in (
        ("states", "x", "A", 0),
        ("inputs", "u", "B", 1),
        ("outputs", "y", "C", 0),
    ):
        if role not in model and isinstance(matrix := model.get(key), np.ndarray) and matrix.ndim == 2:
            model[role] = [f"{letter}{i + 1}" for i in range(matrix.shape[axis])]
    return model


def _with_expressions(model: dict[str, Any], known: list[str]) -> dict[str, Any]:
    for name in ("f", "h"):
        if callable(function := model.get(name)):
            if not model.get("states"):
                raise InputError("model.states: missing. Name the states, so that the functions can be traced.")
            model[name], parts = traced_expressions(function, name, model["states"], model.get("inputs", []), known)
            if parts:
                model["definitions"] = {**model.get("definitions", {}), **parts}
    return model


def _plain(value: Any, key: str, frames: dict[str, pd.DataFrame]) -> Any:
    if isinstance(value, pd.DataFrame) and re.search(r"(\.file|recordings(\[\d+\])?)$", key):
        label = next((name for name, frame in frames.items() if frame is value), f"DataFrame {len(frames) + 1}")
        frames[label] = value
        return label
    if isinstance(value, Mapping):
        parts = ((str(name), part) for name, part in value.items() if part is not None)
        return {name: _plain(part, f"{key}.{name}", frames) for name, part in parts}
    if isinstance(value, np.ndarray | np.generic | pd.Series | pd.Index):
        return _plain(value.tolist(), key, frames)
    if isinstance(value, list | tuple | range):
        return [_plain(part, f"{key}[{number}]", frames) for number, part in enumerate(value, 1)]
    if isinstance(value, PurePath):
        return str(value)
    if not isinstance(value, str | int | float):
        raise InputError(f"{key[1:]}: a study cannot hold a {type(value).__name__} here. Give numbers, text or arrays.")
    return value
