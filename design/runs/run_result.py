"""A run that has a front: its study, what the search found, and the chosen design."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...filters.errors import InputError
from ...problems.blueprint import Extensions
from ..errors import NoFeasibleDesign
from ..export.deployment import Deployment
from ..studies.definition import Definition
from ..studies.schema import SelectSpec
from ..studies.validation import checked_table
from .folder import Folder, extension_names
from .records import FORMAT, Decision, Results

if TYPE_CHECKING:
    from ...reports.content import Content


@dataclass(frozen=True)
class RunResult:
    """Choosing and reporting are imported when they are used, so that `export` and `apply` start sooner."""

    definition: Definition
    results: Results
    decision: Decision
    folder: Folder | None
    lacking: tuple[str, ...] = ()
    """Python code that the study names, and that was not given when the folder was opened."""

    @classmethod
    def open(cls, path: str | Path, extensions: Extensions, workers: int | None = None) -> "RunResult":
        folder = Folder(path)
        manifest = folder.read_manifest()
        if manifest.state == "running" and not folder.design.exists():
            raise InputError(
                f"{path}: this run has no front yet. Finish it with `paretune run STUDY --out DIR --resume`."
            )
        lacking = tuple(name for name in manifest.extensions if name not in extension_names(extensions))
        definition = folder.read_definition(extensions, workers)
        results, decision = Results.read(folder.results), Decision.read(folder.design)
        if min(results.format, decision.format) < FORMAT:
            from .migration import migrated

            results, decision = migrated(definition, results, decision)
        return cls(definition, results, decision, folder, lacking)

    def picking(self, keys: Mapping[str, Any], number: int | None) -> "RunResult":
        """By keys of `[select]`, which replace the study's as a whole, or by a design's id."""
        from .decision import decide

        given = {key: value for key, value in keys.items() if value}
        if given and number is not None:
            raise InputError(f"id: it names the design, so {', '.join(given)} has no effect. Give one or the other.")
        select = checked_table(SelectSpec, given) if given else self.definition.spec.select
        decision = decide(
            self.definition, self.results, select, number=number, runnable=not self.lacking, earlier=self.decision
        )
        if decision.unmet and "limits" in given:
            raise NoFeasibleDesign(decision.unmet)
        return replace(self, decision=decision)

    @property
    def warnings(self) -> list[str]:
        return [*self.results.warnings, *self.decision.warnings]

    def deployment(self) -> Deployment:
        if self.lacking:
            raise InputError(
                f"the study uses Python code ({', '.join(self.lacking)}). Open the run with paretune.open_run."
            )
        front, design = self.results.located(self.decision.id)
        deployment = Deployment(self.definition, self.definition.case(front.filter, front.sweep), design.parameters)
        deployment.inputs += self.folder.own_files() if self.folder else []
        return deployment

    @cached_property
    def summary(self) -> "Content":
        """The part of the report that is stored."""
        from .report_content import stored_content

        folder = str(self.folder.path) if self.folder else "DIR"
        return stored_content(self.definition, self.results, self.decision, folder)

    @cached_property
    def content(self) -> "Content":
        """The whole report, for which the chosen filter runs."""
        from .report_content import with_chosen_design

        if self.lacking:
            note = f"Traces are left out: they need the study's Python code ({', '.join(self.lacking)})."
            return replace(self.summary, warnings=[*self.warnings, note])
        return with_chosen_design(self.summary, self.definition, *self.results.located(self.decision.id))
