"""Bags of ROS 2, in SQLite or MCAP: a folder, or one file of it."""

import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing, suppress
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO

from .bag import BagReader, Message, Topic

_MCAP, _SQLITE = b"\x89MCAP0\r\n", b"SQLite format 3\0"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 2, 3, 4, 5, 6


class Ros2Reader(BagReader):
    title = "ROS 2 bag"

    @staticmethod
    def recognizes(path: Path, head: bytes) -> bool:
        return head.startswith((_MCAP, _SQLITE)) or (path.is_dir() and (_has_metadata(path) or bool(_files(path))))

    def storage(self) -> Any:
        from rosbags.rosbag2 import Reader
        from rosbags.rosbag2.storage_mcap import McapReader
        from rosbags.rosbag2.storage_sqlite3 import Sqlite3Reader

        # A recorder that was killed leaves its last messages in a journal.
        self.is_cut_off |= any(_is_filled(Path(f"{file}-wal")) for file in _files(self.path))
        if self.path.is_dir():
            return Reader(self.path)
        return McapReader(self.path) if _is_mcap(self.path) else Sqlite3Reader(self.path)

    def salvaged(self, topic: str | None) -> Iterator[Message]:
        self.is_cut_off |= self.path.is_dir()
        for file in _files(self.path):
            try:
                yield from _from_mcap(file, topic) if _is_mcap(file) else _from_sqlite(file, topic)
            except Exception:  # reading ends at the first record that is not whole, with whichever error that causes
                self.is_cut_off = True


def _has_metadata(folder: Path) -> bool:
    return (folder / "metadata.yaml").is_file()


def _is_filled(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def _files(path: Path) -> list[Path]:
    """In the order of their numbers: bag_2 comes before bag_10."""
    if not path.is_dir():
        return [path]
    return sorted([*path.glob("*.db3"), *path.glob("*.mcap")], key=lambda file: (len(file.name), file.name))


def _is_mcap(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_MCAP)) == _MCAP


def _from_sqlite(path: Path, topic: str | None) -> Iterator[Message]:
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)) as database:
        database.execute("PRAGMA writable_schema = ON")  # the one way to open a file that is shorter than it says
        definitions = {}
        with suppress(sqlite3.Error):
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
        # The index was not needed for that, but it may be the part that is missing.
        database.execute("SELECT count(*) FROM messages WHERE timestamp > 0").fetchall()


def _from_mcap(path: Path, topic: str | None) -> Iterator[Message]:
    from rosbags.rosbag2.storage_mcap import read_string
    from rosbags.typesys.msg import normalize_msgtype

    schemas, topics = {0: ("", "")}, {}
    with path.open("rb") as file:
        file.seek(len(_MCAP))
        for kind, record in _mcap_records(file):
            if kind == _FOOTER:
                return
            if kind == _SCHEMA:
                (key,), name, _ = _unpacked("<H", record), read_string(record), read_string(record)
                schemas[key] = normalize_msgtype(name), record.read(*_unpacked("<I", record)).decode(errors="replace")
            elif kind == _CHANNEL:
                key, schema = _unpacked("<HH", record)
                topics[key] = Topic(read_string(record), *schemas[schema], read_string(record))
            elif kind == _MESSAGE:
                key, _, stamp, _ = _unpacked("<HIQQ", record)
                if topic in (None, topics[key].name):
                    yield Message(topics[key], stamp, record.read())
    raise EOFError


def _mcap_records(source: BinaryIO) -> Iterator[tuple[int, BinaryIO]]:
    """The kind and content of each, with those in chunks too."""
    from rosbags.rosbag2.storage_mcap import decompress, read_exact, read_string

    while start := source.read(9):
        kind, size = struct.unpack("<BQ", start)
        if kind != _CHUNK:
            yield kind, BytesIO(read_exact(source, size))
            continue
        _, _, unpacked_size, checksum = _unpacked("<QQQI", source)
        compression, (size,) = read_string(source), _unpacked("<Q", source)
        chunk = source.read(size)
        # Without compression, the whole records in a chunk that is cut off are still good.
        if compression or len(chunk) == size:
            chunk = decompress(chunk, compression, unpacked_size, checksum)
        yield from _mcap_records(BytesIO(chunk))


def _unpacked(layout: str, source: BinaryIO) -> tuple[int, ...]:
    return struct.unpack(layout, source.read(struct.calcsize(layout)))
