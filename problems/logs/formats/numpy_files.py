"""NumPy's .npy and .npz files. Arrays of objects are refused, since unpickling them could run code."""

import math
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from ....filters.arrays import Array
from .arrays import ArrayReader, Variable, Variables, leaves

_ONLY_ARRAY = "array"


class NumpyReader(ArrayReader):
    title = "NumPy"

    @staticmethod
    def recognizes(path: Path, head: bytes) -> bool:
        first_member = head[30 : 30 + int.from_bytes(head[26:28], "little")]
        return head.startswith(npy.MAGIC_PREFIX) or (head.startswith(b"PK\x03\x04") and first_member.endswith(b".npy"))

    @cached_property
    def _is_archive(self) -> bool:
        with self.path.open("rb") as file:
            return file.read(2) == b"PK"

    def roots(self) -> list[str]:
        if not self._is_archive:
            return [_ONLY_ARRAY]
        with zipfile.ZipFile(self.path) as archive:
            return [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]

    def variables(self, root: str) -> Variables:
        with self._open(root) as file:
            read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
            shape, by_columns, dtype = read_header(file)
            start = file.tell()
        if dtype.hasobject:
            reason = "it holds pickled Python objects, which could run code when they are opened"
            return iter([(root, Variable.unreadable(reason))])
        stored = (self.path.stat().st_size - start) // max(dtype.itemsize, 1)
        if not self._is_archive and stored < math.prod(shape) and shape and not by_columns:
            self.warnings.append(self.cut_off())
            shape = (stored // math.prod(shape[1:]), *shape[1:])
            load = partial(np.fromfile, self.path, dtype, math.prod(shape), offset=start)
            return leaves(root, shape, dtype, load)
        return leaves(root, shape, dtype, partial(self._load, root))

    def _load(self, root: str) -> Array:
        with self.reading(), self._open(root) as file:
            return np.asarray(npy.read_array(file, allow_pickle=False))

    @contextmanager
    def _open(self, root: str) -> Iterator[IO[bytes]]:
        if self._is_archive:
            with zipfile.ZipFile(self.path) as archive, archive.open(f"{root}.npy") as member:
                yield member
        else:
            with self.path.open("rb") as file:
                yield file
