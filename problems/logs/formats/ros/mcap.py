"""What is left in an MCAP file that has lost its index."""

import struct
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

from .bag import Message, Topic

SIGNATURE = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 2, 3, 4, 5, 6


def salvaged(path: Path, topic: str | None) -> Iterator[Message]:
    """Raises after the last whole message, unless the file is complete."""
    from rosbags.rosbag2.storage_mcap import read_string
    from rosbags.typesys.msg import normalize_msgtype

    schemas, topics = {0: ("", "")}, {}
    with path.open("rb") as file:
        file.seek(len(SIGNATURE))
        for kind, record in _records(file):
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


def _records(source: BinaryIO) -> Iterator[tuple[int, BinaryIO]]:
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
        yield from _records(BytesIO(chunk))


def _unpacked(layout: str, source: BinaryIO) -> tuple[int, ...]:
    return struct.unpack(layout, source.read(struct.calcsize(layout)))
