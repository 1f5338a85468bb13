"""Copy, move and remove a header together with its samples, and keep a pipe's samples on disk."""

import os
import shutil
import tempfile
from dataclasses import replace
from functools import partial

from rsf.atomic import replacing
from rsf.cube import Stream
from rsf.datafile import data_store
from rsf.errors import ParameterError
from rsf.header import Header
from rsf.ownership import refuse_needed, remove_headers
from rsf.reading import Reader, read_at
from rsf.writing import write


def copy(source: str, target: str) -> str:
    """Copy to `target`, or into it if it is a folder; return the new header's path."""
    target = os.path.join(target, os.path.basename(source)) if os.path.isdir(target) else target
    reader = Reader(source)
    if os.path.exists(target) and os.path.samefile(source, target):
        raise ParameterError(f"{source} and {target} are the same file")
    if reader.is_geometry:
        refuse_needed(target)
        with open(source, "rb") as original, replacing(target) as file:
            shutil.copyfileobj(original, file)
        return target
    write(target, reader.stream())
    return target


def remove(*paths: str) -> None:
    """Remove headers, and the data files that are theirs alone. It stops at what is no header."""
    headers: dict[str, Header | None] = {}
    entries = set()
    try:
        for path in paths:
            folder, name = os.path.split(path)
            if (entry := (os.path.realpath(folder), name)) not in entries:
                entries.add(entry)
                headers[path] = Reader(path).header if os.path.getsize(path) else None
    finally:
        # Together, since one search for other headers then serves them all.
        remove_headers(headers)


def on_disk(stream: Stream) -> Stream:
    """A stream that can be read in any order: a pipe's samples go to an unnamed temporary file."""
    if stream.read_range is not None:
        return stream
    folder, _ = data_store() or (None, "")
    scratch = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115  The result owns it.
    for block in stream.samples():
        scratch.write(block.data)
    scratch.flush()
    return replace(stream, blocks=(), read_range=partial(read_at, scratch, 0, stream.dtype))
