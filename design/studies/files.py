"""Finding and reading a study file."""

import os
import tomllib
from pathlib import Path
from typing import Any

from ...filters.errors import InputError, suggestion
from ...problems import limits
from ...problems.logs.text.decoding import decode
from ..examples import example_paths


def study_path(source: str | Path) -> Path:
    """A file of that name comes before a bundled example."""
    path, examples = Path(source), example_paths()
    is_folder = os.path.isdir(path)  # noqa: PTH112  (Path's own test raises for a name that is too long)
    if not is_folder and os.path.lexists(path):
        return path
    if str(source) in examples:
        return examples[str(source)]
    if is_folder:
        raise InputError(f"{source}: this is a folder. Name the study file.")
    hint = suggestion(path.stem, examples)
    raise InputError(f"{source}: there is no such file, nor a bundled example of that name. {hint}")


def study_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(limits.STUDY_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: it cannot be read ({error.strerror}).") from None
    if len(data) > limits.STUDY_BYTES:
        raise InputError(f"{path}: a study may have {limits.STUDY_BYTES:,} bytes. Is this a log, not a study?")
    return decode(data, str(path))


def study_tables(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = "Correct the TOML there: it needs UTF-8, plain spaces, and straight quotes around text."
        raise InputError(f"{name}: {error!s:.200}. {hint}") from None
