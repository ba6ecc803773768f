"""MATLAB's files of version 7.3: HDF5, with the axes reversed and each variable's class in an attribute."""

import math
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from ....filters.arrays import Array
from .arrays import Variable, Variables, gathered, leaves
from .hdf5 import Hdf5Reader
from .mat import NO_OBJECTS

_READ_AT_ONCE = 1024


class Mat73Reader(Hdf5Reader):
    title = "MAT v7.3"

    @staticmethod
    def recognizes(path: Path, head: bytes) -> bool:
        return head.startswith(b"MATLAB 7.3")

    def roots(self) -> list[str]:
        with self._open() as file:
            return [name for name in self._members(file) if not name.startswith("#")]

    def _variables(self, path: str, node: Any, parents: tuple[Any, ...]) -> Variables:
        kind = _class_of(node)
        if "MATLAB_object_decode" in node.attrs or kind == "function_handle":
            yield path, Variable.unreadable(NO_OBJECTS)
        elif "MATLAB_sparse" in node.attrs:
            yield path, Variable.unreadable("it is sparse")
        elif "MATLAB_empty" in node.attrs:
            yield path, Variable.of(np.array("")) if kind == "char" else Variable.unreadable("it is empty")
        elif hasattr(node, "keys"):
            for name in self._members(node):
                yield from self._variables(f"{path}.{name}", node[name], parents)
        elif node.dtype.kind == "O":  # a cell array, or one field of a struct array
            owner, dot, field = (path, "", "") if kind == "cell" else path.rpartition(".")
            elements = cache(partial(self._elements, node.name, dot + field))
            first = list(self._variables(dot + field, node.file[node[(0,) * node.ndim]], parents))
            yield from gathered(owner, node.size, lambda at: iter(elements()[at] if at else first))
        elif kind == "char":
            lines = [codes.astype("<u2").tobytes().decode("utf-16-le", "replace") for codes in node[()].T]
            yield path, Variable.of(np.array(lines))
        elif node.dtype.names:
            yield path, Variable.unreadable("it holds complex numbers")
        elif math.prod(node.shape) <= _READ_AT_ONCE:  # opening the file again for each cell would be slow
            yield path, Variable.of(node[()].T)
        else:
            yield from leaves(path, node.shape[::-1], node.dtype, partial(self._transposed, node.name))

    def _elements(self, location: str, path: str) -> list[list[tuple[str, Variable]]]:
        with self.reading(), self._open() as file:
            return [list(self._variables(path, file[each], ())) for each in file[location][()].ravel()]

    def _transposed(self, location: str) -> Array:
        return self._load(location).T


def _class_of(node: Any) -> str:
    kind = node.attrs.get("MATLAB_class", "")
    return kind.decode() if isinstance(kind, bytes) else str(kind)
