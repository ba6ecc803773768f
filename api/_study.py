"""A study, from Python."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ._run import Run
from .design.runs import evaluating
from .design.runs.evaluating import Evaluation
from .design.runs.fronts import diagnosis
from .design.runs.running import run_study
from .design.search.progress import Messages
from .design.studies.from_python import load_objects
from .design.studies.loading import load_file
from .filters.errors import ErrorCollector
from .filters.kind import Filter
from .problems.blueprint import extensions_of
from .problems.metrics.metric import Metric
from .problems.pymoo_problem import TuningProblem
from .problems.scenarios.black_box import BlackBox
from .problems.spec.names import check_known


class Study:
    """A system, a filter, what may be tuned and what counts as good.

    Args:
        tables: The keys of a study file. They may also hold NumPy arrays, a DataFrame as a log's `file`,
            functions as `model.f` and `model.h`, and a state-space system as `model.system`.
        folder: What the paths in the tables are relative to.
        filters: Kinds of filter of your own that the study names.
        metrics: Metrics of your own that the study names.
        black_boxes: For each black-box scenario, by name, a function from parameters to metrics.

    Raises:
        InputError: It lists every fault in the study.
    """

    def __init__(
        self,
        tables: Mapping[str, Any],
        *,
        folder: str | Path = ".",
        filters: Iterable[Filter] = (),
        metrics: Iterable[Metric] = (),
        black_boxes: Mapping[str, BlackBox] | None = None,
    ) -> None:
        self._definition = load_objects(tables, Path(folder), extensions_of(filters, metrics, black_boxes))

    def __repr__(self) -> str:
        spec = self._definition.spec
        return f"<Study {spec.title or self._definition.name!r}: {', '.join(spec.search.objectives)}>"

    def to_toml(self) -> str:
        """The text of the study's file, with traced functions written out as expressions."""
        return self._definition.text

    def check(self) -> list[str]:
        """The warnings that `paretune check` gives."""
        return diagnosis(self._definition)

    def evaluate(
        self, values: Mapping[str, float] | None = None, *, filter: str | None = None, seed: int | None = None
    ) -> Evaluation:
        """Score one design.

        Args:
            values: Parameters and constants, by name. Other parameters take their baselines.
            filter: The name of one of the study's filters. Default: the first.
            seed: Replaces `search.seed`.
        """
        return evaluating.evaluate(self._definition.using(seed=seed), values or {}, filter)

    def problem(
        self,
        constants: Mapping[str, float] | None = None,
        *,
        filter: str | None = None,
        workers: int | None = None,
    ) -> TuningProblem:
        """The tuning of one filter as a pymoo problem. The sweep is ignored.

        Args:
            constants: Values that replace those of `[constants]`.
            filter: The name of one of the study's filters. Default: the first.
            workers: How many threads score designs. Default: one for each core.
        """
        definition, errors = self._definition.using(workers=workers), ErrorCollector()
        check_known(constants or {}, definition.spec.constants, "constant", "constants", errors)
        errors.raise_any()
        return TuningProblem(definition.tuning(definition.case(filter, constants or {})))

    def run(
        self,
        out: str | Path | None = None,
        *,
        seed: int | None = None,
        workers: int | None = None,
        algorithm: Any = None,
        scheduler: Any = None,
        resume: bool = False,
        force: bool = False,
        quiet: bool = False,
    ) -> Run:
        """Search, validate and choose. Ctrl-C saves the front so far, and is then raised again.

        Args:
            out: The run folder to write. Default: write nothing.
            seed: Replaces `search.seed`.
            workers: How many threads score designs. Default: one for each core.
            algorithm: A pymoo algorithm, in place of NSGA-II.
            scheduler: A Dask Client, a cluster such as LocalCluster, or an address, to score designs on a cluster.
            resume: Continue the run in `out`.
            force: Replace the run in `out`.
            quiet: Print no progress and no warnings.

        Raises:
            NoFeasibleDesign: No design meets the constraints.
        """
        result = run_study(
            self._definition.using(workers=workers),
            out,
            Messages(quiet=quiet),
            seed=seed,
            resume=resume,
            force=force,
            algorithm=algorithm,
            scheduler=scheduler,
        )
        if not result.results.complete:
            raise KeyboardInterrupt
        return Run(result)


def load_study(
    source: str | Path,
    *,
    filters: Iterable[Filter] = (),
    metrics: Iterable[Metric] = (),
    black_boxes: Mapping[str, BlackBox] | None = None,
) -> Study:
    """Read a study.

    Args:
        source: The path of a study file, or the name of a bundled example.
        filters: Kinds of filter of your own that the study names.
        metrics: Metrics of your own that the study names.
        black_boxes: For each black-box scenario, by name, a function from parameters to metrics.
    """
    study = Study.__new__(Study)
    study._definition = load_file(source, extensions_of(filters, metrics, black_boxes))
    return study
