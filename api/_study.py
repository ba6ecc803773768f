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

    `tables` has the keys of a study file. It may also hold NumPy arrays, a DataFrame as a log's `file`,
    functions as `model.f` and `model.h`, and a state-space system as `model.system`. Paths are relative to
    `folder`. `filters`, `metrics` and `black_boxes` are code of your own that the tables name.
    Raises InputError, which lists every fault.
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
        """Score one design. `values` holds parameters and constants; other parameters take their baselines."""
        return evaluating.evaluate(self._definition.using(seed=seed), values or {}, filter)

    def problem(
        self,
        constants: Mapping[str, float] | None = None,
        *,
        filter: str | None = None,
        workers: int | None = None,
    ) -> TuningProblem:
        """The tuning of one filter as a pymoo problem. The sweep is ignored."""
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
        """Search, validate and choose; with `out`, write a run folder there.

        `algorithm` is any of pymoo's, in place of NSGA-II. `scheduler` is a Dask Client or its address.
        Raises NoFeasibleDesign if there is none. Ctrl-C saves the front so far, and is then raised again.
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
    """Read a study file, or a bundled example by its name."""
    study = Study.__new__(Study)
    study._definition = load_file(source, extensions_of(filters, metrics, black_boxes))
    return study
