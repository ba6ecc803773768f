"""The bundled studies."""

import tomllib
from pathlib import Path
from typing import Any


def example_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}


def example_tables(name: str) -> dict[str, Any]:
    return tomllib.loads(example_paths()[name].read_text(encoding="utf-8"))


def example_files(name: str) -> list[Path]:
    """The study, then the logs that it reads."""
    path = example_paths()[name]
    logs = [log["file"] for scenario in example_tables(name)["scenarios"] for log in scenario.get("logs", [])]
    return [path, *(path.parent / file for file in dict.fromkeys(logs))]
