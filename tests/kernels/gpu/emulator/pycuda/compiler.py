"""The source as it is, built by g++ behind cuda.h."""

import ctypes
import os
import re
import subprocess
import zlib
from pathlib import Path

from . import driver

DEFAULT_NVCC_FLAGS = os.environ.get("PYCUDA_DEFAULT_NVCC_FLAGS", "").split()


class SourceModule:
    def __init__(self, source, options=None):
        options = DEFAULT_NVCC_FLAGS if options is None else options
        if driver.FAULT == "wrong":
            source = source.replace("-value : value", "value : value")
        source += "".join(
            f"EXPORT({name})\n" for name in re.findall(r"__global__ void (\w+)", source)
        )
        flags = [
            "-O2",
            *(option for option in options if not option.startswith("-ftz")),
            *["-g", "-fsanitize=address"] * ("asan" in os.environ.get("LD_PRELOAD", "")),
        ]
        library = Path(
            os.environ["EMULATED_BUILDS"], f"{zlib.crc32(f'{source}{flags}'.encode())}.so"
        )
        if not library.exists():
            header = Path(__file__).parents[1] / "cuda.h"
            command = [
                "g++",
                "-std=c++20",
                *flags,
                "-shared",
                "-fPIC",
                "-include",
                header,
                "-o",
                library,
                "-x",
                "c++",
                "-",
            ]
            settings = {**os.environ, "LD_PRELOAD": ""}
            done = subprocess.run(
                command, input=source, env=settings, capture_output=True, text=True
            )
            if done.returncode:
                raise driver.CompileError("compilation failed", command, done.stdout, done.stderr)
        self._library = ctypes.CDLL(str(library))

    def get_function(self, name):
        return driver.Function(name, getattr(self._library, f"launch_{name}"))
