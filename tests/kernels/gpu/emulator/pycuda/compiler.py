"""The source as it is, built by g++ behind cuda.h."""

import ctypes
import math
import os
import re
import struct
import subprocess
import zlib
from pathlib import Path

import numpy as np

from . import driver


class SourceModule:
    def __init__(self, source, options=()):
        if driver.FAULT == "wrong":
            source = source.replace("-value : value", "value : value")
        source += "".join(
            f"EXPORT({name})\n" for name in re.findall(r"__global__ void (\w+)", source)
        )
        flags = [
            "-O2",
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
            subprocess.run(
                command, input=source.encode(), check=True, env={**os.environ, "LD_PRELOAD": ""}
            )
        self._library = ctypes.CDLL(str(library))

    def get_function(self, name):
        launch = getattr(self._library, f"launch_{name}")

        def call(*arguments, block, grid):
            driver.Context.synchronize()
            sizes = (*grid, 1, 1)[:3] + block
            if (
                len(block) != 3
                or any(type(n) is not int or n < 1 for n in sizes)
                or math.prod(block) > 1024
                or max(sizes[1:3]) > 65535
            ):
                raise driver.LogicError("cuLaunchKernel failed: invalid argument")
            if not all(isinstance(each, np.number) for each in arguments):
                raise TypeError("invalid type on parameter")
            codes = "".join(each.dtype.char for each in arguments)
            if status := launch(
                (ctypes.c_uint * 6)(*sizes), struct.pack(codes, *arguments), codes.encode()
            ):
                raise driver.LogicError(
                    f"{name}: {('wrong arguments', 'threads part at a barrier')[status - 1]}"
                )

        return call
