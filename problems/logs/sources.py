"""Opens the files that a scenario's entries name, each once, and tells their formats apart."""

import stat
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ...filters.errors import ErrorCollector, InputError, suggestion
from ..spec.logs import LogSpec
from .formats.frames import frame_grid, parquet_grid
from .grid import Grid, Origin
from .text.decoding import to_utf8
from .text.delimiters import DELIMITER_NAMES, detect_delimiter
from .text.fields import Fields
from .text.layout import find_table
from .text.spelling import is_value, positions_of

if TYPE_CHECKING:
    import pandas as pd

    from .formats.workbooks import Workbook

MAX_FILE_BYTES = 1 << 30
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"\x1f\x8b": "a gzip archive",
    b"\xfd7zXZ": "an xz archive",
    b"\x28\xb5\x2f\xfd": "a zstd archive",
    b"\x89HDF": "an HDF5 file",
    b"\x93NUMPY": "a NumPy array",
    b"MATLAB 5.0": "a MAT-file",
    b"#ROSBAG": "a ROS bag",
    b"%PDF": "a PDF document",
    b"<!DOCTYPE": "a web page",
    b'{"': "JSON",
    b"[{": "JSON",
}


class Sources:
    """The files and frames that entries may name."""

    def __init__(self, folder: Path, frames: Mapping[str, "pd.DataFrame"]) -> None:
        self._folder = folder
        self._frames = frames
        self._opened: dict[tuple[str | None, ...], Fields | Grid | Workbook] = {}

    def grid(self, log: LogSpec, wanted: Sequence[str]) -> Grid:
        """The table of an entry, which asks for the header names `wanted`."""
        if log.file in self._frames:
            return frame_grid(self._frames[log.file], log.file)
        key = (log.file, log.encoding, log.delimiter, log.decimal)
        if key not in self._opened:
            self._opened[key] = self._open(log, bool(wanted))
        opened = self._opened[key]
        if isinstance(opened, Grid):
            return opened
        if isinstance(opened, Fields):
            return find_table(opened, log, wanted)
        return _choose_sheet(opened, log, wanted)

    def _open(self, log: LogSpec, by_name: bool) -> "Fields | Grid | Workbook":
        name = log.file
        data = _read_bytes(self._folder / name, name)
        if data.startswith(b"PAR1") and b"\0" in data:
            return parquet_grid(data, name)
        if data.startswith(b"PK\x03\x04"):
            from .formats.workbooks import Workbook

            return Workbook(data, name)
        for magic, kind in _OTHER_FORMATS.items():
            if data.startswith(magic):
                raise InputError(f"{name}: this is {kind}. Save the log as CSV, xlsx or Parquet.")
        data, encoding = to_utf8(data, name, log.encoding)
        if not data or data.isspace():
            raise InputError(f"{name}: the file is empty. Check that the log was saved in full.")
        if len(data) >= 2 * MAX_FILE_BYTES:
            raise InputError(f"{name}: the text takes 2 GiB or more as UTF-8. Use a part of the log.")
        delimiter = log.delimiter or detect_delimiter(data, log.decimal, by_name)
        if not delimiter.isascii() or delimiter.isalnum() or delimiter in '"\\':
            raise InputError(f"{name}: {delimiter!r} cannot separate fields. Set `delimiter` to ASCII punctuation.")
        description = f"text, {encoding}, {DELIMITER_NAMES.get(delimiter, repr(delimiter))}"
        return Fields(data, Origin(name, description, "line", delimiter))


def _read_bytes(path: Path, name: str) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{name}: {path} is a folder or a device. Name a file.")
        if status.st_size > MAX_FILE_BYTES:
            raise InputError(
                f"{name}: {status.st_size / 2**30:.1f} GiB is more than the limit of 1 GiB. "
                "Use a part of the log, or only the columns that the study needs."
            )
        return path.read_bytes()
    except InputError:
        raise
    except FileNotFoundError:
        hint = suggestion(path.name, (each.name for each in path.parent.glob("*")))
        remedy = hint if hint.startswith("Did") else "Paths are relative to the study file."
        raise InputError(f"{name}: there is no file {path}. {remedy}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{name}: cannot be read ({error}). Check the path and its permissions.") from None


def _choose_sheet(book: "Workbook", log: LogSpec, wanted: Sequence[str]) -> Grid:
    """The sheet with the most of the wanted names; among equals the first, with a warning."""
    errors = ErrorCollector()
    grids: dict[str, Grid] = {}
    for title in book.titles(log.sheet):
        with errors.gathering():
            grid = find_table(book.fields(title), log, wanted)
            grids[title] = replace(grid, origin=replace(grid.origin, delimiter=","), field_counts=None)
    if not grids:
        raise InputError(*errors.found or [f"{log.file}: no sheet is visible. Set `sheet`."])
    scores = {
        title: (
            sum(bool(positions_of(name, grid.names)) for name in wanted),
            any(map(is_value, grid.origin.sample)),
        )
        for title, grid in grids.items()
    }
    first, *rivals = (title for title, score in scores.items() if score == max(scores.values()))
    if rivals:
        grids[first].warnings.append(
            f"{log.file}: sheet {first!r} is read, but {rivals[0]!r} would fit too. Set `sheet` to choose."
        )
    return grids[first]
