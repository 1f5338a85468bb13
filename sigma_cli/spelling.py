"""The library's messages name its Python arguments; in the shell they must name the command's keys."""

import re
from collections.abc import Collection

# Each argument whose key is spelled otherwise, with the keys that may stand for it.
KEYS = {
    "iterations": "niter",
    "smoothing": "sigma",
    "realisations": "nreal",
    "minimum": "vmin",
    "maximum": "vmax",
    "delay": "tdelay",
}
# An option after a table's path, and a key of a header or a file's text, are left alone.
_ARGUMENT = re.compile(r"""(?<![\w:"'/.-])[a-z_]+(?==)""")


def in_keys(message: str, keys: Collection[str]) -> str:
    """The message with each `argument=` as the key that a command with these `keys` has for it."""

    def key(match: re.Match[str]) -> str:
        return next((each for each in KEYS.get(match[0], "").split() if each in keys), match[0])

    return _ARGUMENT.sub(key, message)
