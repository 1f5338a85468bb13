"""Make sure that our own packages are the ones imported.

Madagascar puts its `rsf` on PYTHONPATH, and `kernels` and `viewer` are common names too.
"""

import os
import sys
from importlib.machinery import ModuleSpec, PathFinder

_ROOT = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))


class _OwnPackages:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [_ROOT]) if name in ("rsf", "kernels", "viewer") else None


def pin_packages() -> None:
    """Look for our packages beside this one before anywhere else."""
    sys.meta_path.insert(0, _OwnPackages())


def dask_setup(worker: object) -> None:
    """Dask calls this in a worker that is started with `--preload sigma_cli.packages`."""
    pin_packages()
