"""The command that shows what a log holds."""

import json
from pathlib import Path

from ...problems.logs.inspecting import tables_in
from ..search.progress import Messages
from .printing import show, show_table


def inspect(log: Path, topic: str | None) -> None:
    warnings: list[str] = []
    show(str(log))
    for table in tables_in(log, topic):
        keys = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in table.keys.items()]
        show()
        show_table([line] for line in [*keys, *table.about])
        rows = [[str(column.position), column.name, column.contents] for column in table.columns]
        show_table([["", "column", "values"], *rows] if rows else [])
        warnings += table.warnings
    for warning in dict.fromkeys(warnings):
        Messages(quiet=False).warn(warning)
