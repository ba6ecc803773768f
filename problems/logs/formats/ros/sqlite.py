"""What is left in a bag's SQLite file that is cut off. APSW comes with rosbags."""

from collections.abc import Iterator
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from typing import Any

from .bag import Message, Topic

SIGNATURE = b"SQLite format 3\0"
_WHOLE_PAGES = "paretune-whole-pages"


def is_cut_off(path: Path) -> bool:
    with path.open("rb") as file:
        header = file.read(100)
    size, page = path.stat().st_size, _page_size(header)
    return size % page != 0 or size < page * int.from_bytes(header[28:32])


def salvaged(path: Path, topic: str | None) -> Iterator[Message]:
    """Raises after the last whole message, unless the file is complete."""
    import apsw

    _whole_pages()
    flags = apsw.SQLITE_OPEN_READONLY | apsw.SQLITE_OPEN_URI
    with closing(apsw.Connection(f"{path.resolve().as_uri()}?immutable=1", flags, _WHOLE_PAGES)) as database:
        database.execute("PRAGMA writable_schema = ON")  # the one way to open a file that is shorter than it says
        definitions = {}
        with suppress(apsw.Error):
            definitions = dict(
                database.execute("SELECT topic_type, encoded_message_definition FROM message_definitions")
            )
        topics = {
            key: Topic(name, kind, definitions.get(kind, ""), encoding)
            for key, name, kind, encoding in database.execute("SELECT id, name, type, serialization_format FROM topics")
            if topic in (None, name)
        }
        data, keys = "NULL" if topic is None else "data", ", ".join("?" * len(topics))
        query = f"SELECT topic_id, timestamp, {data} FROM messages NOT INDEXED WHERE topic_id IN ({keys})"
        for key, stamp, message in database.execute(query, list(topics)):
            yield Message(topics[key], stamp, message)
    if is_cut_off(path):
        raise EOFError


def _page_size(header: bytes) -> int:
    stored = int.from_bytes(header[16:18])
    return stored if stored > 1 else 1 << 16


@cache
def _whole_pages() -> Any:
    """A view of files without a last part of a page, which SQLite would fill with zeros and read as data."""
    import apsw

    class File(apsw.VFSFile):
        def xFileSize(self) -> int:
            size = int(super().xFileSize())
            return size - size % _page_size(self.xRead(100, 0))

    class FileSystem(apsw.VFS):
        def xOpen(self, name: Any, flags: list[int]) -> File:
            return File("", name, flags)

    return FileSystem(_WHOLE_PAGES, "")
