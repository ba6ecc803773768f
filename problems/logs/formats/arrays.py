"""Files of named arrays: MAT, HDF5 and NumPy. The arrays of one length form a table."""

import math
import re
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from ....filters.arrays import Array
from ....filters.errors import InputError
from ...spec.logs import FileSpec
from ..grid import Grid, Origin, listing
from ..text.spelling import positions_of
from .reader import Reader
from .typed import typed_grid

_SHORT = 32
"""An axis longer than this is taken to count samples, and not the entries of one."""
_MAX_ENTRIES = 4096


@dataclass(frozen=True)
class Variable:
    """An array that is loaded when a column of it is needed."""

    shape: tuple[int, ...]
    load: Callable[[], Array]
    fault: str = ""
    """Why it cannot be read."""

    @staticmethod
    def of(array: Array) -> "Variable":
        return Variable(array.shape, lambda: array)

    @staticmethod
    def unreadable(reason: str) -> "Variable":
        def refuse() -> NoReturn:
            raise ValueError(reason)

        return Variable((), refuse, reason)

    @property
    def axes(self) -> tuple[int, ...]:
        """A row vector is as good as a column."""
        return tuple(size for size in self.shape if size != 1)

    @property
    def length(self) -> int:
        """The samples that it has, judged by its shape alone."""
        return max(self.axes) if max(self.axes, default=0) > _SHORT else self.axes[0] if self.axes else 1

    def sample_axis(self, length: int) -> int | None:
        if self.axes and length in (self.axes[0], max(self.axes)):
            return self.axes.index(length)
        return None

    def fits(self, length: int) -> bool:
        """A single value stands in every row."""
        return not self.axes or self.sample_axis(length) is not None


Variables = Iterator[tuple[str, Variable]]
"""By paths such as `meas.Time` and `trial[2].speed`."""


class ArrayReader(Reader):
    has_topics = True

    def __init__(self, path: Path, name: str) -> None:
        super().__init__(path, name)
        self.warnings: list[str] = []
        self._found: dict[str, dict[str, Variable]] = {}

    @abstractmethod
    def roots(self) -> list[str]:
        """The names at the top of the file."""

    @abstractmethod
    def variables(self, root: str) -> Variables:
        """All that lie at or below one of them."""

    def parts(self) -> list[dict[str, str]]:
        """The largest groups whose arrays agree in length."""
        left = self._below("")
        prefixes = {path[: cut.start()]: None for path in left for cut in re.finditer(r"^|[.\[]|$", path)}
        topics = []
        for prefix in prefixes:
            inside = {path: each for path, each in left.items() if _is_below(path, prefix)}
            length = max((each.length for each in inside.values()), default=0)
            if inside and all(each.fits(length) for each in inside.values()):
                topics.append(prefix)
                left = {path: each for path, each in left.items() if path not in inside}
        return [{"topic": topic} if topic else {} for topic in topics]

    def table(self, spec: FileSpec, wanted: Sequence[str]) -> Grid:
        topic = (spec.topic or "").strip("/").replace("/", ".")
        found = self._below(topic)
        if not found:
            missing = f"no variable or group {spec.topic!r}" if topic else "no variable"
            raise InputError(f"{self.name}: there is {missing}. {listing(topic, self._paths())}", *self.warnings)
        for path in (topic, *(name.partition(".")[0] for name in wanted)):
            if wanted and path in found and found[path].fault:
                raise InputError(f"{self.name}: {path!r} cannot be read, since {found[path].fault}.")
        if not topic and len(roots := list(self._found)) == 1 and not _asked_for(found, wanted):
            topic = roots[0]
        variables = {path[len(topic) :].removeprefix(".") or path: each for path, each in found.items()}
        length = _length(_asked_for(variables, wanted), variables)
        fitting = {path: each for path, each in variables.items() if each.fits(length)}
        columns = [column for path, each in fitting.items() for column in self._columns(path, each, length)]
        turned = [path for path, each in fitting.items() if each.sample_axis(length)]
        description = self.title + (f", samples along the long side of {', '.join(turned[:3])}" if turned else "")
        origin = Origin(f"{self.name}, {topic}" if topic else self.name, description)
        return replace(
            typed_grid(origin, [name for name, _ in columns], length, lambda position: columns[position][1]()),
            is_ordered=bool(topic) or len(variables) == 1,
            elsewhere=_elsewhere({path: each for path, each in variables.items() if path not in fitting}, length),
            warnings=list(self.warnings),
        )

    def _paths(self) -> list[str]:
        return list(self._below(""))

    def _below(self, topic: str) -> dict[str, Variable]:
        with self.reading():
            roots = [root for root in self.roots() if _is_below(root, topic) or _is_below(topic, root)]
            self._found |= {root: dict(self.variables(root)) for root in roots if root not in self._found}
        return {path: each for root in roots for path, each in self._found[root].items() if _is_below(path, topic)}

    def _columns(self, path: str, variable: Variable, length: int) -> Iterator[tuple[str, Callable[[], Array]]]:
        axis = variable.sample_axis(length)
        entries = tuple(size for at, size in enumerate(variable.axes) if at != axis)
        if math.prod(entries) > _MAX_ENTRIES:
            yield path, Variable.unreadable(f"each sample has {math.prod(entries):,} entries").load
            return

        @cache
        def samples() -> Array:
            array = np.reshape(variable.load(), variable.axes)
            return np.broadcast_to(array, length) if axis is None else np.moveaxis(array, axis, -1)

        for index in np.ndindex(entries):
            yield path + "".join(f"[{at}]" for at in index), partial(lambda index: samples()[index], index)


