"""The formats that can be read, and which of them a file has."""

import stat
from pathlib import Path

from ....filters.errors import InputError, suggestion
from . import delimited, hdf5, mat, mat73, numpy_files, parquet, ulog, workbooks
from .reader import Reader
from .ros import ros1, ros2

READERS: tuple[type[Reader], ...] = (
    parquet.ParquetReader,
    numpy_files.NumpyReader,
    workbooks.WorkbookReader,
    mat73.Mat73Reader,
    mat.MatReader,
    hdf5.Hdf5Reader,
    ulog.ULogReader,
    ros1.Ros1Reader,
    ros2.Ros2Reader,
    delimited.TextReader,
)
"""The first that recognizes a file reads it. Text has no signature, so it comes last."""

_HEAD_BYTES = 4096


def reader_for(path: Path, name: str) -> Reader:
    """`name` is the file as the study writes it."""
    head = _head(path, name)
    for reader in READERS:
        if reader.recognizes(path, head):
            return reader(path, name)
    raise InputError(f"{name}: {path} is a folder, and not a ROS 2 bag. Name a file.")


def _head(path: Path, name: str) -> bytes:
    try:
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            return b""
        if stat.S_ISREG(mode):
            with path.open("rb") as file:
                return file.read(_HEAD_BYTES)
    except FileNotFoundError:
        hint = suggestion(path.name, (each.name for each in path.parent.glob("*")))
        remedy = hint if hint.startswith("Did") else "Paths are relative to the study file."
        raise InputError(f"{name}: there is no file {path}. {remedy}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{name}: cannot be read ({error}). Check the path and its permissions.") from None
    raise InputError(f"{name}: {path} is a pipe or a device. Name a file.")
