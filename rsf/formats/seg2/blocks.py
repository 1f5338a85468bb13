"""One SEG-2 file: a block that points to its traces, and for each a block of strings and its samples."""

import math
import os
import re
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import BinaryIO, Literal

import numpy as np

from rsf.errors import DataError, warn
from rsf.formats.lookalikes import SEG2, other_format

Format = Literal["int16", "int32", "float20", "float32", "float64"]
FORMATS: dict[int, Format] = {1: "int16", 2: "int32", 3: "float20", 4: "float32", 5: "float64"}
FILE_MARK, TRACE_MARK = 0x3A55, 0x4422
# Each block starts with so many bytes, which hold these numbers.
FIXED_BYTES, FILE_FIELDS, TRACE_FIELDS = 32, "HHHHB2sB2s", "HHIIB"
_LONGEST_STRINGS = 1 << 20


@dataclass(frozen=True)
class Trace:
    """`count` samples from byte `start`. Its `strings` include the file's, by keyword in capitals."""

    path: str
    channel: int
    start: int
    count: int
    format: Format
    order: str
    strings: Mapping[str, str]

    def __str__(self) -> str:
        return f"{self.path}, channel {self.channel}"

    def numbers(self, keyword: str, cure: str) -> list[float]:
        """Those of a string; none if it is absent or empty."""
        text = self.strings.get(keyword, "")
        # Recorders follow their computer's language, in which a comma may be the decimal mark.
        words = [word.strip(",").replace(",", ".") for word in re.split(r"[\s;]+", text) if word]
        if "." in text:
            words = re.findall(r"[^\s;,]+", text)
        try:
            values = [float(word) for word in words]
            if all(map(math.isfinite, values)) and "_" not in text:
                return values
        except ValueError:
            pass
        raise DataError(f"{self}: {keyword} is {text[:40]!r}, not a number; {cure}")

    def number(self, keyword: str, cure: str) -> float | None:
        """The one number of a string, if it has any."""
        values = self.numbers(keyword, cure)
        if len(values) > 1:
            raise DataError(f"{self}: {keyword} holds {len(values)} numbers, not one; {cure}")
        return values[0] if values else None

    def samples(self, file: BinaryIO) -> np.ndarray:
        """As they are stored, in float64."""
        size = _size(self.count, self.format)
        content = _read(file, self.start, size, str(self))
        if self.format != "float20":
            kind = np.dtype(self.format).newbyteorder(">" if self.order == ">" else "<")
            with np.errstate(invalid="ignore"):
                return np.frombuffer(content, kind).astype(np.float64)
        # A word of four exponents, the first one lowest, then four mantissas in one's complement.
        words = np.frombuffer(content, f"{self.order}i2").reshape(-1, 5).astype(np.int64)
        exponents, mantissas = (words[:, :1] >> np.arange(0, 16, 4)) & 15, words[:, 1:]
        return np.asarray((mantissas + (mantissas < 0)) * 2.0**exponents).ravel()[: self.count]


def _size(count: int, format: Format) -> int:
    return -(-count // 4) * 10 if format == "float20" else count * np.dtype(format).itemsize


def _read(file: BinaryIO, start: int, size: int, name: str, cure: str = "") -> bytes:
    file.seek(start)
    if len(content := file.read(size)) < size:
        raise DataError(f"{name} is cut short; copy the file again{cure}")
    return content


def _strings(content: bytes, order: str, terminator: bytes, name: str) -> dict[str, str]:
    """Each string starts with the distance to the next, and the last is followed by zero."""
    strings: dict[str, str] = {}
    at = 0
    while at + 2 <= len(content) and (size := struct.unpack_from(f"{order}H", content, at)[0]):
        if size < 2 or at + size > len(content):
            if re.search(rb"[A-Z_]{5} ", content[at:]):
                warn(f"{name}: the strings after the first {len(strings)} are damaged, and unread")
            break
        text = content[at + 2 : at + size].partition(terminator)[0].partition(b"\0")[0]
        if words := text.decode("latin-1").split():
            strings[words[0].upper()] = " ".join(words[1:])
        at += size
    return strings


def read_blocks(
    path: str, channels: Sequence[int] | None, format: Format | None, endian: str | None
) -> list[Trace]:
    """The file's traces, or these `channels`. `format` and `endian` overrule it about its samples."""
    if os.path.exists(path) and not os.path.isfile(path):
        raise DataError(f"{path} is not a file; name the files of a folder as FOLDER/*.seg2")
    with open(path, "rb") as file:
        start, end = file.read(512), os.fstat(file.fileno()).st_size
        orders = [each for each in "<>" if start[:2] == struct.pack(f"{each}H", FILE_MARK)]
        if not orders:
            other = other_format(start, SEG2) or f"not {SEG2}, which starts with the bytes 55 3a"
            raise DataError(f"{path} is {other if start else 'empty'}")
        order = orders[0]
        fields = struct.unpack_from(order + FILE_FIELDS, _read(file, 0, FIXED_BYTES, path))
        room, count, terminator = fields[2], fields[3], fields[5][: fields[4]] or b"\0"
        if not count or 4 * count > room:
            raise DataError(f"{path} is damaged: it lists {count} traces in {room} bytes")
        pointers = struct.unpack(f"{order}{count}I", _read(file, FIXED_BYTES, 4 * count, path))
        if beyond := [each for each in channels or () if not 1 <= each <= count]:
            raise DataError(f"{path} has channels 1 to {count}, but channels= asks for {beyond[0]}")
        first, places = FIXED_BYTES + room, np.sort(pointers)
        following = places[places >= first]
        file.seek(first)
        text = file.read(min(following[0] - first, _LONGEST_STRINGS) if following.size else 0)
        common, traces = _strings(text, order, terminator, path), []
        sample_order = {"big": ">", "little": "<"}.get(endian or "", order)
        for channel in channels or range(1, count + 1):
            name, at = f"{path}, channel {channel},", pointers[channel - 1]
            cure = ", or keep the whole traces with channels=" * (channel > 1)
            block = _read(file, at, FIXED_BYTES, name, cure)
            mark, length, stated, samples, code = struct.unpack_from(order + TRACE_FIELDS, block)
            if mark != TRACE_MARK or length < FIXED_BYTES or not samples:
                raise DataError(f"{name} is damaged or empty; leave it out with channels=")
            if not (kind := format or FORMATS.get(code)):
                raise DataError(f"{name} has the unknown sample format {code}; give format=")
            size, later = _size(samples, kind), places[np.searchsorted(places, at) + 1 :]
            claim = f"{name} has {samples} samples of {kind}, which"
            if later.size and at + length + size > later[0]:
                raise DataError(f"{claim} run into the next trace; it is damaged, or needs format=")
            if at + length + size > end:
                raise DataError(f"{name} is cut short; copy the file again{cure}")
            if not format and samples >= 4 and stated in (2 * size, 4 * size):
                raise DataError(f"{claim} fill only {size} of its {stated} bytes; give format=")
            text = _read(file, at + FIXED_BYTES, length - FIXED_BYTES, name)
            strings = common | _strings(text, order, terminator, path)
            traces.append(Trace(path, channel, at + length, samples, kind, sample_order, strings))
    return traces
