"""All of SIGMA's numerics: arrays and axes in, arrays out.

Each subject is imported when it is first used, so that a command pays only for what it needs.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from kernels._survey import Survey, time_delay
from kernels.runtime import Execution

__all__ = [
    "Execution",
    "Survey",
    "appraisal",
    "cluster",
    "elements",
    "geomodel",
    "geostat",
    "gpu",
    "imaging",
    "impedance",
    "interpretation",
    "inversion",
    "maps",
    "numerics",
    "processing",
    "rays",
    "refraction",
    "salt",
    "signal",
    "structure",
    "synthetic",
    "time_delay",
    "velocity",
    "waves",
]

if TYPE_CHECKING:
    from kernels import (
        appraisal,
        cluster,
        elements,
        geomodel,
        geostat,
        gpu,
        imaging,
        impedance,
        interpretation,
        inversion,
        maps,
        numerics,
        processing,
        rays,
        refraction,
        salt,
        signal,
        structure,
        synthetic,
        velocity,
        waves,
    )
else:

    def __getattr__(name: str) -> ModuleType:
        if name in __all__:
            return importlib.import_module(f"kernels.{name}")
        raise AttributeError(f"module 'kernels' has no attribute {name!r}")
