"""Results on standard output."""

from collections.abc import Iterable, Sequence

from ..search.progress import printable


def show(text: str = "") -> None:
    print(printable(text))


def show_table(rows: Iterable[Sequence[str]]) -> None:
    """Nothing is cut or wrapped, so that a pipe gets every digit."""
    table = [[" ".join(cell.split()) for cell in row] for row in rows]
    widths = [max(map(len, cells)) for cells in zip(*table, strict=True)]
    for row in table:
        show("  " + "   ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
