"""PX4's ULog files, through pyulog."""

import io
import re
import struct
from collections.abc import Sequence
from contextlib import redirect_stdout
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ....filters.errors import InputError
from ...spec.logs import FileSpec
from ..grid import Grid, Origin
from .reader import Reader
from .typed import typed_grid

_HEADER_BYTES = 16
_MESSAGE_HEADER = struct.Struct("<HB")


class ULogReader(Reader):
    """A topic's first instance has its plain name, and the second is `name[1]`."""

    title = "ULog"
    has_topics = True

    def __init__(self, path: Path, name: str) -> None:
        super().__init__(path, name)
        self._topics: dict[str, dict[str, Any]] = {}
        self._has_all = self._is_damaged = self._was_appended_to = False

    @staticmethod
    def recognizes(path: Path, head: bytes) -> bool:
        return head.startswith(b"ULog\x01\x12\x35")

    def parts(self) -> list[dict[str, str]]:
        self._read(None)
        return [{"topic": topic} for topic in sorted(self._topics)]

    def table(self, spec: FileSpec, wanted: Sequence[str]) -> Grid:
        asked = spec.topic and spec.topic.removesuffix("[0]")
        if asked and asked not in self._topics:
            self._read(re.sub(r"\[\d+\]$", "", asked))
        if asked not in self._topics:
            self._read(None)
        warnings = [self.cut_off()] if self._is_damaged or self._ends_within_a_message else []
        try:
            topic = self.chosen_topic(asked, sorted(self._topics))
        except InputError as error:
            raise InputError(*error.problems, *warnings) from None
        fields = self._topics[topic]
        names = [name for name in fields if "_padding" not in name]
        origin = Origin(f"{self.name}, {topic}", self.title, "message")
        return replace(
            typed_grid(origin, names, len(fields[names[0]]), lambda position: fields[names[position]]),
            units=tuple("us" if name in ("timestamp", "timestamp_sample") else "" for name in names),
            time="timestamp",
            warnings=warnings,
        )

    def _read(self, only: str | None) -> None:
        if self._has_all:
            return
        pyulog = self.library("pyulog", "ulog")
        with self.reading(), redirect_stdout(io.StringIO()), self.path.open("rb") as file:  # it prints its complaints
            log = pyulog.ULog(file, None if only is None else [only])
        for each in log.data_list:
            self._topics[f"{each.name}[{each.multi_id}]" if each.multi_id else each.name] = each.data
        self._has_all, self._is_damaged, self._was_appended_to = (
            only is None,
            log.file_corruption,
            log.has_data_appended,
        )

    @cached_property
    def _ends_within_a_message(self) -> bool:
        """pyulog stops there without a word. Where a crash dump was appended, the format allows for the cut."""
        size, end = self.path.stat().st_size, _HEADER_BYTES
        with self.path.open("rb") as file:
            while end + _MESSAGE_HEADER.size <= size:
                file.seek(end)
                end += _MESSAGE_HEADER.size + _MESSAGE_HEADER.unpack(file.read(_MESSAGE_HEADER.size))[0]
        return end != size and not self._was_appended_to
