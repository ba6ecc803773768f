"""Opens the files that a scenario's entries name, each once."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ...filters.errors import InputError
from ..spec.logs import FileSpec
from .formats.frames import frame_grid
from .formats.reader import Reader
from .formats.registry import reader_for
from .grid import Grid

if TYPE_CHECKING:
    import pandas as pd


class Sources:
    """The files and frames that entries may name."""

    def __init__(self, folder: Path, frames: Mapping[str, "pd.DataFrame"]) -> None:
        self._folder = folder
        self._frames = frames
        self._readers: dict[str, Reader] = {}

    def reader(self, file: str) -> Reader:
        if file not in self._readers:
            self._readers[file] = reader_for(self._folder / file, file)
        return self._readers[file]

    def grid(self, spec: FileSpec, wanted: Sequence[str]) -> Grid:
        """The table of an entry, which asks for the columns named in `wanted`."""
        if spec.file in self._frames:
            return frame_grid(self._frames[spec.file], spec.file).named(spec.names)
        reader = self.reader(spec.file)
        if spec.topic is not None and not reader.has_topics:
            raise InputError(f"{spec.file}: {reader.title} files have no topics. Remove `topic`.")
        return reader.table(spec, () if spec.names else wanted).named(spec.names)
