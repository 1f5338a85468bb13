"""The reference page; `make reference` writes it to docs/commands.md."""

from sigma_cli import commands, kinds, manual  # noqa: F401  kinds declares itself on import.
from sigma_cli.requests import REQUESTS

_INTRODUCTION = """# Command reference

Made from the commands' declarations by `make reference`; `S2Go NAME --help` prints the same.
[Conventions](conventions.md) covers what all commands share.
"""


def page() -> str:
    """The whole page, as Markdown."""
    return "\n".join(
        [
            _INTRODUCTION,
            manual.reference("S2Go", commands.load()),
            manual.reference("S2GoV", REQUESTS),
        ]
    )


if __name__ == "__main__":
    print(page(), end="")
