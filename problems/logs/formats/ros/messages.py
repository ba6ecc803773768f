"""The fields of ROS messages as columns."""

import dataclasses
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa

BAG_TIME = "bag_time"
"""The column of the recorder's stamps."""
_LONG_ARRAY = 64
_BATCH_ROWS = 4096
_TIMES = ("builtin_interfaces/msg/Time", "builtin_interfaces/msg/Duration")
_PATH = re.compile(r"[a-zA-Z]\w*(\.[a-zA-Z]\w*|\[\d+\])*")


def fields_of(value: Any, path: str = "") -> Iterator[tuple[str, str]]:
    """The path and unit of each number or text in a message. Of a long array, only the first and last entries."""
    if getattr(value, "__msgtype__", None) in _TIMES:
        yield path, "ns"
    elif dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            if field.default is dataclasses.MISSING:  # the others are constants
                yield from fields_of(getattr(value, field.name), f"{path}.{field.name}".removeprefix("."))
    elif isinstance(value, list | np.ndarray):
        for at in range(len(value)) if len(value) <= _LONG_ARRAY else (0, len(value) - 1):
            yield from fields_of(value[at], f"{path}[{at}]")
    else:
        yield path, ""


def is_path(name: str) -> bool:
    return _PATH.fullmatch(name) is not None


def columns_from(messages: Iterable[tuple[int, Any]], paths: Sequence[str]) -> pa.Table:
    """A row for each message and its recorder's stamp, with null where it lacks a field. No message is kept."""
    getters = [_getter(path) for path in paths]
    rows = ((stamp, *[get(message) for get in getters]) for stamp, message in messages)
    tables = []
    while batch := list(islice(rows, _BATCH_ROWS)):
        tables.append(pa.table([*map(_column, zip(*batch, strict=True))], [BAG_TIME, *paths]))
    return pa.concat_tables(tables, promote_options="permissive")


def _column(cells: Sequence[Any]) -> pa.Array:
    try:
        return pa.array(cells)
    except OverflowError:
        return pa.array(cells, pa.uint64())


def _getter(path: str) -> Callable[[Any], Any]:
    steps = [int(step) if step.isdigit() else step for step in re.findall(r"\w+", path)]

    def get(value: Any) -> Any:
        try:
            for step in steps:
                value = value[step] if isinstance(step, int) else getattr(value, step)
        except (AttributeError, IndexError, TypeError):
            return None
        if isinstance(value, float | int | str | np.generic):
            return value
        return value.sec * 10**9 + value.nanosec if getattr(value, "__msgtype__", None) in _TIMES else None

    return get
