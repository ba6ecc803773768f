"""The numbers in a column, each the double nearest to its text."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....filters.arrays import Array
from ....filters.errors import InputError
from ..grid import Column, mask, matching
from ..text.spelling import MISSING_WORDS, SWITCH_WORDS

_NUMBER = r"(?i)^[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity)$"
_LOOKALIKES = dict(zip("−–－＋．０１２３４５６７８９", "---+.0123456789", strict=True))
_EITHER_MARK = r"^[-+−]?[1-9]\d{0,2}[.,]\d{3}$"
_OTHER_MARK = {".": ",", ",": "."}
_SAMPLE_CELLS = 1000
_USUAL_SENTINELS = (-99999, -9999, -9999.9, -999, -999.9, -999.25, -999.99, 9999, 99999)


def read_values(column: Column, missing: Sequence[str | float], decimal: str | None, warnings: list[str]) -> Array:
    """NaN where a value is missing."""
    cells = column.cells
    if pa.types.is_temporal(cells.type):
        raise InputError(f"{column.place}: holds times, not numbers. Map it as `time`, or choose another column.")
    sentinels = np.array([number for each in missing if (number := as_number(each)) is not None])
    if pa.types.is_float32(cells.type):
        sentinels = sentinels[np.abs(sentinels) <= np.finfo(np.float32).max].astype(np.float32)
    if pa.types.is_string(cells.type):
        values = parse_numbers(column, without_missing(cells, missing), decimal, warnings)[0]
    else:
        values = cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    values = np.where(np.isin(values, sentinels), np.nan, values)
    column.refuse(np.isinf(values), 'is infinite. Correct it, or set `missing = ["inf", "-inf"]`.')
    _warn_of_sentinel(column, values, warnings)
    return values


def as_number(value: str | float) -> float | None:
    try:
        return float(value)
    except (ValueError, OverflowError):
        return None


def without_missing(cells: pa.Array, missing: Sequence[str | float]) -> pa.Array:
    """Null in place of each word for a missing value."""
    words = MISSING_WORDS | {word.strip().lower() for word in missing if isinstance(word, str)}
    lowered = pc.ascii_lower(cells) if all(map(str.isascii, words - MISSING_WORDS)) else pc.utf8_lower(cells)
    absent = pc.is_in(lowered, pa.array(sorted(words)))
    return pc.if_else(absent, None, cells) if mask(absent).any() else cells


def parse_numbers(column: Column, cells: pa.Array, decimal: str | None, warnings: list[str]) -> tuple[Array, pa.Array]:
    """The numbers in `cells`, and their text in plain notation, which may hold more digits."""
    mark = decimal or _decimal_mark(column, cells, warnings)
    # Before anything else, since 1.234 is a number with either mark.
    if mark == ",":
        if mask(pc.match_substring(cells, ".")).any():
            cells = _without_grouping(cells, mark)
            column.refuse(
                mask(pc.match_substring(cells, ".")),
                "has a point, among numbers with decimal commas. Correct it, or set `decimal`.",
            )
        cells = pc.replace_substring(cells, ",", ".")
    try:
        cells.slice(0, _SAMPLE_CELLS).cast(pa.float64())  # a cast that fails in every cell is slow
        numbers = cells.cast(pa.float64())
    except pa.ArrowInvalid:
        cells = _in_plain_notation(cells)
        column.refuse(
            mask(cells.is_valid()) & ~matching(cells, _NUMBER),
            "is not a number. Correct it, or list it in `missing` if it stands for no value.",
        )
        numbers = cells.cast(pa.float64())
    return numbers.to_numpy(zero_copy_only=False), cells


def _grouped(mark: str) -> str:
    """The pattern of a number with separators between thousands."""
    return rf"^[-+−]?[1-9]\d{{0,2}}([{_OTHER_MARK[mark]} '’\x{{a0}}\x{{202f}}]\d{{3}})+([{mark}]\d*)?$"


def _without_grouping(cells: pa.Array, mark: str) -> pa.Array:
    grouped = pa.array(matching(cells, _grouped(mark)))
    digits = pc.replace_substring_regex(cells.filter(grouped), rf"[^-+−\d{mark}]", "")
    return pc.replace_with_mask(cells, grouped, digits)


def _in_plain_notation(cells: pa.Array) -> pa.Array:
    if not pc.all(pc.string_is_ascii(cells)).as_py():
        for lookalike, plain in _LOOKALIKES.items():
            cells = pc.replace_substring(cells, lookalike, plain)
    cells = pc.ascii_lower(_without_grouping(cells, "."))
    for word, digit in SWITCH_WORDS.items():
        cells = pc.if_else(pc.equal(cells, word), digit, cells)
    # Fortran writes 1.5D+03.
    return pc.ascii_ltrim(pc.replace_substring(cells, "d", "e"), "+")


def _proven_marks(cells: pa.Array) -> list[str]:
    """The decimal marks shown by cells that can be read in only one way."""
    clear = cells.filter(~matching(cells, _EITHER_MARK))
    proofs = {
        mark: rf"^[-+−]?(\d*[{mark}]\d+([eEdD][-+]?\d+)?|[\d{other} '\x{{a0}}\x{{202f}}]+\d{{3}}[{mark}]\d+"
        rf"|\d{{1,3}}([{other}]\d{{3}}){{2,}})$"
        for mark, other in _OTHER_MARK.items()
    }
    return [mark for mark, proof in proofs.items() if matching(clear, proof).any()]


def _decimal_mark(column: Column, cells: pa.Array, warnings: list[str]) -> str:
    if proven := _proven_marks(cells.slice(0, _SAMPLE_CELLS)):
        return proven[0]
    marked = cells.filter(matching(cells, "[.,]"))
    if proven := _proven_marks(marked):
        return proven[0]
    if not matching(marked, _EITHER_MARK).any():
        return "."
    # Every mark has three digits after it, so it may as well separate thousands.
    row = int(matching(cells, _EITHER_MARK).argmax())
    mark = re.sub(r"[^.,]", "", cells[row].as_py())
    delimiter = column.origin.delimiter
    if (mark, delimiter) == (".", ","):
        return mark
    # A writer with fixed decimals leaves no bare 963, and one without leaves no 1.120.
    like_thousands = len(marked) < len(cells) - cells.null_count and matching(marked, "0$").any()
    elsewhere = _proven_marks(pa.array(column.origin.sample, pa.string()))
    if len(elsewhere) == 1 and not (like_thousands and elsewhere == [mark]):
        return elsewhere[0]
    doubt = column.about(row, 'may have a decimal mark or a thousands separator. Set `decimal = "."` or `","`')
    if like_thousands or (mark == "," and delimiter != ";"):
        raise InputError(f"{doubt}.")
    if (mark, delimiter) == (".", ";"):
        warnings.append(f"{doubt}; it is read as a decimal point.")
    return mark


def _warn_of_sentinel(column: Column, values: Array, warnings: list[str]) -> None:
    suspect = np.isin(values, _USUAL_SENTINELS)
    if suspect.any():
        row, others = int(suspect.argmax()), values[~suspect & ~np.isnan(values)]
        if others.size and np.abs(others - values[row]).min() > max(np.ptp(others), 100):
            remark = f"is far from all other values. If it means no value, set `missing = [{values[row]:g}]`."
            warnings.append(column.about(row, remark))
