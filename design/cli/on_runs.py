"""The commands that write a run folder."""

from pathlib import Path
from typing import Any

from ...problems.blueprint import Extensions
from ..runs.folder import Folder
from ..runs.run_result import RunResult
from ..runs.saving import save_choice
from ..search.progress import Messages
from .on_studies import loaded
from .printing import show
from .summary import show_summary


def run(study: str, out: Path, workers: int | None, **options: Any) -> None:
    from ..runs.running import run_study

    result = run_study(loaded(study).using(workers=workers), out, Messages(quiet=False), **options)
    show_summary(result.summary, Folder(out).report)
    if not result.results.complete:
        raise KeyboardInterrupt


def pick(path: Path, given: dict[str, Any], number: int | None) -> None:
    result = RunResult.open(path, Extensions()).picking(given, number)
    for warning in [*save_choice(result, only_if_changed=True), *result.decision.warnings]:
        Messages(quiet=False).warn(warning)
    show_summary(result.summary, Folder(path).report)


def report(path: Path) -> None:
    for warning in save_choice(RunResult.open(path, Extensions())):
        Messages(quiet=False).warn(warning)
    show(f"Report: {Folder(path).report}")
