"""What the reader of a format offers. A new format is a subclass in a file of its own, and a line in `registry.py`."""

import importlib
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar

from ....filters.errors import InputError
from ...spec.logs import FileSpec
from ..grid import Grid, listing


class Reader(ABC):
    """One file. A reader imports its library only when it reads, and keeps no file open."""

    title: ClassVar[str]
    """The format, as messages name it."""
    has_topics: ClassVar[bool] = False

    def __init__(self, path: Path, name: str) -> None:
        self.path, self.name = path, name

    @staticmethod
    @abstractmethod
    def recognizes(path: Path, head: bytes) -> bool:
        """Whether a file that starts with `head` has this format. For a folder, `head` is empty."""

    @abstractmethod
    def table(self, spec: FileSpec, wanted: Sequence[str]) -> Grid:
        """The table that `spec` selects. The columns named in `wanted` will be fetched; with none, any may be."""

    def parts(self) -> list[dict[str, str]]:
        """The keys that select each table of the file, such as `{"topic": "/imu"}`."""
        return [{}]

    def library(self, module: str, extra: str) -> Any:
        """A module that comes with one of the package's extras."""
        try:
            return importlib.import_module(module)
        except ImportError as error:
            raise InputError(
                f"{self.name}: reading {self.title} files needs {module.partition('.')[0]}. "
                f'Install it with: pip install "paretune[{extra}]"'
            ) from error

    def chosen_topic(self, topic: str | None, topics: Sequence[str]) -> str:
        """The one of `topics` that a study means. It may leave out the first slash, or the only topic."""
        if topic is None and len(topics) == 1:
            return topics[0]
        if topic is None:
            raise InputError(f"{self.name}: set `topic` to choose what to read. {listing('', topics)}")
        for spelling in (topic, f"/{topic}", topic.removeprefix("/")):
            if spelling in topics:
                return spelling
        raise InputError(f"{self.name}: there is no topic {topic!r}. {listing(topic, topics)}")

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Reports a damaged file, for which each library has errors of its own."""
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"{self.name}: not a readable {self.title} file ({error!s:.200}). "
                "Check that it was saved and copied in full."
            ) from error

    def cut_off(self) -> str:
        """The warning for a recording that ends too early."""
        return f"{self.name}: the file is cut off or damaged. The part that can be read is used."
