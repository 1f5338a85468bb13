"""The ground that a survey stands on, and its instruments."""

from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

from kernels.waves._ground import Ground
from rsf import Cube, ParameterError


@dataclass(frozen=True, eq=False)
class Site:
    """By default, explosions and hydrophones in a model without relief.

    topography: points (x, z) of a free surface, which is straight between them and level beyond.
        Without them, a velocity that is NaN above the ground gives the surface.
    source_type: an explosion, or a downward force whose wavelet is in newtons a metre.
    receiver_type: a hydrophone records pressure; a geophone, the downward velocity of the ground.
        Where no density is given, it is taken as one.
    """

    topography: ArrayLike | Cube | Ground | None = None
    source_type: Literal["explosion", "force"] = "explosion"
    receiver_type: Literal["hydrophone", "geophone"] = "hydrophone"

    def __post_init__(self) -> None:
        if self.source_type not in ("explosion", "force"):
            raise ParameterError(f"source_type={self.source_type} must be explosion or force")
        if self.receiver_type not in ("hydrophone", "geophone"):
            raise ParameterError(
                f"receiver_type={self.receiver_type} must be hydrophone or geophone"
            )
