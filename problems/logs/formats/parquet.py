"""Parquet files, with the index that pandas may have saved in them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....filters.errors import InputError
from ...spec.logs import FileSpec
from ..grid import Grid, Origin
from .frames import index_title
from .reader import Reader
from .typed import typed_grid

_MAX_ROWS = 100_000_000
_MAX_ENTRIES = 64
_UNNAMED_INDEX = "__index_level_0__"
_Load = Callable[[], pa.Array]


class ParquetReader(Reader):
    title = "Parquet"

    @staticmethod
    def recognizes(path: Path, head: bytes) -> bool:
        return head.startswith(b"PAR1") and b"\0" in head

    def table(self, spec: FileSpec, wanted: Sequence[str]) -> Grid:
        import pyarrow.parquet as pq

        with self.reading(), pq.ParquetFile(self.path) as file:
            schema, length = file.schema_arrow, file.metadata.num_rows
            ranges = [each for each in (schema.pandas_metadata or {}).get("index_columns", []) if type(each) is dict]
            nested = [field.name for field in schema if pa.types.is_nested(field.type)]
            sample = next(file.iter_batches(columns=nested, use_threads=False), None) if nested else None
        if length > _MAX_ROWS:
            raise InputError(f"{self.name}: {length:,} rows are more than {_MAX_ROWS:,}. Use a part of the log.")

        def stored(position: int) -> pa.Array:
            label = schema.names[position]
            with pq.ParquetFile(self.path) as file:
                return file.read([label], use_threads=False).column(schema.names[:position].count(label))

        columns: list[tuple[str, _Load]] = []
        possible_time = None
        for position, field in enumerate(schema):
            name, load = field.name, partial(stored, position)
            if name == _UNNAMED_INDEX and pa.types.is_temporal(field.type):
                name = index_title(None, True, schema.names)
            elif name == _UNNAMED_INDEX and pa.types.is_floating(field.type):
                name = possible_time = index_title(None, False, schema.names)
            columns += _leaves(name, sample[name], cache(load)) if sample and name in nested else [(name, load)]
        for index in ranges:
            # pandas keeps a RangeIndex only here, in the metadata.
            name, steps = index_title(index["name"], False, schema.names), _steps(index)
            if name not in schema.names and len(steps) == length and (index["name"] is not None or steps.step != 1):
                columns.append((name, partial(np.arange, steps.start, steps.stop, steps.step)))
                possible_time = name if steps.step != 1 else possible_time
        names = [name for name, _ in columns]
        grid = typed_grid(Origin(self.name, self.title), names, length, lambda position: columns[position][1]())
        return replace(grid, possible_time=possible_time)


def _steps(index: dict[str, Any]) -> range:
    return range(index["start"], index["stop"], index["step"])


def _leaves(name: str, sample: pa.Array, load: _Load) -> Iterator[tuple[str, _Load]]:
    """The fields of structs and the entries of lists, as far as the first rows show them."""
    kind = sample.type
    if pa.types.is_struct(kind):
        parts = {f"{name}.{field.name}": partial(pc.struct_field, indices=[at]) for at, field in enumerate(kind)}
    elif pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_fixed_size_list(kind):
        width = min(pc.max(pc.list_value_length(sample)).as_py() or 0, _MAX_ENTRIES)
        parts = {f"{name}[{at}]": partial(_entry, at=at) for at in range(width)}
    else:
        parts = {}
    if not parts:
        yield name, load
    for title, part in parts.items():
        yield from _leaves(title, part(sample), partial(_part_of, load, part))


def _part_of(load: _Load, part: Callable[[pa.Array], pa.Array]) -> pa.Array:
    return part(load())


def _entry(lists: pa.Array, at: int) -> pa.Array:
    """Null where a list is too short."""
    return pc.list_element(pc.list_slice(lists, at, at + 1, return_fixed_size_list=True), 0)
