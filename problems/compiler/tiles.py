"""Packs dot products into tiles: a few rows times a few columns, whose sums all stay in registers.

One dot product loads two values for each multiplication. A full tile loads 7 for 12.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

from .schedule import Vector

Item = TypeVar("Item")
ROWS, COLUMNS = 4, 3
"""12 sums, 3 columns and a row fill the 16 registers of AVX2."""
_LEAST_IN_BLOCK, _LEAST_IN_STRIP = 5, 2
"""An emptier tile wastes more than it saves."""


class Tile(NamedTuple):
    rows: tuple[Vector, ...]
    columns: tuple[Vector, ...]
    nodes: list[int | None]
    """Row by row. None is a sum that nothing needs."""


def tiles_of(dots: Mapping[int, tuple[Vector, Vector]]) -> tuple[list[Tile], list[int]]:
    """Tiles for dot products of one length, and the products that share too little to be in one."""
    transposed = {node: (column, row) for node, (row, column) in dots.items()}
    return min(_packed(dots), _packed(transposed), key=_loads)


def _loads(packing: tuple[list[Tile], list[int]]) -> int:
    tiles, left = packing
    return sum(len(tile.rows) + len(tile.columns) for tile in tiles) + 2 * len(left)


def _packed(dots: Mapping[int, tuple[Vector, Vector]]) -> tuple[list[Tile], list[int]]:
    tiles, left = list[Tile](), dict(dots)
    for packing in (_blocks, _strips):
        found = list(packing(left))
        packed = {node for tile in found for node in tile.nodes}
        tiles, left = tiles + found, {node: vectors for node, vectors in left.items() if node not in packed}
    return tiles, list(left)


def _blocks(dots: Mapping[int, tuple[Vector, Vector]]) -> Iterator[Tile]:
    """Of a product of two matrices, or of its triangle."""
    numbers, by_column = dict[Vector, int](), defaultdict[Vector, dict[int, int]](dict)
    for node, (row, column) in dots.items():
        by_column[column][numbers.setdefault(row, len(numbers))] = node
    rows = list(numbers)
    # Columns that meet the same rows become neighbours.
    shared = [column for column, met in by_column.items() if len(met) > 1]
    shared.sort(key=lambda column: (min(by_column[column]), -len(by_column[column])))
    for columns in _chunks(shared, COLUMNS):
        met = Counter(row for column in columns for row in by_column[column])
        for taken in _chunks(sorted(met, key=lambda row: (-met[row], row)), ROWS):
            if sum(met[row] for row in taken) >= _LEAST_IN_BLOCK:
                full_rows, full_columns = _filled(taken, ROWS), _filled(columns, COLUMNS)
                nodes = [by_column[column].pop(row, None) for row in full_rows for column in full_columns]
                yield Tile(tuple(rows[row] for row in full_rows), full_columns, nodes)


def _strips(dots: Mapping[int, tuple[Vector, Vector]]) -> Iterator[Tile]:
    """Of a matrix and a vector, on either side."""
    seen = Counter(vector for vectors in dots.values() for vector in vectors)
    by_shared = defaultdict[Vector, list[int]](list)
    for node, vectors in dots.items():
        by_shared[max(vectors, key=seen.__getitem__)].append(node)
    for shared, members in by_shared.items():
        for nodes in _chunks(members, ROWS):
            if len(nodes) >= _LEAST_IN_STRIP:
                others = [dots[node][dots[node][0] == shared] for node in nodes]
                yield Tile(_filled(others, ROWS), (shared,), [*nodes, *[None] * (ROWS - len(nodes))])


def _chunks(items: Sequence[Item], size: int) -> Iterator[Sequence[Item]]:
    return (items[first : first + size] for first in range(0, len(items), size))


def _filled(items: Sequence[Item], size: int) -> tuple[Item, ...]:
    return (*items, *[items[-1]] * (size - len(items)))
