"""The options after a table's path, each of which overrides one of the reader's guesses."""

import codecs
from dataclasses import dataclass
from typing import Any

from rsf.errors import ParameterError
from rsf.formats.tables.numbers import to_number
from rsf.units import base_unit
from rsf.vertical import SENSES

_SEPARATORS = {"space": " ", "tab": "\t", "comma": ",", "semicolon": ";", "bar": "|", "colon": ":"}
_FORMS = {
    "missing": "NUMBER|none",
    "decimal": "point|comma",
    "separator": "|".join(_SEPARATORS),
    "skip": "LINES",
    "header": "y|n|LINE",
    "comment": "MARK|none",
    "marker": "NUMBER|none",
    "encoding": "NAME",
    "positive": "|".join(SENSES),
    "unit": "UNIT",
    "sheet": "NAME|NUMBER",
    "where": "COLUMN=TEXT",
}


@dataclass(frozen=True)
class Options:
    """None leaves a thing to be guessed. An empty `missing`, `comment` or `marker` says there is none.

    `header` is the number of its line, or whether there is one.
    """

    missing: tuple[float, ...] | None = None
    decimal: str | None = None
    separator: str | None = None
    skip: int = 0
    header: bool | int | None = None
    comment: str | None = None
    marker: tuple[float, ...] | None = None
    encoding: str | None = None
    positive: str = ""
    unit: str = ""
    sheet: str = ""
    where: tuple[tuple[str, str], ...] = ()


def parse_options(settings: list[str], path: str) -> Options:
    """The options in settings such as `skip=2`. Codes and conditions add up when their key is repeated."""
    values: dict[str, Any] = {}
    for key, _, text in (setting.partition("=") for setting in settings):
        if key not in _FORMS:
            known = ", ".join(f":{key}={form}" for key, form in _FORMS.items())
            raise ParameterError(f"{path}: there is no option {key}; the options are {known}")
        try:
            value = _value(key, text)
        except (ValueError, LookupError) as error:
            raise ParameterError(f"{path}: {text!r} does not fit :{key}={_FORMS[key]}") from error
        values[key] = values.get(key, ()) + value if isinstance(value, tuple) else value
    return Options(**values)


def _value(key: str, text: str) -> Any:
    word = text.lower()
    if key in ("missing", "marker"):
        if (code := to_number(text, "point")) is not None:
            return () if word == "none" else (code,)
    elif key in ("decimal", "positive") and word in _FORMS[key].split("|"):
        return word
    elif key == "separator":
        return text if len(text) == 1 and text not in '"\n' else _SEPARATORS[word]
    elif key == "header" and word in ("y", "yes", "true", "n", "no", "false", "none", "0"):
        return word in ("y", "yes", "true")
    elif key in ("skip", "header") and text.isdigit() and (key == "skip" or int(text)):
        return int(text)
    elif key == "comment" and text.strip():
        return "" if word == "none" else text
    elif (key == "sheet" and text) or (key == "unit" and base_unit(text) in ("m", "s")):
        return text
    elif key == "where" and "=" in text[1:]:
        return (text.partition("=")[::2],)
    elif key == "encoding":
        "".encode(text)
        return codecs.lookup(text).name
    raise ValueError(text)
