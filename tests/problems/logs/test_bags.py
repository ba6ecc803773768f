"""ROS bags and ULog files give the values that their own libraries give."""

import shutil
import sqlite3
import struct
import sys
import tracemalloc
from contextlib import closing
from operator import attrgetter

import numpy as np
import pytest
from logs import SECOND, header, numbers, recording, saved, seconds, write_bag
from studies import PUBLIC, needs_public_logs

from paretune import InputError
from paretune.problems.logs.inspecting import tables_in

START, STEP, LATE, COUNT = 1_700_000_000 * SECOND + 1, 20_000_000, 3_000_000, 400
STORAGES = ["ros1", "sqlite3", "mcap"]
CUSTOM = {"lab/msg/Wheels": "uint8 LEFT=0\nfloat64[] speeds\nbool ok\nstring name\nuint64 serial"}
POINT = {"topic": "/point", "outputs": {"y": "point.x"}}


def drive(types):
    for k in range(COUNT):
        stamp, point = START + k * STEP, types["geometry_msgs/msg/Point"](k / 7, -k, 0)
        yield "/point", stamp + LATE, types["geometry_msgs/msg/PointStamped"](header(types, stamp), point)
        if k % 10 == 0:
            speeds = np.arange(k, k + (100 if k > 300 else 2), dtype=float)
            yield "/wheels", stamp + LATE, types["lab/msg/Wheels"](speeds, k % 20 == 0, f"w{k % 20}", 2**64 - 1)
            yield "/unstamped", stamp + LATE, types["geometry_msgs/msg/PointStamped"](header(types, 0), point)


@pytest.fixture(scope="module")
def bags(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bags")
    return {storage: write_bag(folder / storage, storage, drive, CUSTOM) for storage in STORAGES}


def data_file(bag):
    return next(path for path in bag.iterdir() if path.suffix != ".yaml") if bag.is_dir() else bag


def points_read(log):
    """How many, given that they are the first ones and exact."""
    count = len(log.outputs)
    assert list(log.outputs[:, 0]) == [k / 7 for k in range(count)]
    assert list(log.nanoseconds) == [START + k * STEP for k in range(count)]
    return count


@pytest.mark.parametrize("storage", STORAGES)
def test_a_topic_has_the_stamps_of_its_headers(bags, storage):
    for path in (bags[storage], data_file(bags[storage])):
        log = recording(path, POINT)
        assert points_read(log) == COUNT and not log.warnings


@pytest.mark.parametrize(
    ("storage", "compression"), [("ros1", "BZ2"), ("ros1", "LZ4"), ("mcap", "STORAGE"), ("sqlite3", "FILE")]
)
def test_compressed_bags(storage, compression, tmp_path):
    assert points_read(recording(write_bag(tmp_path / "bag", storage, drive, CUSTOM, compression), POINT)) == COUNT


@pytest.mark.parametrize("storage", STORAGES)
def test_a_custom_type_without_a_header_has_the_recorders_stamps(bags, storage):
    outputs = {"second": "speeds[1]", "late": "speeds[70]", "ok": "ok", "serial": "serial"}
    log = recording(bags[storage], {"topic": "wheels", "outputs": outputs})
    k = np.arange(0, COUNT, 10)
    expected = [k + 1, np.where(k > 300, k + 70, np.nan), k % 20 == 0, np.full(len(k), 2.0**64)]
    np.testing.assert_array_equal(log.outputs.T, expected)
    assert list(log.nanoseconds) == list(START + LATE + k * STEP)
    tagged = numbers(bags[storage], 1, topic="/wheels", where={"column": "name", "equals": "w10"})
    assert list(tagged[0]) == list(k[1::2])


def test_the_stamps_of_a_topic_can_be_shifted_or_replaced(bags):
    assert recording(bags["mcap"], POINT | {"time": {"offset": -0.25}}).nanoseconds[0] == START - SECOND // 4
    assert recording(bags["mcap"], POINT | {"time": "bag_time"}).nanoseconds[0] == START + LATE


def test_headers_without_stamps_are_not_believed(bags):
    entry = POINT | {"topic": "/unstamped"}
    log = recording(bags["ros1"], entry)
    assert log.nanoseconds[0] == START + LATE and "no stamp in their header" in log.warnings[0]
    assert not recording(bags["ros1"], entry | {"time": "bag_time"}).warnings


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"topic": "/pont"}, "no topic '/pont'. Did you mean '/point'. It has: /point, /unstamped, /wheels"),
        ({"topic": None}, "set `topic`.*/point, /unstamped, /wheels"),
        ({"outputs": {"y": "point.w"}}, "/point: no column is named 'point.w'.*point.x, point.y, point.z, bag_time"),
        ({"outputs": {"y": "point"}}, "no column is named 'point'"),
        ({"topic": "/wheels", "outputs": {"y": "speeds[100]"}}, r"It has: speeds\[0\] to \[1\], ok, name"),
    ],
)
def test_a_wrong_topic_or_field_lists_what_is_there(bags, change, words):
    with pytest.raises(InputError, match=words):
        recording(bags["sqlite3"], POINT | change)


