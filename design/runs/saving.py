"""Writes a run's results into its folder."""

from ...filters.errors import InputError
from .folder import Folder
from .run_result import RunResult
from .tables import front_table
from .writing import csv_text, write_files


def report_html(result: RunResult) -> str:
    from ...reports.page import render

    return render(result.content)


def save_choice(result: RunResult, *, only_if_changed: bool = False) -> list[str]:
    """Returns the warnings."""
    if result.folder is None:
        raise InputError("this run has no folder. Pass `out` to Study.run, or write the report with Run.report.")
    with result.folder.locked():
        if only_if_changed and result.folder.holds(result.decision):
            return []
        return write_choice(result, result.folder)


def write_front(result: RunResult, folder: Folder) -> None:
    results, table = result.results, csv_text(front_table(result.results))
    write_files({folder.results: results.text(None), folder.front: table, folder.design: result.decision.text()})


def write_choice(result: RunResult, folder: Folder) -> list[str]:
    """Returns a warning for each table that a user's own file keeps from being written."""
    tables = {each.name: csv_text(each.table) for each in result.content.analyses if each.table}
    files = {folder.report: report_html(result), folder.design: result.decision.text()}
    return [
        f"{path} is not paretune's file, so it was left as it is. The report has the table of that name."
        for path in folder.write_with_analyses(files, tables)
    ]