def leaves(path: str, shape: tuple[int, ...], dtype: np.dtype[Any], load: Callable[[], Array]) -> Variables:
    """An array; or each field of it, if it has fields."""
    if dtype.names is None:
        yield path, Variable(shape, load) if math.prod(shape) else Variable.unreadable("it is empty")
        return
    whole = cache(load)
    for field in dtype.names:
        part = partial(lambda field: whole()[field], field)
        yield from leaves(f"{path}.{field}", shape + dtype[field].shape, dtype[field].base, part)


def gathered(path: str, count: int, element: Callable[[int], Variables]) -> Variables:
    """The `count` elements of a cell array or struct array. Each gives its variables by the rest of their path.

    Small values that all elements have alike are samples. Anything else keeps the element's index in its path.
    """

    @cache
    def elements() -> list[dict[str, Variable]]:
        return [dict(element(at)) for at in range(count)]

    # Of many elements, the first must speak for the rest until they are needed.
    surveyed = [dict(element(0))] if count > _MAX_ENTRIES else elements()
    for rest in {rest: None for each in surveyed for rest in each}:
        shapes = {each[rest].axes if rest in each else None for each in surveyed}
        if count == 1:
            yield path + rest, surveyed[0][rest]
        elif len(shapes) == 1 and (axes := shapes.pop()) is not None and math.prod(axes) <= _SHORT:
            yield path + rest, Variable((count, *axes), partial(_stacked, elements, rest, axes))
        else:
            yield from ((f"{path}[{at}]{rest}", each[rest]) for at, each in enumerate(elements()) if rest in each)


def _stacked(elements: Callable[[], list[dict[str, Variable]]], rest: str, axes: tuple[int, ...]) -> Array:
    if any(rest not in each or each[rest].axes != axes for each in elements()):
        raise ValueError("its elements differ in size")
    return np.array([each[rest].load().reshape(axes) for each in elements()])


def _is_below(path: str, prefix: str) -> bool:
    return not prefix or path == prefix or path.startswith((f"{prefix}.", f"{prefix}["))


def _asked_for(variables: Mapping[str, Variable], wanted: Sequence[str]) -> list[Variable]:
    paths = list(variables)
    found = (positions_of(name, paths) or positions_of(re.sub(r"(\[\d+\])+$", "", name), paths) for name in wanted)
    return [variables[paths[positions[0]]] for positions in found if positions]


def _length(asked: list[Variable], variables: Mapping[str, Variable]) -> int:
    """The one that most of the variables asked for can have, or else the greatest."""
    lengths = {each.length for each in asked if each.axes} or {each.length for each in variables.values()}
    return max(lengths, key=lambda length: (sum(each.fits(length) for each in asked), length))


def _elsewhere(others: Mapping[str, Variable], length: int) -> str:
    if not others:
        return ""
    shapes = [f"{path} ({' × '.join(map(str, each.shape))})" for path, each in others.items()]
    return (
        f"These do not have {length:,} rows, so each needs an entry or a `topic` of its own: "
        f"{', '.join(shapes[:30])}{', …' if len(shapes) > 30 else ''}."
    )
