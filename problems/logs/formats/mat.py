"""MATLAB's files up to version 7, through SciPy."""

import struct
import warnings
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from .arrays import ArrayReader, Variable, Variables, gathered, leaves

_MATRICES = {"double", "single", "logical", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))}
_HEADER_BYTES = 128
NO_OBJECTS = "it is a MATLAB object; save a table as table2struct(T, 'ToScalar', true), and times as numbers"


class MatReader(ArrayReader):
    title = "MAT"

    @staticmethod
    def recognizes(path: Path, head: bytes) -> bool:
        # Version 4 has no signature. It starts with a small 32-bit number, which no text does.
        is_version_4 = path.suffix.lower() == ".mat" and b"\0\0" in head[:4] and b"\0\0" in head[12:16]
        return head.startswith(b"MATLAB 5.0") or head[124:128] in (b"\0\1IM", b"\1\0MI") or is_version_4

    @cached_property
    def _directory(self) -> dict[str, tuple[tuple[int, ...], str]]:
        """The shape and class of each variable."""
        from scipy.io import loadmat, whosmat
        from scipy.io.matlab import MatlabOpaque

        if _is_cut_off(self.path):
            self.warnings.append(self.cut_off())
        try:
            found = whosmat(self.path, appendmat=False)
        except TypeError:  # an object in the file has no shape, which whosmat cannot bear
            with warnings.catch_warnings(action="ignore"):
                loaded = loadmat(self.path, appendmat=False)
            found = [
                (_name_of_object(name, value), (), "opaque") if isinstance(value, MatlabOpaque) else (name, (), "any")
                for name, value in loaded.items()
            ]
        return {name: (shape, kind) for name, shape, kind in found if not name.startswith("__")}

    def roots(self) -> list[str]:
        return list(self._directory)

    def variables(self, root: str) -> Variables:
        shape, kind = self._directory[root]
        if kind == "opaque":
            return iter([(root, Variable.unreadable(NO_OBJECTS))])
        if kind in _MATRICES:
            return leaves(root, shape, np.dtype(float), partial(self._load, root))
        return _variables(root, self._load(root))

    def _load(self, root: str) -> Any:
        from scipy.io import loadmat

        with self.reading(), warnings.catch_warnings(action="ignore"):
            return loadmat(self.path, appendmat=False, variable_names=[root])[root]


def _is_cut_off(path: Path) -> bool:
    """SciPy lists the variables before a cut without a word. From version 5, each starts with its type and size."""
    size, end = path.stat().st_size, _HEADER_BYTES
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(_HEADER_BYTES)[-2:])
        while order and end + 8 <= size:
            file.seek(end)
            end += 8 + struct.unpack(f"{order}II", file.read(8))[1]
    return order is not None and end != size


def _name_of_object(name: str, value: Any) -> str:
    """SciPy may call it None, and keep its name inside it."""
    return str(value[0][0].decode()) if name == "None" else name


def _variables(path: str, value: Any) -> Variables:
    if type(value) is not np.ndarray:
        yield path, Variable.unreadable(NO_OBJECTS if isinstance(value, np.ndarray) else "it is sparse")
    elif value.dtype.names:
        yield from gathered(path, value.size, partial(_fields, value.ravel("F")))
    elif value.dtype.kind == "O":
        cells = value.ravel("F")
        yield from gathered(path, value.size, lambda at: _variables("", cells[at]))
    elif value.dtype.kind == "U" and not value.size:
        yield path, Variable.of(np.array(""))
    else:
        yield from leaves(path, value.shape, value.dtype, lambda: value)


def _fields(structs: Any, at: int) -> Variables:
    for field in structs.dtype.names:
        yield from _variables(f".{field}", structs[at][field])
