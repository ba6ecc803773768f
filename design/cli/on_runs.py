"""The commands that write a run folder."""

from pathlib import Path
from typing import Any

from ...problems.blueprint import Extensions
from ...reports.comparison import compare
from ...reports.lookup import front_label
from ..runs.folder import Folder
from ..runs.run_result import RunResult
from ..search.progress import Messages
from .on_studies import loaded
from .printing import show, show_table


def run(study: str, out: Path, workers: int | None, **options: Any) -> None:
    from ..runs.running import run_study

    result = run_study(loaded(study).using(workers=workers), out, Messages(quiet=False), **options)
    _summary(result, Folder(out))
    if not result.results.complete:
        raise KeyboardInterrupt


def pick(path: Path, given: dict[str, Any], number: int | None) -> None:
    result = RunResult.open(path, Extensions()).picking(given, number)
    result.save_choice()
    for warning in result.decision.warnings:
        Messages(quiet=False).warn(warning)
    _summary(result, Folder(path))


def report(path: Path) -> None:
    RunResult.open(path, Extensions()).save_choice()
    show(f"Report: {Folder(path).report}")


def _summary(result: RunResult, folder: Folder) -> None:
    content, decision = result.content, result.decision
    comparison = compare(content)
    show(content.title)
    for front in content.fronts:
        show(f"Front of {front_label(front)}: {len(front.designs)} design{'' if len(front.designs) == 1 else 's'}")
    show(f"\n{comparison.front}: {decision.reason}\n")

    def cell(figure: tuple[str, str]) -> str:
        return f"{figure[0]} ({figure[1]})" if figure[1] else figure[0]

    rows = [["", "chosen", "baseline", "change"], *([*row, ""] for row in comparison.parameters)]
    rows += [
        [row.name, cell(row.chosen), cell(row.baseline), f"{row.change.amount} {row.change.verdict}"]
        for row in comparison.objectives
    ]
    show_table(row if comparison.has_baseline else row[:2] for row in rows)
    intervals = " In brackets: 95 % intervals." if comparison.has_intervals else ""
    show("\n".join(["", decision.basis + intervals, *decision.tradeoffs[comparison.has_baseline :]]))
    show(f"\nReport: {folder.report}")
