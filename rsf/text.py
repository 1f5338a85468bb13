"""Text files as people's editors and spreadsheets save them."""

import codecs
import re

from rsf.errors import DataError, warn

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL_CHARACTERS = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
# Western words have a few accented letters; other scripts, misread, have nothing else.
_NOT_WESTERN = re.compile("[^\x00-\x7f\xa0]{3,}")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def decode_text(raw: bytes, name: str, encoding: str | None = None) -> str:
    """The text of a file called `name`, with every line ending as a newline."""
    encoding = encoding or marked_encoding(raw)
    foreign = None
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            raise DataError(f"{name} is cut or is not valid {encoding} text") from error
        # Only names can differ between code pages: digits and separators are the same in all.
        text = _western(raw)
        foreign = _NOT_WESTERN.search(text) if len(text) == len(raw) else None
    if control := _CONTROL_CHARACTERS.search(text, 0, 1 << 16) or re.search("\0", text):
        line = text.count("\n", 0, control.start()) + 1
        raise DataError(
            f"{name} has the byte {ord(control[0])} in line {line}, so it is binary, not text"
        )
    if foreign:
        warn(
            f"{name} is not UTF-8 and is read as Windows-1252; "
            f"if {foreign[0][:20]} is wrong, save it as UTF-8"
        )
    if "\r" in text:
        text = re.sub("\r+\n|\r", "\n", text)
    return text.rstrip("\x1a").replace("\ufeff", "")


def _western(raw: bytes) -> str:
    """Windows-1252, or UTF-8 into which a few bytes of it were pasted."""
    text = raw.decode("utf-8", errors="surrogateescape")
    stray = len(_STRAY_BYTE.findall(text))
    if stray > len(raw) - len(text):
        return raw.decode("cp1252", errors="replace")
    return _STRAY_BYTE.sub(
        lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text
    )


def marked_encoding(raw: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zeros of UTF-16, give away."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return encoding
    # UTF-16 without a mark shows in the zeros that every other byte of Latin text holds.
    even, odd = raw[0:64:2], raw[1:64:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in letters:
            return encoding
    return None
