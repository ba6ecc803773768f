"""Files that are either whole or as they were."""

import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from ...filters.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@contextmanager
def writing(place: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{place}: it cannot be written ({error.strerror or error}). What was saved before is intact. "
            "Free some space or choose another place, and try again."
        ) from error


def write_files(files: Mapping[Path, str | bytes]) -> None:
    """None is replaced before all are on the disk, so a full disk leaves the last set as it was."""
    partials = {path: path.with_name(f".{path.name}.{os.getpid()}.partial") for path in files}
    try:
        for path, content in files.items():
            with writing(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                with partials[path].open("wb") as file:
                    file.write(content.encode(errors="replace") if isinstance(content, str) else content)
                    file.flush()
                    os.fsync(file.fileno())
                with suppress(OSError):
                    shutil.copymode(path, partials[path])
        for path, partial in partials.items():
            with writing(path):
                partial.replace(path)
    finally:
        for partial in partials.values():
            with suppress(OSError):
                partial.unlink()


def unfinished_writes(files: Iterable[Path]) -> list[Path]:
    """What a process that was killed while writing these files has left beside them."""
    wanted = set(files)
    return [
        each
        for folder in {path.parent for path in wanted}
        for each in folder.glob(".*.partial")
        if (match := re.fullmatch(r"\.(.+)\.\d+\.partial", each.name)) and folder / match[1] in wanted
    ]


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def csv_text(table: "pd.DataFrame") -> str:
    """At full precision. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    texts = {name: table[name].map(_as_text) for name in table.columns if table[name].dtype.kind == "O"}
    table = table.copy(deep=False)
    for name, cells in texts.items():
        table[name] = cells
    return table.rename(columns=_as_text).to_csv(index=False, lineterminator="\n")
