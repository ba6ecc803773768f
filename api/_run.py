"""The result of a study, from Python."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from ._frames import comparison_table, parameter_table
from .design.export import applying, exporting
from .design.export.comparing import Comparison
from .design.results import Verdict
from .design.runs import saving
from .design.runs.outputs import refuse_to_replace, write_outputs
from .design.runs.run_result import RunResult
from .design.runs.tables import front_table
from .filters.kind import Filter
from .problems.blueprint import extensions_of
from .problems.metrics.metric import Metric
from .problems.scenarios.black_box import BlackBox


class Run:
    """The fronts of a study and the chosen design. `Study.run` and `open_run` make one."""

    def __init__(self, result: RunResult) -> None:
        self._result = result

    def __repr__(self) -> str:
        return f"{self.verdict}\n{self._result.decision.reason}\n{self.parameters}\n{self.comparison}"

    def _repr_html_(self) -> str:
        from .reports.summary import summary_html

        return summary_html(self._result.summary)

    @property
    def verdict(self) -> Verdict:
        """Whether the chosen design is better than the baseline: `outcome`, and the `evidence` for it."""
        return self._result.decision.verdict

    @property
    def front(self) -> pd.DataFrame:
        """A row for each design, as in front.csv."""
        return pd.DataFrame(front_table(self._result.results))

    @property
    def id(self) -> int:
        """The chosen design's, in `front`."""
        return self._result.decision.id

    @property
    def parameters(self) -> dict[str, float]:
        """Those of the chosen design."""
        return dict(self._result.decision.parameters)

    @property
    def intervals(self) -> pd.DataFrame:
        """How well the search data determine each parameter: a row with `best`, `low`, `high` and `acts_with`.

        With a likelihood among the objectives, these are 95 % intervals around the most likely value. Otherwise
        they are the ranges around the chosen value within which no objective changes by more than 1 %.
        NaN is an end that the data do not limit. `acts_with` names the parameters that can undo a change of this one.
        """
        return parameter_table(self._result.decision)

    @property
    def reason(self) -> str:
        """Why it was chosen, what it gains and costs, and on which data."""
        decision = self._result.decision
        return " ".join([decision.reason, *decision.tradeoffs, decision.basis])

    @property
    def comparison(self) -> pd.DataFrame:
        """A row for each objective: the chosen design, the baseline and their difference on the test data.

        Each has a 95 % interval where one exists. Without test data, the values are on the search data.
        """
        return comparison_table(self._result.decision)

    @property
    def warnings(self) -> list[str]:
        """On the study, the search and the chosen design."""
        return self._result.warnings

    @property
    def analyses(self) -> dict[str, pd.DataFrame]:
        """The tables of the report, by name."""
        return {each.name: pd.DataFrame(each.table) for each in self._result.content.analyses}

    def pick(
        self,
        method: str | None = None,
        *,
        weights: Sequence[float] | Mapping[str, float] | None = None,
        limits: str | Sequence[str] = (),
        minimize: str | None = None,
        at: Mapping[str, float] | None = None,
        filter: str | None = None,
        id: int | None = None,
    ) -> "Run":
        """The same fronts with another choice, by the keys of `[select]` or by id. `save` writes it to the folder.

        Args:
            method: How to choose, as `select.method`.
            weights: How much each objective counts: in their order, or by name.
            limits: Conditions that the design must meet, such as "rmse <= 0.2".
            minimize: Choose the design that is best in this objective.
            at: The value of each swept constant to choose at.
            filter: Choose only among the designs of this filter.
            id: Choose this design of `front`. It excludes the other arguments.

        Raises:
            NoFeasibleDesign: No design meets the limits.
        """
        keys: dict[str, Any] = {
            "method": method,
            "minimize": minimize,
            "at": dict(at or {}),
            "filter": filter,
        }
        keys["limits"] = [limits] if isinstance(limits, str) else list(limits)
        if weights is not None:
            keys["weights"] = dict(weights) if isinstance(weights, Mapping) else list(map(float, weights))
        return Run(self._result.picking(keys, id))

    def save(self) -> None:
        """Write this choice and its report to the run's folder."""
        for warning in saving.save_choice(self._result):
            warnings.warn(warning, stacklevel=2)

    def report(self, path: str | Path, *, force: bool = False) -> Path:
        """Write the report as one HTML file, and return its path.

        Args:
            path: The file to write.
            force: Replace it even if it is an input of the study, source code, or read-only.
        """
        if not force:
            refuse_to_replace([Path(path)], self._result.definition.inputs)
        write_outputs({Path(path): saving.report_html(self._result)})
        return Path(path)

    def figures(self) -> dict[str, Any]:
        """The report's plots as plotly figures, by name."""
        from .reports.figures.catalog import figures

        return figures(self._result.content)

    def export(
        self,
        to: Literal["c", "python", "json"],
        out: str | Path,
        *,
        precision: Literal["double", "float"] = "double",
        force: bool = False,
    ) -> list[Path]:
        """Write the chosen filter as code or data, and return the files.

        Code is run beside the library on the study's own data. If it is far off, as float can be, there is a warning.

        Args:
            to: The language or format.
            out: A file, or a folder to write into.
            precision: The floating-point type of C code.
            force: Replace a file even if it is an input, is read-only, or is code that paretune did not write.
        """
        comparisons: list[Comparison] = []
        deployment = self._result.deployment()
        written = exporting.export(deployment, to, Path(out), precision, force=force, report=comparisons.append)
        for warning in filter(None, (each.warning for each in comparisons)):
            warnings.warn(warning, stacklevel=2)
        return written

    def apply(
        self, *logs: str | Path | pd.DataFrame, scenario: str | None = None, smooth: bool = False
    ) -> pd.DataFrame:
        """Estimates, standard deviations and innovations of the chosen filter on a new log.

        Args:
            logs: Files or DataFrames, in place of those that the study reads.
            scenario: The log scenario whose mapping of columns applies. Default: the first.
            smooth: Add the smoothed estimates, which also use the later measurements of their recording.
        """
        table, found = applying.apply(self._result.deployment(), logs, scenario, smooth=smooth)
        for warning in found:
            warnings.warn(warning, stacklevel=2)
        return table


def open_run(
    folder: str | Path,
    *,
    filters: Iterable[Filter] = (),
    metrics: Iterable[Metric] = (),
    black_boxes: Mapping[str, BlackBox] | None = None,
) -> Run:
    """Open a run. Pass any code of your own again, to plot or deploy the filter.

    Args:
        folder: The run folder.
        filters: Kinds of filter of your own that the study names.
        metrics: Metrics of your own that the study names.
        black_boxes: For each black-box scenario, by name, a function from parameters to metrics.
    """
    return Run(RunResult.open(folder, extensions_of(filters, metrics, black_boxes)))
