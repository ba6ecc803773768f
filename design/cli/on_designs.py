"""The commands that put one design to use."""

from pathlib import Path

from ...filters.errors import InputError
from ...problems.blueprint import Extensions
from ..examples import example_paths
from ..export import applying, exporting
from ..export.comparing import Comparison
from ..export.deployment import Deployment
from ..runs.evaluating import design_of
from ..runs.folder import Folder
from ..runs.outputs import is_standard_output, refuse_to_replace, write_outputs
from ..runs.run_result import RunResult
from ..runs.writing import csv_text
from ..search.progress import Messages
from .arguments import assigned
from .on_studies import loaded
from .printing import show


def deployed(source: str, settings: list[str] | None, filter_name: str | None) -> Deployment:
    """The chosen design of a run folder, or a design of a study."""
    path = Path(source)
    if not Folder(path).is_run and (path.is_file() or (source in example_paths() and not path.exists())):
        definition = loaded(source)
        deployment = Deployment(definition, *design_of(definition, assigned(settings, "--set"), filter_name))
        if not settings:
            Messages(quiet=False).warn(f"{source} is a study, not a run, so this is its baseline design.")
        return deployment
    result = RunResult.open(path, Extensions())
    if settings or filter_name:
        raise InputError(f"{source}: --set and --filter go with a study. Choose a run's design with `paretune pick`.")
    return result.deployment()


def export(deployment: Deployment, to: str, out: Path, precision: str, *, force: bool) -> None:
    comparisons: list[Comparison] = []
    written = exporting.export(deployment, to, out, precision, force=force, report=comparisons.append)
    _done(f"Wrote {' and '.join(map(str, written))}", out)
    for summary, warning in comparisons:
        _done(summary, out)
        if warning:
            Messages(quiet=False).warn(warning)


def apply(
    deployment: Deployment, logs: list[Path], out: Path, scenario: str | None, *, smooth: bool, force: bool
) -> None:
    table, warnings = applying.apply(deployment, logs, scenario, smooth=smooth)
    for warning in warnings:
        Messages(quiet=False).warn(warning)
    if not force:
        refuse_to_replace([out], deployment.inputs)
    columns = {name: cells.astype(str) if cells.dtype.kind == "M" else cells for name, cells in table.items()}
    write_outputs({out: csv_text({str(name): cells.to_numpy() for name, cells in columns.items()})})
    _done(f"Wrote {len(table):,} rows to {out}", out)


def _done(text: str, out: Path) -> None:
    """Not into the result itself."""
    (Messages(quiet=False).say if is_standard_output(out) else show)(text)
