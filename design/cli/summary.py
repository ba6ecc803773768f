"""The result of a run in the terminal: the verdict first, and each number with the data that it comes from."""

from pathlib import Path

from ...reports.comparison import Comparison, compare
from ...reports.content import Content
from ...reports.lookup import front_label
from .printing import show, show_table


def show_summary(content: Content, report: Path) -> None:
    choice, comparison = content.choice, compare(content)
    if choice.verdict:
        show(f"Verdict: {choice.verdict.headline}.\n{choice.verdict.evidence}\n")
    show(content.title)
    for front in content.fronts:
        show(f"Front of {front_label(front)}: {len(front.designs)} design{'' if len(front.designs) == 1 else 's'}")
    show(f"\n{comparison.front}: {choice.reason}\n")
    _show_objectives(comparison)
    show(f"\n{choice.basis}{' In brackets: 95 % intervals.' if comparison.has_intervals else ''}")
    if comparison.parameters:
        show()
        _show_parameters(comparison, choice.range_title)
    if choice.range_notes:
        show("\n".join(["", *choice.range_notes]))
    if comparison.ends.rows:
        show()
        titles = [f"{name} ({data})" for name, data in comparison.ends.columns]
        show_table([["design", *titles], *([label, *values] for label, values in comparison.ends.rows)])
    show(f"\nReport: {report}")


def _show_objectives(comparison: Comparison) -> None:
    def cell(value: str, interval: str) -> str:
        return f"{value} ({interval})" if interval else value

    rows = [["objective", "data", "chosen", "baseline", "change"]]
    for row in comparison.objectives:
        changed = ", ".join(filter(None, [row.change.amount, row.change.verdict]))
        rows.append([row.name, row.data, cell(*row.chosen), cell(*row.baseline), changed])
    show_table(row if comparison.has_baseline else row[:3] for row in rows)


def _show_parameters(comparison: Comparison, range_title: str) -> None:
    rows = [["parameter", "chosen", "baseline", range_title if comparison.ranges else ""]]
    for name, chosen, baseline in comparison.parameters:
        found, note = comparison.ranges.get(name, ("", ""))
        rows.append([name, chosen, baseline, note or found])
    show_table(row if comparison.has_baseline else [*row[:2], row[3]] for row in rows)
