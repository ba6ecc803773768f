"""MAT, HDF5 and NumPy files."""

import struct

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from logs import numbers, recording, saved, seconds
from numpy.testing import assert_array_equal
from studies import PUBLIC, needs_public_logs

from paretune import InputError
from paretune.problems.logs.inspecting import tables_in

ROWS = 1100
TIME, GYRO = np.arange(ROWS) / 8, np.random.default_rng(0).normal(size=(ROWS, 3))
FIXES = np.arange(20.0).reshape(5, 4)
VARIABLES = {"imu": {"t": TIME, "gyro": GYRO, "wide": GYRO.T, "moving": TIME > 3, "rate": 8.0}, "fixes": FIXES}


def write_hdf5(group, variables, *, matlab=False):
    for name, value in variables.items():
        if isinstance(value, dict):
            write_hdf5(group.create_group(name), value, matlab=matlab)
        else:
            group[name] = np.atleast_2d(value).astype(float).T if matlab else value


def mark_as_matlab(path):
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


@pytest.fixture(params=["mat", "compressed mat", "mat 7.3", "hdf5", "npz"])
def path(request, tmp_path):
    path = tmp_path / "log"
    if request.param.endswith("mat"):
        scipy.io.savemat(path, VARIABLES, appendmat=False, do_compression=request.param != "mat")
    elif request.param == "npz":
        with path.open("wb") as file:
            np.savez(file, fixes=FIXES, **{f"imu.{name}": value for name, value in VARIABLES["imu"].items()})
    else:
        with h5py.File(path, "w", userblock_size=512) as file:
            write_hdf5(file, VARIABLES, matlab=request.param != "hdf5")
        if request.param != "hdf5":
            mark_as_matlab(path)
    return path


def test_fields_entries_and_single_values(path):
    expected = [GYRO[:, 0], GYRO[:, 2], TIME > 3, np.full(ROWS, 8)]
    assert_array_equal(numbers(path, "imu.gyro[0]", "imu/wide[2]", "imu.moving", "imu.rate"), expected)
    assert_array_equal(numbers(path, "gyro[0]", "wide[2]", "moving", "rate", topic="/imu"), expected)
    assert seconds(recording(path, {"time": "imu.t", "outputs": {"y": "imu.gyro[1]"}})) == list(TIME)


def test_a_matrix_by_position_by_entry_and_by_names(path):
    assert_array_equal(numbers(path, 2, "fixes[3]", topic="fixes"), FIXES.T[[1, 3]])
    assert_array_equal(numbers(path, "b", topic="fixes", names=["a", "b"]), FIXES.T[[1]])
    assert_array_equal(numbers(path, "fixes[0]"), FIXES.T[[0]])


def test_what_is_not_there_is_answered_with_what_is(path):
    for columns, keys, words in [
        (["imu.gyr[0]"], {}, r"Did you mean 'imu.gyro\[0\]'.*imu.gyro\[0\] to \[2\].*fixes \(5 × 4\)"),
        (["imu.t", "fixes[0]"], {}, r"do not have 1,100 rows.*fixes \(5 × 4\)"),
        (["imu.gyro"], {}, r"has 3 entries. Name one, as 'imu.gyro\[0\]'"),
        ([1], {}, "several variables.*Set `topic`"),
        ([1], {"topic": "gps"}, "no variable or group 'gps'. It has: .*fixes"),
        (["a"], {"topic": "fixes", "names": list("abcde")}, "no column 5, only 4.*`names`"),
    ]:
        with pytest.raises(InputError, match=words):
            numbers(path, *columns, **keys)


def test_inspect_groups_the_arrays_of_one_length(path):
    tables = {table.keys["topic"]: table for table in tables_in(path)}
    assert {topic: len(table.columns) for topic, table in tables.items()} == {"imu": 9, "fixes": 4}
    assert "(8 Hz)" in tables["imu"].about[1]


def test_a_file_that_is_cut_off_says_so(path):
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(InputError, match="saved and copied in full"):
        numbers(path, "imu.wide[2]", "imu.gyro[0]")


