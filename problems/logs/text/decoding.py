"""Text from bytes, however an editor or a spreadsheet saved them."""

import codecs

from ....filters.errors import InputError

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Which of every four bytes are zero when the text is mostly ASCII.
_ZERO_PATTERNS: dict[tuple[bool, ...], str] = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """The text of the file `name`, with LF line ends and no byte-order mark."""
    return to_utf8(data, name, encoding)[0].decode()


def to_utf8(data: bytes, name: str, encoding: str | None = None) -> tuple[bytes, str]:
    """The same text in UTF-8, and the encoding it had. Plain ASCII is not copied."""
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    codec = marked or encoding or _wide_encoding(data)
    if codec is not None:
        data = _transcode(data, name, codec)
    elif data.isascii():
        codec = "utf-8"
    else:
        data, codec = _guess(data)
    # Joined files have a mark at every seam; a power cut leaves zeros, and DOS a Ctrl-Z, at the end.
    data = data.replace(codecs.BOM_UTF8, b"").rstrip(b"\0\x1a")
    if b"\r" in data:
        # CR CR LF is what a CRLF writer makes of a Windows file opened in text mode.
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (zero := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, zero) + 1
        raise InputError(
            f"{name}, line {line}: a zero byte, so the file is damaged or is not text. "
            "Remove that line, or save the file again as UTF-8 text."
        )
    return data, codec


def _wide_encoding(data: bytes) -> str | None:
    head = data[:4096].rstrip(b"\0")
    lanes = [head[start::4] for start in range(4)]
    return _ZERO_PATTERNS.get(tuple(2 * lane.count(0) > len(lane) for lane in lanes))


def _transcode(data: bytes, name: str, codec: str) -> bytes:
    try:
        return data.decode(codec).encode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}, line {line}: the bytes are not valid {codec}. Save the file again as UTF-8."
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f'{name}: {codec!r} is not a text encoding that can read it. Use a name such as "cp1252".'
        ) from None


def _guess(data: bytes) -> tuple[bytes, str]:
    """Digits are the same in every code page, so a wrong guess can only garble names."""
    for codec in ("utf-8", "cp1252"):
        try:
            return data.decode(codec).encode(), codec
        except UnicodeDecodeError:
            continue
    return data.decode("latin-1").encode(), "latin-1"
