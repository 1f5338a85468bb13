"""Keep a long inversion's latest iterate on disk, so that the same command can take it up again."""

import io
import os
import zlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

import rsf
from rsf.atomic import replacing
from sigma_cli import channels


class Checkpoint:
    """The file `path`; by default one beside the output, which is removed when the work is done.

    It is taken up only by a run with the same `inputs`: arrays, cubes and settings.
    """

    def __init__(self, path: Path | None, *inputs: object) -> None:
        output = channels.stdout_path()
        self._kept = path is not None
        self._path = path or (Path(f"{output.removesuffix('.hd')}.resume") if output else None)
        checksum = 0
        for item in inputs:
            for part in (
                (item.data, item.axes, item.attributes) if isinstance(item, rsf.Cube) else (item,)
            ):
                raw = (
                    np.ascontiguousarray(part).view(np.uint8).data
                    if isinstance(part, np.ndarray)
                    else repr(part).encode()
                )
                checksum = zlib.crc32(raw, checksum)
        self._run = f"run{checksum:08x}"

    def load(self) -> rsf.Cube | None:
        """The iterate that an earlier run of this same work saved."""
        if self._path is None or not self._path.exists():
            return None
        cube = rsf.read(self._path)
        if cube.attributes.get("resumes") == self._run:
            return cube
        if "resumes" not in cube.attributes:
            raise rsf.DataError(
                f"{self._path} is not a checkpoint, and would be replaced; use another name"
            )
        rsf.warn(f"{self._path} is from other inputs or settings, so this run starts anew")
        return None

    def save(self, cube: rsf.Cube, progress: Mapping[str, object]) -> None:
        if self._path is not None:
            attributes = {
                **cube.attributes,
                "resumes": self._run,
                **{key: str(value) for key, value in progress.items()},
            }
            # Header and samples in one file change together, whenever the run is killed.
            packed = io.BytesIO()
            rsf.write(packed, replace(cube, attributes=attributes))
            with replacing(self._path) as file:
                file.write(packed.getbuffer())

    def finish(self) -> None:
        if self._path is not None and not self._kept:
            os.unlink(self._path)
