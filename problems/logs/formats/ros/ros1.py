"""Bags of ROS 1."""

from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO

from .bag import BagReader, Message, Topic

_SIGNATURE = b"#ROSBAG V2.0\n"


class Ros1Reader(BagReader):
    title = "ROS 1 bag"

    @staticmethod
    def recognizes(path: Path, head: bytes) -> bool:
        return head.startswith(_SIGNATURE)

    def storage(self) -> Any:
        from rosbags.rosbag1 import Reader

        return Reader(self.path)

    def salvaged(self, topic: str | None) -> Iterator[Message]:
        from rosbags.rosbag1.reader import Header, RecordType, normalize
        from rosbags.typesys.msg import normalize_msgtype

        self.is_cut_off = True
        topics: dict[int, Topic] = {}
        # Reading ends at the first record that is not whole, with whichever error that causes.
        with self.path.open("rb") as file, suppress(Exception):
            file.seek(len(_SIGNATURE))
            for header, data in _records(file):
                if header.get_uint8("op") == RecordType.CONNECTION:
                    about = Header.read(BytesIO(len(data).to_bytes(4, "little") + data))
                    name, kind = normalize(header.get_string("topic")), normalize_msgtype(about.get_string("type"))
                    topics[header.get_uint32("conn")] = Topic(
                        name, kind, about.get_string("message_definition"), "ros1"
                    )
                elif header.get_uint8("op") == RecordType.MSGDATA:
                    own = topics[header.get_uint32("conn")]
                    if topic in (None, own.name):
                        yield Message(own, header.get_time("time"), data)


def _records(source: BinaryIO) -> Iterator[tuple[Any, bytes]]:
    """The header and data of each, with those in chunks too."""
    from rosbags.rosbag1.reader import Header, RecordType, decompressors, read_bytes, read_uint32

    while source.read(1):
        source.seek(-1, 1)
        header, size = Header.read(source), read_uint32(source)
        if header.get_uint8("op") != RecordType.CHUNK:
            yield header, read_bytes(source, size)
        elif (compression := header.get_string("compression")) != "none":  # or else its records simply follow
            yield from _records(BytesIO(decompressors[compression](read_bytes(source, size))))
