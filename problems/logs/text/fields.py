"""Delimited text cut into fields. Only their boundaries are stored, so rows may be ragged."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....filters.arrays import Array
from ..grid import BLANKS, Origin
from .delimiters import WHITESPACE

_NEWLINE, _QUOTE = ord("\n"), ord('"')
_BLOCK_BYTES = 1 << 22


class Fields:
    """Rows of fields, as views of one UTF-8 buffer."""

    def __init__(self, text: bytes, origin: Origin) -> None:
        self.origin = origin
        self.warnings: list[str] = []
        self._has_quotes = b'"' in text
        codes = np.frombuffer(text, np.uint8)
        ends = _separators(codes, origin.delimiter)
        breaks = ends[codes[ends] == _NEWLINE]
        if self._has_quotes:
            quotes = _field_quotes(text, origin.delimiter)
            self.warnings = _swallowed_rows(text, quotes, breaks, origin)
            ends = _outside(ends, quotes)
        last_fields = np.flatnonzero(codes[ends] == _NEWLINE)
        if not text.endswith(b"\n"):
            last_fields = np.append(last_fields, len(ends))
            ends = np.append(ends, np.int32(len(text) - 1))
        offsets = np.insert(ends + 1, 0, 0)
        self._first_fields = np.insert(last_fields + 1, 0, 0)
        self._fields = _views(text, offsets)
        self.texts = _views(text, offsets[self._first_fields])
        """Each row as it is written."""
        self.counts = np.diff(self._first_fields)
        self.lines = np.searchsorted(breaks, offsets[self._first_fields[:-1]]) + 1

    def row(self, index: int) -> list[str]:
        cells: list[str] = self._trimmed(self._fields.slice(self._first_fields[index], self.counts[index])).to_pylist()
        return cells

    def column(self, position: int, rows: Array) -> pa.Array:
        """Null where a row is too short."""
        indices = pa.array(self._first_fields[rows] + position, mask=self.counts[rows] <= position)
        return self._trimmed(self._fields.take(indices))

    def _trimmed(self, cells: pa.Array) -> pa.Array:
        cells = pc.utf8_trim(cells, BLANKS + self.origin.delimiter)
        if not self._has_quotes:
            return cells
        bare = pc.utf8_trim(cells, BLANKS + '"')
        has_inner = pc.match_substring(bare, '""')
        if not pc.any(has_inner).as_py():
            return bare
        # RFC 4180 doubles a quote within a quoted field.
        inner = pc.replace_substring(pc.utf8_slice_codeunits(cells, 1, -1), '""', '"')
        is_quoted = pc.and_(pc.starts_with(cells, '"'), pc.ends_with(cells, '"'))
        return pc.if_else(pc.and_(is_quoted, has_inner), pc.utf8_trim(inner, BLANKS), bare)


def _views(text: bytes, offsets: Array) -> pa.Array:
    return pa.StringArray.from_buffers(len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(text))


def _separators(codes: Array, delimiter: str) -> Array:
    """The positions of the bytes that end a field; found in blocks, to keep the masks small."""
    found = [np.empty(0, np.int32)]
    for start in range(0, len(codes), _BLOCK_BYTES):
        block = codes[start : start + _BLOCK_BYTES]
        if delimiter == WHITESPACE:
            before = np.insert(block[:-1], 0, codes[start - 1] if start else _NEWLINE)
            ending = ((block == ord(" ")) | (block == ord("\t"))) & (before > ord(" "))
        else:
            ending = block == ord(delimiter)
        found.append(np.flatnonzero(ending | (block == _NEWLINE)).astype(np.int32) + start)
    return np.concatenate(found)


def _field_quotes(text: bytes, delimiter: str) -> Array:
    """The positions of opening and closing quotes, in turn. One inside a bare field, like 5", is text."""
    codes = np.frombuffer(text, np.uint8)
    quotes = _separators(codes, '"')
    quotes = quotes[codes[quotes] == _QUOTE]
    borders = np.zeros(256, bool)
    borders[list(f'{delimiter}\n\t "'.encode())] = True
    before, after = codes.take(quotes[::2] - 1, mode="clip"), codes.take(quotes[1::2] + 1, mode="clip")
    if len(quotes) % 2 == 0 and borders[before].all() and borders[after].all():
        return np.asarray(quotes)
    edge = re.escape(delimiter).encode()
    pattern = rb'(?<![^\n %s])"(?:[^"]|"")*+"(?= *(?:[\n%s]|\Z))' % (edge, edge)
    spans = ((match.start(), match.end() - 1) for match in re.finditer(pattern, text))
    return np.fromiter(spans, np.dtype((np.int32, 2))).ravel()


def _outside(positions: Array, quotes: Array) -> Array:
    blocks = np.array_split(positions, len(positions) // _BLOCK_BYTES * 8 + 1)
    return np.concatenate([block[np.searchsorted(quotes, block) % 2 == 0] for block in blocks])


def _swallowed_rows(text: bytes, quotes: Array, breaks: Array, origin: Origin) -> list[str]:
    """A note may span lines, but two stray quotes look the same, and would swallow the rows between them."""
    edge = origin.delimiter.encode()
    starts_with_value = re.compile(rb"(?:[^\n]*%s)?[-+\d.: ]*\d%s" % ((re.escape(edge),) * 2))
    following = np.searchsorted(quotes, breaks)
    for closing in np.unique(following[following % 2 == 1]):
        start, end = int(quotes[closing - 1]), int(quotes[closing])
        first, *others = text[text.rfind(b"\n", 0, start) + 1 : end].split(b"\n")
        if any(starts_with_value.match(line) and line.count(edge) >= first.count(edge) for line in others):
            opens, closes = np.searchsorted(breaks, [start, end]) + 1
            return [
                f"{origin.place(opens)}: a quote opens here and closes only in line {closes}, so these lines are "
                "read as one note. If they are rows of data, remove or close the quote."
            ]
    return []
