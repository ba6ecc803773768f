"""Files that are either whole or as they were."""

import csv
import io
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ...filters.errors import InputError

_ROWS_AT_ONCE = 10_000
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


def _written(cell: object) -> object:
    if isinstance(cell, str):
        return f"'{cell}" if cell.startswith(_FORMULA_STARTS) else cell
    return cell if cell == cell else ""


def csv_text(columns: Mapping[str, Any]) -> str:
    """From lists or arrays, at full precision. Text that a spreadsheet would run as a formula gets an apostrophe."""
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(map(_written, columns))
    for first in range(0, max(map(len, columns.values())), _ROWS_AT_ONCE):
        parts = (cells[first : first + _ROWS_AT_ONCE] for cells in columns.values())
        lists = (part if isinstance(part, list) else part.tolist() for part in parts)
        writer.writerows(zip(*(map(_written, each) for each in lists), strict=True))
    return text.getvalue()
