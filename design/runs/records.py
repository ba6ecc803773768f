"""The JSON files of a run folder. docs/run-folder.md describes them; a change to them is a new format."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from ...filters.errors import InputError
from ...problems.spec.lookup import Curve
from ..results import Basis, Design, Front, ParameterIntervals, Score, Verdict
from ..studies.schema import SelectSpec

if TYPE_CHECKING:
    from ...reports.content import Analysis

FORMAT = 2


def _with_nan(table: dict[str, Any]) -> dict[str, Any]:
    """JSON has no NaN, so a missing value is stored as null."""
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
    tables: dict[str, Curve] = {}
    """The model's lookup tables, as they were read."""
    extensions: list[str]
    """The Python code that the study names."""
    analyses: list[str] = []
    """The names of the tables that this run has written to analyses/. No other file there is ever touched."""
    inputs: list[str] = []
    """The study file and its logs, as seen from the run folder, so that `--out` does not replace them."""


class StoredAnalysis(BaseModel):
    name: str
    title: str
    text: str
    columns: dict[str, list[Any]]
    plot: dict[str, Any] | None
    """The columns to draw: `x`, `y` and `y_label` for lines, or `x`, `y` and `z` for a map."""

    @classmethod
    def of(cls, analysis: "Analysis") -> Self:
        plot = vars(analysis.plot) if analysis.plot else None
        return cls(name=analysis.name, title=analysis.title, text=analysis.text, columns=analysis.table, plot=plot)

    def analysis(self) -> "Analysis":
        from ...reports.content import Analysis, Lines, Map

        plot = None if self.plot is None else (Map if "z" in self.plot else Lines)(**self.plot)
        cells = {name: [math.nan if cell is None else cell for cell in each] for name, each in self.columns.items()}
        return Analysis(self.name, self.title, self.text, cells, plot)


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
    scenario_data: dict[str, Basis] = {}
    """By scenario: which data the designs' metrics come from."""
    objective_data: dict[str, Basis] = {}
    """By objective: which data the values come from that the choice uses."""

    def located(self, number: int) -> tuple[Front, Design]:
        designs = {design.id: (front, design) for front in self.fronts for design in front.designs}
        if number not in designs:
            raise InputError(f"id: there is no design {number}. The IDs in front.csv run from 1 to {len(designs)}.")
        return designs[number]


class Findings(BaseModel):
    """What is known of one design, by whichever rule it was chosen."""

    model_config = ConfigDict(frozen=True)

    figures: dict[str, Score]
    baseline_figures: dict[str, Score] | None
    differences: dict[str, Score] = {}
    """Chosen minus baseline."""
    data: dict[str, Basis] = {}
    """By objective: which data those three come from."""
    basis: str = ""
    intervals: ParameterIntervals | None = None
    warnings: list[str] = []
    matrices: dict[str, Any] = {}
    gains: dict[str, Any] = {}
    examined_by: str | None = None
    """The version of paretune that ran the design to find all this."""


class _Choice(Stored):
    verdict: Verdict = Verdict("no baseline", "")
    id: int
    filter: str
    sweep: dict[str, float]
    parameters: dict[str, float]
    objectives: dict[str, float]
    validation: dict[str, float | None] | None
    baseline_parameters: dict[str, float] | None
    method: str
    reason: str
    tradeoffs: list[str]
    select: SelectSpec
    unmet: str | None = None
    """Says so if no design meets the limits, and the nearest was taken."""
    common_design: dict[str, float] | None


class Decision(Findings, _Choice):
    """design.json: the chosen design."""

    candidates: dict[int, list[float]] = {}
    """By ID: the designs that it was chosen from, with their objectives scaled from 0 to 1."""
