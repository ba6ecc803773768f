"""What bags of ROS 1 and ROS 2 have in common: topics of messages, and the types that describe them."""

import re
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cache, cached_property
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import pyarrow as pa
import pyarrow.compute as pc

from .....filters.errors import InputError
from ....spec.logs import FileSpec
from ...grid import Grid, Origin
from ...text.spelling import positions_of
from ..reader import Reader
from ..typed import typed_grid
from .messages import BAG_TIME, columns_from, fields_of, is_path

_HEADER_TIME = "header.stamp"
_SURVEYED = 20
Result = TypeVar("Result")


class Topic(NamedTuple):
    name: str
    kind: str
    """The type of its messages."""
    definition: str
    """Of that type, as .msg or IDL text; empty if the bag has none."""
    encoding: str


class Message(NamedTuple):
    topic: Topic
    stamp: int
    data: bytes


class BagReader(Reader):
    """rosbags reads a bag through its index. A bag that has lost its index is read from its start instead."""

    has_topics = True

    def __init__(self, path: Path, name: str) -> None:
        super().__init__(path, name)
        self.library("rosbags", "ros")
        self.is_cut_off = False
        self._is_indexed = True

    @abstractmethod
    def storage(self) -> Any:
        """A reader of rosbags, not yet open."""

    @abstractmethod
    def salvaged(self, topic: str | None) -> Iterator[Message]:
        """What can be read of one topic, or at least one message of each. Sets `is_cut_off` if that is so."""

    def parts(self) -> list[dict[str, str]]:
        return [{"topic": topic} for topic in self._topics]

    def table(self, spec: FileSpec, wanted: Sequence[str]) -> Grid:
        topic = self._topics[self.chosen_topic(spec.topic, list(self._topics))]
        units = self._through(topic, lambda messages: _surveyed(islice(messages, _SURVEYED)))
        known = list(units)
        asked = [known[at] for name in wanted for at in positions_of(name, known)] if wanted else known
        # An array may be longer in later messages.
        unseen = [name for name in wanted if is_path(name) and name != BAG_TIME and not positions_of(name, known)]

        def columns(paths: list[str]) -> pa.Table:
            return self._through(topic, lambda messages: columns_from(messages, list(dict.fromkeys(paths))))

        table, complete = columns([_HEADER_TIME, *asked, *unseen]), cache(lambda: columns(known))
        units |= {name: "" for name in unseen if table[name].null_count < len(table)} | {BAG_TIME: "ns"}
        names = list(units)

        def read(position: int) -> pa.Array:
            return (table if names[position] in table.column_names else complete())[names[position]]

        origin = Origin(f"{self.name}, {topic.name}", f"{self.title}, {topic.kind}", "message")
        grid = typed_grid(origin, names, len(table), read)
        time, doubts = _own_time(table[_HEADER_TIME], origin) if _HEADER_TIME in units else (BAG_TIME, [])
        warnings = [self.cut_off()] * self.is_cut_off + ([] if getattr(spec, "time", None) == BAG_TIME else doubts)
        return replace(grid, units=tuple(units.values()), time=time, warnings=warnings)

    @cached_property
    def _topics(self) -> dict[str, Topic]:
        """Those that have messages."""

        def indexed() -> list[Topic]:
            with closing(self._opened()) as storage:
                return [_topic_of(each) for each in storage.connections if each.msgcount]

        found = self._attempted(indexed, lambda: list({message.topic: None for message in self.salvaged(None)}))
        if not found:
            cause = "is cut off before its first whole message" if self.is_cut_off else "has no messages"
            raise InputError(f"{self.name}: the bag {cause}. Check that it was recorded and copied in full.")
        return {topic.name: topic for topic in sorted(found)}

    def _opened(self) -> Any:
        storage = self.storage()
        storage.open()
        return storage

    def _attempted(self, indexed: Callable[[], Result], salvaged: Callable[[], Result]) -> Result:
        if self._is_indexed:
            try:
                return indexed()
            except InputError:
                raise
            except Exception:  # rosbags passes on the errors of SQLite and of the decompressors
                self._is_indexed = False
        with self.reading():
            return salvaged()

    def _through(self, topic: Topic, use: Callable[[Iterator[tuple[int, Any]]], Result]) -> Result:
        """What `use` makes of the stamps and messages of one topic. No other topic is decoded."""

        def indexed() -> Result:
            with closing(self._opened()) as storage:
                own = {each.id: _topic_of(each) for each in storage.connections if each.topic == topic.name}
                with closing(storage.messages([each for each in storage.connections if each.id in own])) as found:
                    return use(self._decoded(Message(own[each.id], stamp, data) for each, stamp, data in found))

        return self._attempted(indexed, lambda: use(self._decoded(self.salvaged(topic.name))))

    def _decoded(self, messages: Iterator[Message]) -> Iterator[tuple[int, Any]]:
        for number, (topic, stamp, data) in enumerate(messages, 1):
            try:
                message = _decoder(topic)(data, topic.kind)
            except Exception as error:
                remedy = "Record the bag as MCAP, which stores its types." * (not topic.definition)
                raise InputError(
                    f"{self.name}, {topic.name}, message {number}: cannot be decoded as {topic.kind} ({error!s:.200}). "
                    f"{remedy or 'Check that the bag is not damaged.'}"
                ) from error
            yield stamp, message


def _surveyed(messages: Iterator[tuple[int, Any]]) -> dict[str, str]:
    return {path: unit for _, message in messages for path, unit in fields_of(message)}


def _own_time(stamps: pa.ChunkedArray, origin: Origin) -> tuple[str, list[str]]:
    """The header's stamps, unless the publisher left them at zero. A simulation may start at zero, though."""
    unset = pc.sum(pc.equal(stamps, 0)).as_py()
    if not unset or (unset == 1 and stamps[0].as_py() == 0 and len(stamps) > 1 and stamps[1].as_py() < 10**12):
        return _HEADER_TIME, []
    return BAG_TIME, [
        f"{origin.name}: {unset:,} of {len(stamps):,} messages have no stamp in their header, so the default is "
        f'the time at which they were recorded. Set `time = "{BAG_TIME}"` to confirm it.'
    ]


def _topic_of(connection: Any) -> Topic:
    encoding = getattr(connection.ext, "serialization_format", "ros1")
    return Topic(connection.topic, connection.msgtype, connection.msgdef.data, encoding)


@cache
def _decoder(topic: Topic) -> Any:
    """A function from the data and type of a message to the message."""
    from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore

    if topic.encoding not in ("cdr", "ros1"):
        raise ValueError(f"it is encoded as {topic.encoding}, not as a ROS message")
    # Bags have held their own types since the release after Humble.
    store = get_typestore(Stores.EMPTY if topic.definition else Stores.ROS2_HUMBLE)
    if re.search(r"^\s*module \w+\s*\{", topic.definition, re.MULTILINE):
        parts = filter(str.strip, re.split(r"={80}\nIDL: .*\n", topic.definition))
        store.register({name: kind for part in parts for name, kind in get_types_from_idl(part).items()})
    elif topic.definition:
        store.register(get_types_from_msg(topic.definition, topic.kind))
    elif topic.kind not in store.fielddefs:
        raise ValueError("the bag does not define this type, and it is not a standard one")
    return store.deserialize_ros1 if topic.encoding == "ros1" else store.deserialize_cdr
