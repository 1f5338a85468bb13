"""The `key=value` syntax of headers and parameter files.

It is Madagascar's, widened for files typed by hand: spaces round `=`, single quotes, comments.
"""

import re
from collections.abc import Iterator

from rsf.errors import DataError

# Madagascar reads lines into a buffer of 4096 bytes.
LINE_LIMIT = 4000

_TOKEN = re.compile(
    r"""\s*(?:
        (?P<comment>\#.*)
      | (?P<key>[^\s="]++) (?: = | \s+= ) (?: \s+ (?! [^\s="']++\s*= | \# ) )?
        (?P<value> '[^']*+'(?!\S) | “[^”]*+”(?!\S) | (?:"[^"]*+"|[^\s"])*+ )
      | (?:"[^"]*+"|[^\s"])++
      | (?P<open>")
    )""",
    re.VERBOSE,
)
# The format has no escapes, so what would end a string is written as in a URL.
_ESCAPES = "22|25|[01][0-9A-F]"
_UNSAFE = re.compile(f'["\x00-\x1f]|%(?={_ESCAPES})')
_ESCAPED = re.compile(f"%({_ESCAPES})")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def settings(text: str, name: str, *, comments: bool = False) -> Iterator[tuple[str, str]]:
    """The keys and values of `text`, in order. With `comments`, also those behind a `#`."""
    for number, line in enumerate(text.split("\n"), start=1):
        if "=" not in line:
            continue
        for token in _TOKEN.finditer(line.rstrip()):
            if token["open"]:
                raise DataError(f"{name}, line {number}: a quote is left open; close it")
            if token["key"]:
                yield token["key"], _unquote(token["value"])
            elif comments and token["comment"] and token["comment"].count('"') % 2 == 0:
                yield from settings(token["comment"].replace("#", " "), name)


def format_setting(key: str, value: str) -> str:
    """One setting that reads back as exactly this, whatever the value holds."""
    if not re.fullmatch(r"[A-Za-z_][\w.-]*", key, re.ASCII):
        raise DataError(f"{key!r} cannot be a header key; use letters, digits and underscores")
    if not is_number(value):
        value = '"' + _UNSAFE.sub(lambda match: f"%{ord(match[0]):02X}", value) + '"'
    setting = f"{key}={value}"
    if len(setting.encode(errors="replace")) > LINE_LIMIT:
        raise DataError(f"the header's {key}= is longer than the {LINE_LIMIT} bytes RSF allows")
    return setting


def is_number(text: str) -> bool:
    """Whether the text is a plain decimal number; `float` would also take `1_0` and `nan`."""
    return _NUMBER.fullmatch(text) is not None


def _unquote(value: str) -> str:
    if len(value) > 1 and value[0] + value[-1] in ("''", "“”"):
        return value[1:-1]
    if '"' in value:
        inner = value[value.index('"') + 1 : value.rindex('"')]
        return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), inner)
    return value
