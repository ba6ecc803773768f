"""Reading logs without a study, and writing bags to read."""

from pathlib import Path

import numpy as np

from paretune.problems.logs.columns.numbers import read_columns
from paretune.problems.logs.reading import read_recording
from paretune.problems.logs.recording import Channels
from paretune.problems.spec.logs import FileSpec, LogSpec

SECOND = 10**9


def saved(folder, content, name="log"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def recording(file, *entries, angles=(), frames=None):
    """For a model with just the names that the entries map. An entry may name a file of its own."""
    logs = [LogSpec.model_validate({"file": str(file), **entry}) for entry in entries]
    states, inputs, outputs = (
        tuple({name: None for log in logs for name in getattr(log, role)}) for role in ("truth", "inputs", "outputs")
    )
    inputs += tuple(name for log in logs for name in log.deviations.values())
    return read_recording(logs, Channels(states, inputs, outputs, angles), Path(), frames or {}, "logs")


def numbers(file, *columns, warnings=None, **keys):
    """A row of the result for each column."""
    spec, wanted = FileSpec(file=str(file), **keys), {str(at): column for at, column in enumerate(columns)}
    return np.array([*read_columns(spec, wanted, Path(), {}, [] if warnings is None else warnings).values()])


def seconds(recording):
    return list((recording.nanoseconds - recording.nanoseconds[0]) / SECOND)


def write_bag(path, storage, messages, custom=None, compression=None):
    """`storage` is ros1, sqlite3 or mcap. `messages` makes (topic, recorder's stamp, message) from the types."""
    from rosbags import rosbag1, rosbag2
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    store = get_typestore(Stores.ROS1_NOETIC if storage == "ros1" else Stores.ROS2_HUMBLE)
    for name, definition in (custom or {}).items():
        store.register(get_types_from_msg(definition, name))
    if storage == "ros1":
        writer, serialize = rosbag1.Writer(path), store.serialize_ros1
        if compression:
            writer.set_compression(writer.CompressionFormat[compression])
            writer.chunk_threshold = 2000
    else:
        writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage.upper()])
        serialize = store.serialize_cdr
        if compression:
            writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    with writer:
        connections = {}
        for topic, stamp, message in messages(store.types):
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, message.__msgtype__, typestore=store)
            writer.write(connections[topic], stamp, serialize(message, message.__msgtype__))
    return path


def header(types, stamp):
    kind, time = types["std_msgs/msg/Header"], types["builtin_interfaces/msg/Time"](*divmod(stamp, SECOND))
    return kind(**{"seq": 0} if "seq" in kind.__dataclass_fields__ else {}, stamp=time, frame_id="base")
