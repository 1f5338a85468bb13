"""What all static figures share: their style, and their encoding."""

import io
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from rsf import ParameterError

DPI, MOST_PIXELS = 100, 8000
# Users' names and titles stay text, whatever dollar signs they hold.
STYLE: Any = {
    "text.parse_math": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 8),
}


def check_size(size: Sequence[int] | None) -> None:
    if size is not None and (len(size) != 2 or min(size) < 200 or max(size) > MOST_PIXELS):
        raise ParameterError(f"size= takes a width and a height, from 200 to {MOST_PIXELS} pixels")


def png(figure: Figure, size: Sequence[int] | None = None) -> bytes:
    if size is not None:
        figure.set_size_inches(size[0] / DPI, size[1] / DPI)
    picture = io.BytesIO()
    figure.savefig(picture, format="png", metadata={"Software": None})
    return picture.getvalue()
