"""CSV and other delimited text, plain or gzipped."""

import gzip
import zlib
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from ....filters.errors import InputError
from ...spec.logs import FileSpec
from ..grid import Grid, Origin
from ..text.decoding import to_utf8
from ..text.delimiters import DELIMITER_NAMES, detect_delimiter
from ..text.fields import Fields
from ..text.layout import find_table
from .reader import Reader

MAX_BYTES = 1 << 30
_GZIP = b"\x1f\x8b"
_BLOCK_BYTES = 1 << 16
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"\xfd7zXZ": "an xz archive",
    b"\x28\xb5\x2f\xfd": "a zstd archive",
    b"\x80\x04\x95": "a Python pickle, which could run code when it is opened",
    b"\x80\x05\x95": "a Python pickle, which could run code when it is opened",
    b"%PDF": "a PDF document",
    b"<!DOCTYPE": "a web page",
    b'{"': "JSON",
    b"[{": "JSON",
}


class TextReader(Reader):
    title = "text"

    def __init__(self, path: Path, name: str) -> None:
        super().__init__(path, name)
        self._fields: dict[tuple[str | None, ...], Fields] = {}
        self._is_cut_off = False

    @staticmethod
    def recognizes(path: Path, head: bytes) -> bool:
        return not path.is_dir()

    def table(self, spec: FileSpec, wanted: Sequence[str]) -> Grid:
        key = (spec.encoding, spec.delimiter, spec.decimal)
        if key not in self._fields:
            self._fields[key] = self._split(spec, bool(wanted))
        grid = find_table(self._fields[key], spec, wanted)
        if self._is_cut_off:
            grid.warnings.append(self.cut_off())
        return grid

    @cached_property
    def _is_gzipped(self) -> bool:
        with self.path.open("rb") as file:
            return file.read(len(_GZIP)) == _GZIP

    def _split(self, spec: FileSpec, by_name: bool) -> Fields:
        name = self.name
        with self.reading():
            data = self._unpacked() if self._is_gzipped else self._plain()
        for signature, kind in _NOT_TEXT.items():
            if data.startswith(signature):
                raise InputError(f"{name}: this is {kind}. Save the log in another format, such as CSV or Parquet.")
        data, encoding = to_utf8(data, name, spec.encoding)
        if self._is_cut_off:  # the last line may end within a number
            data = data[: data.rfind(b"\n") + 1]
        if not data or data.isspace():
            what = "gzip archive" if self._is_gzipped else "file"
            raise InputError(f"{name}: the {what} is empty. Check that the log was saved in full.")
        if len(data) >= 2 * MAX_BYTES:
            raise InputError(f"{name}: the text takes 2 GiB or more as UTF-8. Use a part of the log.")
        delimiter = spec.delimiter or detect_delimiter(data, spec.decimal, by_name)
        if not delimiter.isascii() or delimiter.isalnum() or delimiter in '"\\':
            raise InputError(f"{name}: {delimiter!r} cannot separate fields. Set `delimiter` to ASCII punctuation.")
        kind = "gzipped text" if self._is_gzipped else "text"
        description = f"{kind}, {encoding}, {DELIMITER_NAMES.get(delimiter, repr(delimiter))}"
        return Fields(data, Origin(name, description, "line", delimiter))

    def _plain(self) -> bytes:
        self._check_size(self.path.stat().st_size)
        return self.path.read_bytes()

    def _unpacked(self) -> bytes:
        data = bytearray()
        with gzip.open(self.path) as file:
            try:
                while block := file.read1(_BLOCK_BYTES):
                    data += block
                    self._check_size(len(data))
            except EOFError:
                self._is_cut_off = True
            except (zlib.error, gzip.BadGzipFile) as error:  # unlike a cut, this may have changed earlier values
                raise InputError(f"{self.name}: the gzip archive is damaged ({error}). Copy it again.") from error
        if b"\0\0\0\0" in data[:_BLOCK_BYTES].rstrip(b"\0"):
            raise InputError(f"{self.name}: this gzip archive does not hold text. Unpack it first.")
        return bytes(data)

    def _check_size(self, size: int) -> None:
        if size > MAX_BYTES:
            raise InputError(
                f"{self.name}: the text is larger than the limit of 1 GiB. "
                "Use a part of the log, or only the columns that the study needs."
            )
