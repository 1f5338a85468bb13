"""Make sure that our own packages are the ones imported.

Madagascar puts its `rsf` on PYTHONPATH, and `kernels` and `viewer` are common names too.
A namesake elsewhere on the path is passed over. One that pip has put in the place of ours, in the
same folder, can only be reported.
"""

import os
import sys
from importlib.machinery import ModuleSpec, PathFinder

_ROOT = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
_PACKAGES = ("rsf", "kernels", "viewer")
# Each package's `__init__.py` has this word in its docstring.
_MARK = b"SIGMA"


class _OwnPackages:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [_ROOT]) if name in _PACKAGES else None


def pin_packages() -> None:
    """Look for our packages beside this one before anywhere else."""
    sys.meta_path.insert(0, _OwnPackages())


def drop_namesakes() -> None:
    """Forget others' packages of our names that were imported first, as a `.pth` file may do."""
    for package in _PACKAGES:
        origin = getattr(sys.modules.get(package), "__file__", None) or ""
        if package in sys.modules and os.path.dirname(origin) != os.path.join(_ROOT, package):
            for name in [name for name in sys.modules if name.partition(".")[0] == package]:
                del sys.modules[name]


def replaced_package() -> str | None:
    """What to tell the user if a package is gone or is another's. It costs three small reads."""
    for package in _PACKAGES:
        try:
            with open(os.path.join(_ROOT, package, "__init__.py"), "rb") as file:
                ours = _MARK in file.read()
        except (FileNotFoundError, NotADirectoryError):
            ours = False
        if not ours:
            return _complaint(package)
    return None


def damaged_package() -> str | None:
    """Likewise if any file differs from the installer's record. It is for after a failure."""
    import base64
    import hashlib
    from importlib.metadata import distributions

    for distribution in distributions(name="sigma-seismic", path=[_ROOT]):
        # `Distribution.files` would leave out the missing ones.
        for line in (distribution.read_text("RECORD") or "").splitlines():
            name, _, recorded = line.rpartition(",")[0].partition(",sha256=")
            if recorded and (package := name.partition("/")[0]) in _PACKAGES:
                try:
                    with open(os.path.join(_ROOT, name), "rb") as file:
                        digest = hashlib.sha256(file.read()).digest()
                except OSError:
                    digest = b""
                if base64.urlsafe_b64encode(digest).decode().rstrip("=") != recorded:
                    return _complaint(package)
    return None


def _complaint(package: str) -> str:
    return (
        f"another distribution has overwritten or removed SIGMA's package {package} in {_ROOT}; "
        "reinstall SIGMA in an environment of its own: pipx install SOURCE, or uv tool install SOURCE"
    )


def dask_setup(worker: object) -> None:
    """Dask calls this in a worker that is started with `--preload sigma_cli.packages`."""
    pin_packages()
