"""Give every declared command an executable, so that no second list of them is kept."""

import re
from pathlib import Path
from typing import Any

from hatchling.metadata.plugin.interface import MetadataHookInterface

# Read as text, since the build environment lacks the packages that commands import.
_DECLARATION = re.compile(r'^@command\(\s*"(\w+)"([^)]*)\)', re.MULTILINE)


class Executables(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        names = ["S2Go", "S2GoV"]
        for module in sorted(Path(self.root, "sigma_cli", "commands").glob("*.py")):
            for name, options in _DECLARATION.findall(module.read_text(encoding="utf-8")):
                suffixes = ("", "_cpu", "_gpu") if "devices=True" in options else ("",)
                names += [name + suffix for suffix in suffixes]
        metadata["scripts"] = dict.fromkeys(names, "sigma_cli.main:main")
