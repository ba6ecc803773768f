"""What the text of one cell looks like: a number, a date, a missing value or a name."""

import re
import unicodedata
from collections.abc import Sequence

MISSING_WORDS = frozenset(
    {"", "-", "--", "---", "–", "—", ".", "?", "na", "n/a", "n.a.", "<na>", "nan", "-nan", "+nan", "nat"}
    | {"null", "(null)", "\\n", "none", "nil", "missing", "nan(ind)", "-nan(ind)", "1.#qnan", "-1.#ind"}
    | {"#n/a", "#na", "#nv", "#div/0!", "#value!", "#num!", "#ref!", "#null!", "#name?"}
)
SWITCH_WORDS = {"true": "1", "false": "0", "on": "1", "off": "0"}

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_VALUE = re.compile(
    r"[-+−]?(?:(?:\d[\d.,'’\u00a0\u202f]*|[.,]\d+)(?:[ed][-+−]?\d+)?|inf(?:inity)?)"
    rf"|(?:\d{{1,4}}[-/.]\d\d?(?:[-/.]\d{{1,4}})?|\d{{8}}|\d\d?[- ]{_MONTH}[- ]\d{{2,4}}|{_MONTH} \d\d?,? \d{{4}})"
    r"(?:(?:,? +|[t_])\d[\d:.,]*(?: ?[ap]m)?(?: ?(?:z|utc|gmt))?(?: ?[-+][\d:]+)?)?"
    r"|(?:\d+ days?,? )?\d+:\d\d(?::\d\d)?(?:[.,]\d+)?(?: ?[ap]m)?",
    re.IGNORECASE,
)


def is_value(cell: str) -> bool:
    """A number, a date or a clock time."""
    return len(cell) < 100 and _VALUE.fullmatch(cell) is not None


def is_text(cell: str) -> bool:
    """Neither a value nor a usual spelling of a missing one."""
    word = cell.casefold()
    return word not in MISSING_WORDS and word not in SWITCH_WORDS and not is_value(cell)


def positions_of(name: str, header: Sequence[str]) -> list[int]:
    """Where `name` is in a header: exactly, else ignoring case and spacing, else ignoring a unit."""
    if exact := [index for index, cell in enumerate(header) if cell == name]:
        return exact
    wanted = _folded(name)
    folded = [_folded(cell) for cell in header]
    if loose := [index for index, cell in enumerate(folded) if cell and cell == wanted]:
        return loose
    return [index for index, cell in enumerate(folded) if re.match(rf"{re.escape(wanted)}[(\[].*[)\]]$", cell)]


def _folded(name: str) -> str:
    # HDF5 writes the path a.b as /a/b.
    plain = unicodedata.normalize("NFKC", name).casefold().removeprefix("/").replace("/", ".")
    return re.sub(r'[\s_"]+|(?<=\w)-(?=\w)', "", plain)


def quoted(cell: object) -> str:
    """A cell as a message shows it."""
    text = str(cell)
    return repr(text if len(text) <= 60 else f"{text[:60]}…")
