"""Which character separates the fields of a text file."""

import re
from collections import Counter

from .spelling import is_text, is_value

WHITESPACE = " "
SINGLE_COLUMN = "\n"
DELIMITER_NAMES = {
    "\t": "tabs",
    ";": "semicolons",
    "|": "bars",
    ",": "commas",
    WHITESPACE: "whitespace",
    SINGLE_COLUMN: "one column",
}
_SAMPLE_BYTES = 1 << 17
_SAMPLE_LINES = 200


def detect_delimiter(text: bytes, decimal: str | None, by_name: bool) -> str:
    """The delimiter that cuts the lines into the most values and the fewest scraps."""
    head = text[:_SAMPLE_BYTES].decode(errors="ignore")
    if declared := re.match(r'"?sep=([\t -~])"?[,;]*\n', head, re.IGNORECASE):
        return declared[1]
    # The further lines of a quoted note are not rows.
    head = re.sub(r'(?<![^\n\t ,;|])"(?:[^"]|"")*+"', lambda note: note[0].replace("\n", " "), head)
    lines = [line for line in head.split("\n") if line.strip() and not line.startswith(("#", "%", "//"))]
    if by_name and _is_column_of_decimal_commas(lines):
        return SINGLE_COLUMN
    # The last lines of the sample are the least likely to be a title or export details.
    rows = [re.sub(r'"[^"]*"', _stand_in, line) for line in lines[len(lines) // 2 :][-_SAMPLE_LINES:]]
    marks = [mark for mark in "\t;|," if any(mark in row for row in rows)]
    if decimal == "," and '"' not in head:
        marks = [mark for mark in marks if mark != ","]
    if not marks:
        if any(len(row.split()) > 1 and any(map(is_value, row.split())) for row in rows):
            return WHITESPACE
        return SINGLE_COLUMN
    kinds = {mark: _kinds_of_cell(rows, mark) for mark in marks}
    best = max(marks, key=lambda mark: kinds[mark]["value"] - kinds[mark]["text"])
    # Blanks also occur within dates and notes, so they must do better on both counts.
    blanks = _kinds_of_cell(rows, WHITESPACE)
    if blanks["value"] >= max(kinds[best]["value"], 1) and blanks["text"] < kinds[best]["text"]:
        return WHITESPACE
    return best


def _stand_in(match: re.Match[str]) -> str:
    return "x" if is_text(match[0][1:-1].strip()) else "0"


def _kinds_of_cell(rows: list[str], mark: str) -> Counter[str]:
    pattern = "[ \t]+" if mark == WHITESPACE else re.escape(mark)
    cells = (cell.strip() for row in rows for cell in re.split(pattern, row))
    return Counter("value" if is_value(cell) else "text" if is_text(cell) else "" for cell in cells)


def _is_column_of_decimal_commas(lines: list[str]) -> bool:
    """One name above rows like 20,5: two columns would have two names."""
    return (
        len(lines) > 1
        and not re.search(r"[,;\t|]", lines[0])
        and all(re.fullmatch(r"-?\d+(,\d+)?", line) or not is_text(line) for line in lines[1:_SAMPLE_LINES])
        and not any(line.count(",") > 1 for line in lines[1:_SAMPLE_LINES])
    )