@pytest.mark.parametrize("storage", STORAGES)
def test_a_bag_that_is_cut_off_gives_what_it_has(bags, storage, tmp_path):
    data = data_file(bags[storage]).read_bytes()
    counts = []
    for size in (len(data) * 7 // 10, len(data) - 3000):
        log = recording(saved(tmp_path, data[:size]), POINT)
        counts.append(points_read(log))
        assert "cut off" in log.warnings[0]
    assert COUNT / 4 < counts[0] < COUNT and counts[0] < counts[1]
    with pytest.raises(InputError, match="cut off before its first whole message"):
        recording(saved(tmp_path, data[:200]), POINT)


def test_a_compressed_bag_that_is_cut_off_gives_its_whole_chunks(tmp_path):
    data = write_bag(tmp_path / "bag", "ros1", drive, CUSTOM, "BZ2").read_bytes()
    assert COUNT / 4 < points_read(recording(saved(tmp_path, data[: len(data) // 2]), POINT)) < COUNT


@pytest.mark.parametrize("storage", ["sqlite3", "mcap"])
def test_a_folder_that_the_recorder_did_not_close(bags, storage, tmp_path):
    shutil.copy(data_file(bags[storage]), tmp_path)
    log = recording(tmp_path, POINT)
    assert points_read(log) == COUNT and "cut off" in log.warnings[0]


def test_a_bag_without_definitions_has_the_standard_types(bags, tmp_path):
    path = shutil.copy(data_file(bags["sqlite3"]), tmp_path)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("DELETE FROM message_definitions")
    assert points_read(recording(path, POINT)) == COUNT
    with pytest.raises(InputError, match=r"lab/msg/Wheels.*does not define.*MCAP"):
        numbers(path, "ok", topic="/wheels")


def test_types_in_idl(bags, tmp_path):
    path = shutil.copy(data_file(bags["sqlite3"]), tmp_path)
    fields = "sequence<double> speeds; boolean ok; string name; uint64 serial;"
    idl = f"{'=' * 80}\nIDL: lab/msg/Wheels\nmodule lab {{ module msg {{ struct Wheels {{ {fields} }}; }}; }};\n"
    with closing(sqlite3.connect(path)) as database, database:
        change = (
            "UPDATE message_definitions SET encoding = 'ros2idl', encoded_message_definition = ? WHERE topic_type = ?"
        )
        database.execute(change, (idl, "lab/msg/Wheels"))
    assert list(numbers(path, "speeds[0]", topic="/wheels")[0]) == list(range(0, COUNT, 10))


@pytest.mark.parametrize("storage", STORAGES)
def test_other_topics_are_not_kept_in_memory(storage, tmp_path):
    def with_images(types):
        pixels = np.zeros(1 << 20, np.uint8)
        for k, (topic, stamp, message) in enumerate(drive(types)):
            yield topic, stamp, message
            if k % 10 == 0:
                yield "/camera", stamp, types["sensor_msgs/msg/CompressedImage"](header(types, stamp), "raw", pixels)

    bag = write_bag(tmp_path / "bag", storage, with_images, CUSTOM)
    tracemalloc.start()
    try:
        assert points_read(recording(bag, POINT)) == COUNT
        assert tracemalloc.get_traced_memory()[1] < data_file(bag).stat().st_size / 4
    finally:
        tracemalloc.stop()
    camera = next(tables_in(bag, "/camera"))
    assert [each.name for each in camera.columns if "data" in each.name] == ["data[0]", "data[1048575]"]


@pytest.mark.slow
@needs_public_logs
def test_a_public_bag_equals_rosbags():
    from rosbags.highlevel import AnyReader

    path = PUBLIC / "data/formats/test2.bag"
    with AnyReader([path]) as bag:
        found = [(each.topic, bag.deserialize(data, each.msgtype)) for each, _, data in bag.messages()]
    fields = {
        "sensor_msgs/msg/Imu": "angular_velocity.z",
        "nav_msgs/msg/Odometry": "twist.twist.linear.x",
    }
    topics = {topic: fields[message.__msgtype__] for topic, message in found if message.__msgtype__ in fields}
    assert len(topics) > 1
    for topic, field in topics.items():
        messages = [message for name, message in found if name == topic]
        values, stamps = numbers(path, field, "header.stamp", topic=topic)
        assert list(values) == [*map(attrgetter(field), messages)]
        assert list(stamps) == [each.header.stamp.sec * SECOND + each.header.stamp.nanosec for each in messages]


def ulog():
    """Two gyros at 400 Hz, written by the format's specification."""

    def message(kind, body):
        return struct.pack("<HB", len(body), ord(kind)) + body

    parts = [b"ULog\x01\x12\x35\x01" + bytes(8), message("F", b"gyro:uint64_t timestamp;float[3] rate;")]
    parts += [message("A", struct.pack("<BH", instance, instance) + b"gyro") for instance in (0, 1)]
    for k in range(50):
        parts += [message("D", struct.pack("<HQ3f", each, 1000 + 2500 * k, k, k / 4, each)) for each in (0, 1)]
    return b"".join(parts)


def test_ulog_topics_and_their_instances(tmp_path):
    path = saved(tmp_path, ulog())
    for topic, instance in (("gyro", 0), ("gyro[0]", 0), ("gyro[1]", 1)):
        log = recording(path, {"topic": topic, "outputs": {"y": "rate[1]", "instance": "rate[2]"}})
        assert log.outputs.tolist() == [[k / 4, instance] for k in range(50)] and not log.warnings
        assert seconds(log) == pytest.approx(np.arange(50) / 400)
    named = recording(path, {"topic": "gyro", "time": "timestamp", "outputs": {"y": "rate[1]"}})
    assert seconds(named) == seconds(log)
    assert [table.keys["topic"] for table in tables_in(path)] == ["gyro", "gyro[1]"]
    with pytest.raises(InputError, match=r"no topic 'accel'. It has: gyro, gyro\[1\]"):
        numbers(path, "x", topic="accel")


def test_a_ulog_that_is_cut_off_gives_what_it_has(tmp_path):
    warnings = []
    assert list(numbers(saved(tmp_path, ulog()[:-260]), "rate[0]", topic="gyro", warnings=warnings)[0]) == [*range(45)]
    assert "cut off" in warnings[0]
    with pytest.raises(InputError, match=r"no topic 'gyro'.*\n.*cut off"):
        numbers(saved(tmp_path, ulog()[:70]), "rate[0]", topic="gyro")


@needs_public_logs
def test_a_public_ulog_equals_pyulog():
    from pyulog import ULog

    path = PUBLIC / "data/formats/sample_log_small.ulg"
    log = ULog(str(path))
    for name, instance in (("sensor_combined", 0), ("vehicle_gps_position", 0), ("sensor_accel", 1)):
        fields = {key: each for key, each in log.get_dataset(name, instance).data.items() if "_padding" not in key}
        np.testing.assert_array_equal(numbers(path, *fields, topic=f"{name}[{instance}]"), [*fields.values()])


@pytest.mark.parametrize(
    ("start", "module", "extra"),
    [
        (b"#ROSBAG V2.0\n", "rosbags", "ros"),
        (b"ULog\x01\x12\x35", "pyulog", "ulog"),
        (b"\x89HDF\r\n\x1a\n", "h5py", "hdf5"),
    ],
)
def test_a_missing_library_is_named_with_its_extra(start, module, extra, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=rf'needs {module}.*pip install "paretune\[{extra}\]"'):
        numbers(saved(tmp_path, start), "x", topic="a")
