"""Bags of ROS 2, in SQLite or MCAP: a folder, or one file of it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from . import mcap, sqlite
from .bag import BagReader, Message


class Ros2Reader(BagReader):
    title = "ROS 2 bag"

    @staticmethod
    def recognizes(path: Path, head: bytes) -> bool:
        return head.startswith((mcap.SIGNATURE, sqlite.SIGNATURE)) or (
            path.is_dir() and (_has_metadata(path) or bool(_files(path)))
        )

    def storage(self) -> Any:
        from rosbags.rosbag2 import Reader
        from rosbags.rosbag2.storage_mcap import McapReader
        from rosbags.rosbag2.storage_sqlite3 import Sqlite3Reader

        # A recorder that was killed leaves its last messages in a journal.
        self.is_cut_off |= any(_is_filled(Path(f"{file}-wal")) for file in _files(self.path))
        if any(sqlite.is_cut_off(file) for file in _files(self.path) if not _is_mcap(file)):
            raise EOFError
        if self.path.is_dir():
            return Reader(self.path)
        return McapReader(self.path) if _is_mcap(self.path) else Sqlite3Reader(self.path)

    def salvaged(self, topic: str | None) -> Iterator[Message]:
        self.is_cut_off |= self.path.is_dir()
        for file in _files(self.path):
            try:
                yield from (mcap if _is_mcap(file) else sqlite).salvaged(file, topic)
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
        return file.read(len(mcap.SIGNATURE)) == mcap.SIGNATURE
