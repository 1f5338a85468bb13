"""One module for each subject. A module's docstring is the subject's title in listings."""

import importlib
import os

from sigma_cli.declaration import COMMANDS, Command

# The order in which a newcomer meets them; modules not named here follow.
_SUBJECTS = (
    "looking",
    "segy",
    "wells",
    "formats",
    "headers",
    "cubes",
    "signal",
    "models",
    "waves",
    "imaging",
    "velocity",
    "inversion",
    "structure",
    "maps",
    "appraisal",
    "residuals",
    "geostatistics",
    "salt",
    "impedance",
)


def load() -> dict[str, Command]:
    """Every command, by name. Their modules import no numerics until a command runs."""
    files = sorted(os.listdir(__path__[0]))
    found = [file[:-3] for file in files if file.endswith(".py") and file[0] not in "_."]
    order = [f"{__name__}.{name}" for name in (*_SUBJECTS, *found) if name in found]
    for module in order:
        importlib.import_module(module)
    return dict(sorted(COMMANDS.items(), key=lambda item: order.index(item[1].module)))
