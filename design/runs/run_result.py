"""A finished run: its results, the chosen design, and the report on both."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ...filters.errors import InputError
from ...problems.blueprint import Extensions
from ...problems.spec.model import ModelSpec
from ...reports.content import Analysis, Choice, Content
from ..analyses.color import cost_of_white, untold_colors
from ..analyses.divergence_map import divergence_map
from ..analyses.stability import stability
from ..analyses.traces import objective_data, responses, scenario_data, traces
from ..analyses.variants import attempted
from ..errors import NoFeasibleDesign
from ..export.deployment import Deployment
from ..studies.definition import Definition
from ..studies.schema import SelectSpec
from ..studies.validation import checked_table
from .decision import case_of, decide, located, picked
from .folder import Folder, extension_names
from .records import Decision, Results
from .tables import front_table
from .writing import csv_text, write_files


@dataclass(frozen=True)
class RunResult:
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
        return cls(definition, Results.read(folder.results), Decision.read(folder.design), folder, lacking)

    def picking(self, keys: Mapping[str, Any], number: int | None) -> "RunResult":
        """By keys of `[select]`, which replace the study's as a whole, or by a design's id."""
        given = {key: value for key, value in keys.items() if value}
        if given and number is not None:
            raise InputError(f"id: it names the design, so {', '.join(given)} has no part. Give one or the other.")
        select = checked_table(SelectSpec, given) if given else self.definition.spec.select
        decision, unmet = decide(self.definition, self.results, select, number, runnable=not self.lacking)
        if unmet and "limits" in given:
            raise NoFeasibleDesign(unmet)
        return replace(self, decision=decision)

    @property
    def warnings(self) -> list[str]:
        return [*self.results.warnings, *self.decision.warnings]

    def deployment(self) -> Deployment:
        if self.lacking:
            raise InputError(
                f"the study uses Python code ({', '.join(self.lacking)}). Open the run with paretune.open_run."
            )
        front, design = located(self.results, self.decision.id)
        return Deployment(self.definition, case_of(self.definition, front), design.parameters)

    @cached_property
    def content(self) -> Content:
        definition, results, decision = self.definition, self.results, self.decision
        select, pick = decision.select, picked(definition, results, decision.select)
        options = [
            *(f"--limit={text}" for text in select.limits),
            *(f"--at={name}={value!r}" for name, value in pick.front.sweep.items()),
            *([f"--filter={select.filter}"] if select.filter else []),
        ]
        candidates = {design.id or 0: z.tolist() for design, z in zip(pick.candidates, pick.z, strict=True)}
        shown = decision.model_dump(include={"id", "method", "reason", "tradeoffs", "basis"})
        content = Content(
            title=definition.spec.title or Path(definition.name).stem,
            folder=str(self.folder.path) if self.folder else "DIR",
            objectives=results.objectives,
            log_parameters=results.log_parameters,
            fronts=results.fronts,
            choice=Choice(
                **shown,
                figures=decision.figures,
                baseline_figures=decision.baseline_figures,
                candidates=candidates,
                pick_options=options,
            ),
            warnings=self.warnings,
            traces=[],
            responses=[],
            analyses=[each.analysis() for each in results.analyses],
            provenance=results.provenance,
        )
        if self.lacking:
            note = f"Traces are left out: they need the study's Python code ({', '.join(self.lacking)})."
            return replace(content, warnings=[*content.warnings, note])
        tuning = definition.tuning(case_of(definition, located(results, decision.id)[0]))
        content = replace(content, objective_data=objective_data(tuning), scenario_data=scenario_data(tuning))
        return self._with_chosen_design(content, definition.spec.model) if definition.spec.model else content

    def _with_chosen_design(self, content: Content, model: ModelSpec) -> Content:
        definition, (front, design) = self.definition, located(self.results, self.decision.id)
        case = case_of(definition, front)
        tuning = definition.tuning(case)
        chosen, baseline = tuning.rows(design.parameters)[0], tuning.space.baseline
        present = (
            (front.baseline.parameters, "the baseline") if front.baseline else (design.parameters, "the chosen design")
        )
        analyses: list[Analysis | None] = [
            attempted(cost_of_white, definition, case, *present),
            attempted(untold_colors, definition, case, design.parameters),
            *stability(tuning, {"chosen": chosen} | ({} if baseline is None else {"baseline": baseline})),
            attempted(divergence_map, definition, case, design.parameters),
        ]
        return replace(
            content,
            traces=traces(tuning, model, definition.spec.analyses.plan_view, chosen, baseline),
            responses=responses(tuning, chosen, baseline),
            analyses=[*content.analyses, *filter(None, analyses)],
        )

    def report(self) -> str:
        from ...reports.page import render

        return render(self.content)

    def save_choice(self) -> None:
        if self.folder is None:
            raise InputError("this run has no folder. Pass `out` to Study.run, or write the report with Run.report.")
        with self.folder.locked():
            self.write_choice(self.folder)

    def write_front(self, folder: Folder) -> None:
        table = csv_text(front_table(self.results))
        write_files(
            {
                folder.results: self.results.text(None),
                folder.front: table,
                folder.design: self.decision.text(),
            }
        )

    def write_choice(self, folder: Folder) -> None:
        tables = {
            folder.analysis(each.name): csv_text(each.table) for each in self.content.analyses if not each.table.empty
        }
        write_files({**tables, folder.report: self.report(), folder.design: self.decision.text()})
        for stale in set(folder.path.glob("analyses/*.csv")) - tables.keys():
            stale.unlink()
