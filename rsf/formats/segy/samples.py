"""The sample formats of SEG-Y, and whether four-byte floats are of the kind that they claim."""

from typing import Literal

import numpy as np

Format = Literal[
    "ibm", "ieee", "double", "int8", "int16", "int24", "int32", "int64",
    "uint8", "uint16", "uint24", "uint32", "uint64", "su",
]  # fmt: skip

IBM, IEEE = 1, 5
# By format code: the name, NumPy's kind, and the width in bytes.
SAMPLE_TYPES = {
    IBM: ("ibm", "u", 4),
    2: ("int32", "i", 4),
    3: ("int16", "i", 2),
    IEEE: ("ieee", "f", 4),
    6: ("double", "f", 8),
    7: ("int24", "i", 3),
    8: ("int8", "i", 1),
    9: ("int64", "i", 8),
    10: ("uint32", "u", 4),
    11: ("uint16", "u", 2),
    12: ("uint64", "u", 8),
    15: ("uint24", "u", 3),
    16: ("uint8", "u", 1),
}
CODES = {name: code for code, (name, _, _) in SAMPLE_TYPES.items()}
_CACHED_SAMPLES = 1 << 15


def decode(raw: np.ndarray, code: int, order: str) -> np.ndarray:
    """Rows of bytes as rows of float32. A value beyond its range raises `FloatingPointError`."""
    _, kind, width = SAMPLE_TYPES[code]
    if width == 3:
        wide = np.zeros((len(raw), raw.shape[1] // 3, 4), np.uint8)
        wide[..., slice(0, 3) if order == ">" else slice(1, 4)] = raw.reshape(len(raw), -1, 3)
        return np.asarray(wide.view(f"{order}{kind}4")[..., 0] >> 8, np.float32)
    values = raw.view(f"{order}{kind}{width}")
    with np.errstate(over="raise", invalid="ignore"):
        if code != IBM:
            return values.astype(np.float32)
        result = np.empty(values.shape, np.float32)
        count = max(_CACHED_SAMPLES // values.shape[1], 1)
        for first in range(0, len(values), count):
            result[first : first + count] = _from_ibm(values[first : first + count].astype("u4"))
        return result


def _from_ibm(words: np.ndarray) -> np.ndarray:
    """fraction * 2^(4 e - 280), whether or not the fraction is normalised.

    The exponent's byte alone, seen as an IEEE float, is 2^(2 e - 127), so it is applied twice.
    """
    values = (words & 0xFFFFFF).view("i4").astype(np.float32)
    values *= np.float32(2.0**-26)
    values *= (words & 0xFF000000).view(np.float32)
    values *= (words & 0x7F000000).view(np.float32)
    return values


def seems_mislabelled(words: np.ndarray, code: int) -> bool:
    """Whether traces of 32-bit words that claim to be IBM floats look like IEEE, or the reverse.

    A normalised IBM fraction never starts with a zero hexadecimal digit, whereas about one IEEE
    float in twelve has zeros there. Besides, the wrong reading puts kinks in a smooth trace.
    """
    distinct = np.unique(words & 0x7FFFFFFF)
    distinct = distinct[distinct >> 24 > 0]
    # By exponent and first digit. Zero may be written with any exponent.
    counts = np.bincount(distinct >> 20, minlength=2048).reshape(128, 16)
    unnormalised = ((distinct & 0xF00000 == 0) & (distinct & 0xFFFFFF > 0)).any()
    if code == IBM and not unnormalised:
        return False
    if code == IEEE and counts[:, 0].any():
        return False
    with np.errstate(all="ignore"):
        smoother_as_ibm = _roughness(_from_ibm(words)) < 0.7 * _roughness(words.view(np.float32))
    if code == IBM:
        return not smoother_as_ibm
    # IEEE floats on both sides of a gap would have put about this many in it.
    expected = np.minimum(counts[1:, 1], 2 * counts[:-1, 15]).sum()
    oscillating = len(distinct) >= 20 and 0.2 < (words[words << 1 > 0] >> 31).mean() < 0.8
    return bool(expected >= 15 or (oscillating and smoother_as_ibm))


def _roughness(traces: np.ndarray) -> float:
    values = traces.astype(float)
    ratio = np.abs(np.diff(values, 3)).sum() / np.abs(values).sum()
    return float(ratio) if np.isfinite(ratio) else np.inf
