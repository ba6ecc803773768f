"""The lookup tables of a study's model: from their files, or from a run folder that has kept them."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ...filters.errors import ErrorCollector
from ...problems.spec.lookup import Curve
from .schema import StudySpec

if TYPE_CHECKING:
    import pandas as pd


def read_curves(
    spec: StudySpec, folder: Path, frames: Mapping[str, "pd.DataFrame"], errors: ErrorCollector
) -> dict[str, Curve]:
    curves = {}
    for name, table in spec.model.tables.items() if spec.model else ():
        from ...problems.logs.lookup import read_curve

        with errors.gathering():
            curves[name] = read_curve(table, folder, frames, f"model.tables.{name}")
    return curves


def curves_of(spec: StudySpec) -> dict[str, Curve]:
    return {name: table.curve for name, table in spec.model.tables.items()} if spec.model else {}


def with_curves(spec: StudySpec, curves: Mapping[str, Curve]) -> StudySpec:
    if spec.model is None or not curves:
        return spec
    tables = {name: table.with_curve(curves.get(name, table.curve)) for name, table in spec.model.tables.items()}
    return spec.model_copy(update={"model": spec.model.model_copy(update={"tables": tables})})
