"""What all static figures share: their style, and their encoding."""

import io
from typing import Any

from matplotlib.figure import Figure

DPI = 100
# Users' names and titles stay text, whatever dollar signs they hold.
STYLE: Any = {
    "text.parse_math": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 8),
}


def png(figure: Figure) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", metadata={"Software": None})
    return picture.getvalue()
