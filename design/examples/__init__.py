"""The bundled studies."""

import tomllib
from pathlib import Path
from typing import Any


def example_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}


def example_tables(name: str) -> dict[str, Any]:
    return tomllib.loads(example_paths()[name].read_text(encoding="utf-8"))


def example_files(name: str) -> list[Path]:
    """The study, then the logs and tables that it reads."""
    path, study = example_paths()[name], example_tables(name)
    entries = [log for scenario in study["scenarios"] for log in scenario.get("logs", [])]
    entries += study["model"].get("tables", {}).values()
    return [path, *(path.parent / file for file in dict.fromkeys(entry["file"] for entry in entries))]