@pytest.mark.parametrize("count", [5, pytest.param(4100, marks=pytest.mark.slow)])
def test_struct_arrays_and_cells_of_matlab(count, tmp_path):
    samples = np.zeros(count, [("t", object), ("p", object), ("tag", object), ("ragged", object)])
    for k in range(count):
        samples[k] = (k / 2, [k, -k], "ab"[k % 2] * (k < 4), np.ones(1 + (k == 3)))
    scipy.io.savemat(path := tmp_path / "log.mat", {"s": samples})
    assert_array_equal(numbers(path, "t", "p[1]"), [np.arange(count) / 2, -np.arange(count)])
    assert_array_equal(numbers(path, "s.t", where={"column": "s.tag", "equals": "b"}), [[0.5, 1.5]])
    with pytest.raises(InputError, match=r"differ in size|no column"):
        numbers(path, "t", "ragged")


def test_trials_in_a_struct_array_are_topics(tmp_path):
    trials = np.zeros(2, [("v", object)])
    trials["v"] = [TIME, TIME[:50]]
    scipy.io.savemat(path := tmp_path / "log.mat", {"trial": trials, "cell": trials["v"]})
    assert_array_equal(numbers(path, "v", topic="trial[1]"), [TIME[:50]])
    assert_array_equal(numbers(path, "cell[1]"), [TIME[:50]])


def test_a_struct_array_of_version_7_3(tmp_path):
    with h5py.File(path := tmp_path / "log.mat", "w", userblock_size=512) as file:
        cells = [file.create_dataset(f"#refs#/{k}", data=[[k], [-k]]).ref for k in range(4)]
        file.create_dataset("s/p", data=np.array([cells], h5py.ref_dtype))
        file["s/tag"] = np.array([[ord(letter) for letter in "abab"]], np.uint16)
        file["s/tag"].attrs["MATLAB_class"] = np.bytes_("char")
    mark_as_matlab(path)
    assert_array_equal(numbers(path, "p[1]", where={"column": "tag", "equals": "b"}), [[-1, -3]])


def test_a_mat_file_that_is_cut_off_gives_its_whole_variables(tmp_path):
    scipy.io.savemat(path := tmp_path / "log.mat", {"t": TIME, "gyro": GYRO, "fixes": FIXES})
    path, warnings = saved(tmp_path, path.read_bytes()[:20_000]), []
    assert_array_equal(numbers(path, "t", warnings=warnings), [TIME])
    assert "cut off" in warnings[0]
    with pytest.raises(InputError, match=r"no variable or group 'fixes'.*\n.*cut off"):
        numbers(path, 1, topic="fixes")


def test_version_4(tmp_path):
    scipy.io.savemat(path := tmp_path / "log.mat", {"result": GYRO.T}, format="4")
    assert_array_equal(numbers(path, 1, 3), GYRO.T[[0, 2]])


@pytest.mark.parametrize(
    ("value", "words"),
    [(TIME * 1j, "complex"), (scipy.sparse.eye(3).tocsc(), "sparse"), (np.empty((0, 3)), "empty")],
    ids=["complex", "sparse", "empty"],
)
def test_a_variable_that_is_no_column_does_not_spoil_the_others(value, words, tmp_path):
    scipy.io.savemat(path := tmp_path / "log.mat", {"t": TIME, "odd": value})
    assert_array_equal(numbers(path, "t"), [TIME])
    with pytest.raises(InputError, match=words):
        numbers(path, "odd")


def test_records_text_attributes_and_links_in_hdf5(tmp_path):
    records = np.zeros(5, [("t", ">f4"), ("p", float, 2), ("tag", "S3")])
    records["t"], records["p"], records["tag"] = range(5), FIXES[:, :2], [b"gps", b"imu"] * 2 + [b"gps"]
    with h5py.File(path := tmp_path / "log.h5", "w") as file:
        file["run/log"], file["run/loop"], file["lost"] = records, h5py.SoftLink("/run"), h5py.SoftLink("/none")
        file.attrs["rate"], file["run"].attrs["gain"] = 50, 2.5
        file["images"] = np.zeros((5, 100, 100), np.uint8)
    where = {"column": "run.log.tag", "equals": "imu"}
    expected = [[1, 3], [5, 13], [50, 50], [2.5, 2.5]]
    assert_array_equal(numbers(path, "run.log.t", "run.log.p[1]", "rate", "run.gain", where=where), expected)


