"""Copy, move and remove a header together with its samples, and keep a pipe's samples on disk."""

import os
import shutil
import tempfile
from dataclasses import replace
from functools import partial

from rsf.atomic import replacing
from rsf.cube import Stream
from rsf.datafile import choose_data_path, find_data_path, verify
from rsf.errors import DataError, ParameterError, warn
from rsf.reading import Reader, read_at
from rsf.writing import write


def copy(source: str, target: str) -> str:
    """Copy to `target`, or into it if it is a folder; return the new header's path."""
    target = os.path.join(target, os.path.basename(source)) if os.path.isdir(target) else target
    reader = Reader(source)
    if os.path.exists(target) and os.path.samefile(source, target):
        raise ParameterError(f"{source} and {target} are the same file")
    if reader.is_geometry:
        with open(source, "rb") as original, replacing(target) as file:
            shutil.copyfileobj(original, file)
        return target
    stream = reader.stream()
    if reader.data_path and os.path.realpath(reader.data_path) == choose_data_path(target):
        raise ParameterError(
            f"writing {target} would replace the samples of {source}; use another name"
        )
    write(target, stream)
    return target


def remove(path: str) -> None:
    """Remove a header, and its data file unless that may be another header's."""
    reader = Reader(path) if os.path.getsize(path) else None
    if reader is not None and reader.header.source not in (None, "stdin"):
        try:
            data_path = find_data_path(reader.header, reader.path, path)
            with open(data_path, "rb") as file:
                verify(file, reader.header, path)
        except DataError:
            warn(f"the samples of {path} are already gone")
        else:
            if _owns(path, data_path):
                os.unlink(data_path)
            else:
                warn(
                    f"{data_path} is left, since it is not named after {path} and may serve another header"
                )
    os.unlink(path)


def _owns(header_path: str, data_path: str) -> bool:
    real, data = os.path.realpath(header_path), os.path.realpath(data_path)
    beside = os.path.splitext(real)[0] + ".dt", f"{real}.dt", f"{real}@"
    return not os.path.islink(header_path) and (
        data in beside or data == choose_data_path(header_path)
    )


def on_disk(stream: Stream) -> Stream:
    """A stream that can be read in any order: a pipe's samples go to an unnamed temporary file."""
    if stream.read_range is not None:
        return stream
    scratch = tempfile.TemporaryFile(dir=os.environ.get("DATAPATH") or None)  # noqa: SIM115  The result owns it.
    for block in stream.samples():
        scratch.write(block.data)
    scratch.flush()
    return replace(stream, blocks=(), read_range=partial(read_at, scratch, 0, stream.dtype))
