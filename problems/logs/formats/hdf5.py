"""HDF5 files, through h5py."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ....filters.arrays import Array
from .arrays import ArrayReader, Variable, Variables, leaves

_SIGNATURE = b"\x89HDF\r\n\x1a\n"


class Hdf5Reader(ArrayReader):
    title = "HDF5"

    @staticmethod
    def recognizes(path: Path, head: bytes) -> bool:
        # The user's own block may come first.
        return any(head.startswith(_SIGNATURE, start) for start in (0, 512, 1024, 2048))

    def roots(self) -> list[str]:
        with self._open() as file:
            return [*self._members(file), *_numeric_attributes(file)]

    def variables(self, root: str) -> Variables:
        with self._open() as file:
            if root in file:
                yield from self._variables(root, file[root], ())
            else:
                yield root, _numeric_attributes(file)[root]

    def _open(self) -> Any:
        # Without a lock, so that a file on a network drive, or one that is still being written, can be read.
        return self.library("h5py", "hdf5").File(self.path, "r", locking=False)

    def _members(self, group: Any) -> list[str]:
        """Without links that lead nowhere."""
        return [name for name in group if group.get(name) is not None]

    def _variables(self, path: str, node: Any, parents: tuple[Any, ...]) -> Variables:
        if hasattr(node, "shape"):
            shape = (0,) if node.shape is None else node.shape + node.dtype.shape
            yield from leaves(path, shape, node.dtype.base, partial(self._load, node.name))
        elif hasattr(node, "keys") and node not in parents:
            for name in self._members(node):
                yield from self._variables(f"{path}.{name}", node[name], (*parents, node))
            yield from ((f"{path}.{name}", each) for name, each in _numeric_attributes(node).items())

    def _load(self, location: str) -> Array:
        with self.reading(), self._open() as file:
            return np.asarray(file[location][()])


def _numeric_attributes(group: Any) -> dict[str, Variable]:
    """Single numbers, such as a sampling rate."""
    values = {name: np.asarray(group.attrs[name]) for name in group.attrs if name not in group}
    return {name: Variable.of(each) for name, each in values.items() if each.size == 1 and each.dtype.kind in "iuf"}