@pytest.mark.parametrize("order", "CF")
def test_one_numpy_array(order, tmp_path):
    np.save(path := tmp_path / "log.npy", np.array(GYRO, order=order))
    assert_array_equal(numbers(path, 1, "array[2]"), GYRO.T[[0, 2]])


def test_numpy_records_with_dates(tmp_path):
    records = np.array([("2024-01-01", 1), ("2024-01-03", 2)], [("day", "M8[D]"), ("y", "i2")])
    np.save(path := tmp_path / "log.npy", records)
    assert seconds(recording(path, {"time": "day", "outputs": {"y": "y"}})) == [0, 2 * 86400]


def test_a_numpy_array_that_is_cut_off_gives_its_whole_rows(tmp_path):
    np.save(path := tmp_path / "log.npy", GYRO)
    warnings = []
    assert_array_equal(numbers(saved(tmp_path, path.read_bytes()[:-30]), 3, warnings=warnings), [GYRO[:-2, 2]])
    assert "cut off" in warnings[0]


class Touches:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_nothing_is_unpickled(tmp_path):
    np.savez(path := tmp_path / "log.npz", t=TIME, notes=np.array([Touches(tmp_path / "unpickled")]))
    assert_array_equal(numbers(path, "t"), [TIME])
    with pytest.raises(InputError, match="pickled"):
        numbers(path, "notes")
    assert "pickled" in next(tables_in(path)).columns[1].contents
    assert not (tmp_path / "unpickled").exists()


@needs_public_logs
def test_public_files_equal_their_own_libraries():
    trial = "35_disturbed_attached_magnet_4cm"
    with h5py.File(path := PUBLIC / f"data/formats/{trial}.hdf5") as file:
        expected = [file["imu_gyr"][:, 1], file["opt_quat"][:, 3], file["movement"][:]]
    for each in (path, PUBLIC / f"data/broad/{trial}.mat"):
        assert_array_equal(numbers(each, "imu_gyr[1]", "opt_quat[3]", "movement"), expected)
    cell = scipy.io.loadmat(path := PUBLIC / "data/panasonic/C20_OCV.mat", simplify_cells=True)["meas"]
    assert_array_equal(numbers(path, "Voltage", where="Current < 0"), [cell["Voltage"][cell["Current"] < 0]])


@needs_public_logs
def test_a_file_that_matlab_wrote_in_version_7_3():
    path = PUBLIC / "data/formats/testfile1.mat"
    assert_array_equal(numbers(path, 1, 2, topic="data.arr_two_three"), [[1, 3, 5], [2, 4, 6]])
    assert_array_equal(numbers(path, "secondvar", "data.struct_.test"), [[1, 2, 3, 4]] * 2)
    contents = {column.name: column.contents for table in tables_in(path) for column in table.columns}
    assert contents["data.string_"] == "text: 'tasdfasdf'" and contents["data.int8_"] == "2"
    for name, words in (("sparse_", "sparse"), ("missing_", "MATLAB object"), ("complex_", "complex")):
        assert words in contents[f"data.{name}"]


def test_a_table_of_matlab_is_explained_and_does_not_spoil_the_rest(tmp_path):
    def element(kind, data):
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    def flags(kind):
        return element(6, struct.pack("<II", kind, 0))

    # An object is stored as its name, its class, and a matrix that points into a part of the file without a layout.
    pointer = flags(13) + element(5, struct.pack("<ii", 1, 1)) + element(1, b"") + element(6, bytes(4))
    table = flags(17) + b"".join(element(1, text) for text in (b"T", b"MCOS", b"table")) + element(14, pointer)
    scipy.io.savemat(path := tmp_path / "log.mat", {"time": TIME})
    path.write_bytes(path.read_bytes() + element(14, table))
    assert_array_equal(numbers(path, "time"), [TIME])
    with pytest.raises(InputError, match="table2struct"):
        numbers(path, "T.speed")
