"""Which rows of a table belong to an entry, and whether their fields line up."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....filters.arrays import Array
from ....filters.errors import InputError, suggestion
from ...spec.logs import WhereSpec
from ..grid import Grid, as_text, mask, matching
from ..text.delimiters import WHITESPACE
from .values import as_number

_FLAGS = {"true": "1", "false": "0"}


def tagged_rows(grid: Grid, where: WhereSpec) -> Array:
    """The rows with the tag, whatever its letter case or the way its number is written."""
    rows = np.arange(len(grid.lines))
    column = grid.column(grid.position(where.column), rows)
    cells = as_text(column.cells)
    tags = [tag for tag in cells.unique().to_pylist() if tag]
    wanted = str(where.equals).strip()
    chosen = [tag for tag in tags if _same_tag(tag, wanted)]
    # Where the file has both "a" and "A", they are different tags.
    if wanted in chosen and as_number(wanted) is None:
        others = [tag for tag in chosen if tag != wanted]
        if others:
            grid.warnings.append(f"{column.place}: rows tagged {others[0]!r} are left out; `where` has {wanted!r}.")
        chosen = [wanted]
    if not chosen:
        raise InputError(f"{column.place}: no row has {where.equals!r}. {suggestion(wanted, tags[:100])}")
    return rows[mask(pc.is_in(cells, pa.array(chosen)))]


def _same_tag(tag: str, wanted: str) -> bool:
    tag, wanted = (_FLAGS.get(each.casefold(), each) for each in (tag, wanted))
    if tag.isdecimal() and wanted.isdecimal():  # serial numbers may exceed a double
        return tag.lstrip("0") == wanted.lstrip("0")
    number = as_number(wanted)
    return tag.casefold() == wanted.casefold() or (number is not None and number == as_number(tag.replace(",", ".")))


def check_alignment(grid: Grid, rows: Array, last_position: int, by_name: bool, warnings: list[str]) -> None:
    """A field too many or too few may shift values into the wrong columns."""
    if grid.field_counts is None:
        return
    counts, lines, origin = grid.field_counts[rows], grid.lines[rows], grid.origin
    spaced = origin.delimiter == WHITESPACE
    if spaced:  # trailing blanks leave an empty last field
        for count in np.unique(counts):
            alike = np.flatnonzero(grid.field_counts[rows] == count)
            counts[alike] -= mask(pc.equal(grid.fetch(int(count) - 1, rows[alike]), ""))
    usual = int(np.bincount(counts).argmax())
    expected = len(grid.names) if by_name or len(grid.names) == usual else usual
    model = "the header has" if expected == len(grid.names) else "most rows have"

    def about(row: int) -> str:
        return f"{origin.place(lines[row])}: {counts[row]} field{'s' * (int(counts[row]) != 1)}, but {model} {expected}"

    long = np.flatnonzero(counts > expected)
    if long.size:
        named = max((at + 1 for at, name in enumerate(grid.names) if name), default=expected)
        extra = grid.fetch(named if expected == len(grid.names) else expected, rows[long])
        numeric, filled = long[matching(extra, r"^[-+]?[.,]?\d[\d.,eE+-]*$")], long[matching(extra, ".")]
        if numeric.size and by_name:
            raise InputError(
                f"{about(numeric[0])}, so values may be in the wrong columns. Correct the row or the header, "
                "set `delimiter` or `decimal`, or give all columns by position."
            )
        if filled.size:
            warnings.append(f"{about(filled[0])}; the rest is ignored ({filled.size:,} such rows).")
    # Empty lines that count as samples have no fields, and a last line may be cut off.
    shifted = np.flatnonzero((counts < expected) & (counts > 0)) if spaced else long[:0]
    if shifted.size and 0 < len(rows) - 1 != shifted[0]:
        raise InputError(
            f"{about(shifted[0])}, and blanks do not show which is missing. Write NaN for a missing value, "
            "select one kind of row with `where`, or give all columns by position."
        )
    short = np.flatnonzero((counts < expected) & ((counts <= last_position + 1) | spaced))
    if short.size:
        warnings.append(f"{about(short[0])}; the last ones count as missing ({short.size:,} such rows).")
