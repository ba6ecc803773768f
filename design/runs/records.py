"""The JSON files of a run folder. docs/run-folder.md describes them; a change to them is a new format."""

import json
import math
from pathlib import Path
from typing import Any, Literal, Self

import pandas as pd
from pydantic import BaseModel, ConfigDict, ValidationError

from ...filters.errors import InputError
from ...reports.content import Analysis, Lines, Map
from ..results import Front, Score
from ..studies.schema import SelectSpec

FORMAT = 1


def _with_nan(table: dict[str, Any]) -> dict[str, Any]:
    """JSON has no NaN, so a missing figure is stored as null."""
    return table | {"value": math.nan} if table.keys() == {"value", "low", "high"} and table["value"] is None else table


class Stored(BaseModel):
    model_config = ConfigDict(frozen=True)

    format: int = FORMAT

    def text(self, indent: int | None = 2) -> str:
        return self.model_dump_json(indent=indent) + "\n"

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            content = json.loads(path.read_text(encoding="utf-8-sig"), object_hook=_with_nan)
            if content["format"] > FORMAT:
                raise InputError(f"{path}: it has format {content['format']}, newer than {FORMAT}. Upgrade paretune.")
            return cls.model_validate(content)
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError, ValidationError) as error:
            raise InputError(
                f"{path}: it is missing or damaged. Run the study again, with --resume or --force."
            ) from error


class Manifest(Stored):
    """run.json: it marks a folder as a run, and says what a resumed run must match."""

    paretune: str
    state: Literal["running", "interrupted", "finished"]
    study: str
    seed: int
    algorithm: str
    logs: dict[str, list[str]]
    """For each scenario, the digests of its records."""
    extensions: list[str]
    """The Python code that the study names."""


class StoredAnalysis(BaseModel):
    name: str
    title: str
    text: str
    columns: dict[str, list[Any]]
    plot: Lines | Map | None

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        columns = {str(name): cells.tolist() for name, cells in analysis.table.items()}
        return cls(name=analysis.name, title=analysis.title, text=analysis.text, columns=columns, plot=analysis.plot)

    def analysis(self) -> Analysis:
        cells = {name: [math.nan if cell is None else cell for cell in each] for name, each in self.columns.items()}
        return Analysis(self.name, self.title, self.text, pd.DataFrame(cells), self.plot)


class Results(Stored):
    """results.json: what the search found. No later choice changes it."""

    complete: bool
    objectives: list[str]
    log_parameters: list[str]
    fronts: list[Front]
    common_designs: dict[str, dict[str, float]]
    """By filter: the parameters that serve all swept values."""
    analyses: list[StoredAnalysis]
    warnings: list[str]
    provenance: dict[str, str]


class Decision(Stored):
    """design.json: the chosen design."""

    id: int
    filter: str
    sweep: dict[str, float]
    parameters: dict[str, float]
    objectives: dict[str, float]
    validation: dict[str, float | None] | None
    figures: dict[str, Score]
    basis: str
    baseline_parameters: dict[str, float] | None
    baseline_figures: dict[str, Score] | None
    method: str
    reason: str
    tradeoffs: list[str]
    warnings: list[str]
    select: SelectSpec
    common_design: dict[str, float] | None
    matrices: dict[str, Any]
    gains: dict[str, Any]
