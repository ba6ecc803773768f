"""The sheets of an xlsx workbook, as tab-separated text."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

import openpyxl

from ....filters.errors import InputError, suggestion
from ..grid import Origin
from ..text.fields import Fields

_MAX_UNPACKED_BYTES = 1 << 30
_MAX_ROWS = 1 << 20
_SEPARATORS = str.maketrans('\t\n\r"', "    ")


class Workbook:
    """Reads each sheet once, when it is first asked for."""

    def __init__(self, data: bytes, name: str) -> None:
        self._name = name
        self._sheets: dict[str, Fields] = {}
        with self._reading():
            if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > _MAX_UNPACKED_BYTES:
                raise InputError(f"{name}: the workbook unpacks to more than 1 GiB. Save it as CSV or Parquet.")
            self._book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)

    def titles(self, sheet: str | int | None) -> list[str]:
        """The sheet that the study names, or else all that are visible."""
        sheets = self._book.worksheets
        if sheet is None:
            return [each.title for each in sheets if each.sheet_state == "visible"]
        for position, each in enumerate(sheets, 1):
            if sheet == position or str(sheet).strip().casefold() == each.title.strip().casefold():
                return [each.title]
        remedy = suggestion(str(sheet), (each.title for each in sheets))
        raise InputError(f"{self._name}: there is no sheet {sheet!r}. {remedy}")

    def fields(self, title: str) -> Fields:
        if title not in self._sheets:
            with self._reading():
                sheet = self._book[title]
                sheet.reset_dimensions()  # some writers declare a wrong size, which would cut rows off
                rows = sheet.iter_rows(values_only=True)
                lines = ["\t".join(map(_text, row)) for _, row in zip(range(_MAX_ROWS), rows, strict=False)]
                text = "\n".join([*lines, ""]).encode() or b"\n"
            self._sheets[title] = Fields(text, Origin(self._name, f"xlsx, sheet {title!r}", "row", "\t"))
        return self._sheets[title]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions
                yield
        except InputError:
            raise
        except Exception as error:  # openpyxl passes on whatever zipfile and the XML parser raise
            raise InputError(
                f"{self._name}: a zip archive, but no readable xlsx workbook ({error}). "
                "Unpack it, or save it again as xlsx or CSV."
            ) from error


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        # With an exponent, 1.125 cannot be taken for a number with a thousands point.
        return repr(value) if "e" in repr(value) else f"{value!r}e0"
    if isinstance(value, datetime.timedelta):
        minutes, rest = divmod(value, datetime.timedelta(minutes=1))
        return f"{minutes // 60}:{minutes % 60:02}:{rest.seconds:02}.{rest.microseconds:06}"
    return str(value).translate(_SEPARATORS)
