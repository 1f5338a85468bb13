"""A marine survey's water: its checks, and the waves in it that have closed forms.

Spectra are NumPy's, so a delay is exp(-i w t). The sea surface is at depth zero, and reflects with -1.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from kernels._survey import Survey
from kernels._velocity import require_speed
from rsf import Axis, DataError

Spreading = Literal["line", "point"]

# Nothing is towed deeper than this, in metres; and a line's depths may differ by this much.
_DEEPEST, _UNEVEN = 60.0, 5.0
# The damping of a ghost's inverse in its notches.
_NOTCH = 0.1


@dataclass(frozen=True)
class Water:
    """Its `speed`, the depths of sources and receivers in it, and whether the data still have `ghosts`."""

    speed: float
    source_depth: float
    receiver_depth: float
    ghosts: bool = True

    @classmethod
    def of(
        cls,
        survey: Survey,
        velocity: float,
        source_depth: float | None,
        receiver_depth: float | None,
    ) -> "Water":
        """Depths that are not given are the survey's, which must then be those of towed gear."""
        require_speed(velocity=velocity)
        survey.require_line("the removal of ghosts and surface multiples")
        survey, depths = survey.along(Axis(1, label="depth")), []
        for name, key, given, points in (
            ("source", "source_depth", source_depth, survey.sources),
            ("receiver", "receiver_depth", receiver_depth, survey.receivers),
        ):
            low, depth, high = np.percentile(
                points[..., 1] if given is None else given, [2, 50, 98]
            )
            if not 0 < depth <= _DEEPEST or high - low > _UNEVEN:
                raise DataError(
                    f"the {name}s lie {low + 0:.4g} to {high + 0:.4g} m deep, but marine ones are at one "
                    f"depth, from 0 to {_DEEPEST:g} m under the sea surface. Land and sea-floor data have "
                    f"no such ghosts and multiples; if only the depths are wrong, give {key}="
                )
            depths.append(float(depth))
        return cls(velocity, depths[0], depths[1])

    def arrival(
        self,
        frequencies: np.ndarray,
        offsets: np.ndarray,
        floor: np.ndarray | float,
        kind: Spreading,
    ) -> np.ndarray:
        """[..., frequency]: an impulse's direct wave where `floor` is zero, or else its reflection from a
        perfect mirror at that depth; with its ghosts."""
        from scipy.special import j0, y0

        wavenumbers = 2 * np.pi * frequencies.clip(1e-6) / self.speed
        below, total = np.asarray(floor), np.zeros(1, complex)
        # Each image's signs of the source's and the receiver's depth. The first has no ghost.
        images = [(-1, -1), (1, -1), (-1, 1), (1, 1)] if below.any() else [(1, -1), (1, 1)]
        for up, down in images if self.ghosts else images[:1]:
            height = 2 * below + up * self.source_depth + down * self.receiver_depth
            distance = np.hypot(offsets, height)[..., None]
            phase = wavenumbers * distance
            wave = (
                (j0(phase) - 1j * y0(phase)) / 4j
                if kind == "line"
                else np.exp(-1j * phase) / (4 * np.pi * distance)
            )
            total = total + up * down * images[0][0] * images[0][1] * wave
        return total

    def plane_waves(
        self, angular: np.ndarray, horizontal: np.ndarray, grazing: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Vertical wavenumbers, and weights that fade out what is too slow to be a wave in water.

        Angular frequencies may be damped, as w - i s. A ghost nearly cancels a grazing wave, and dividing by
        it would only raise noise; so no angle's cosine is taken as less than `grazing`.
        """
        total = np.maximum(angular.real, 1e-6) / self.speed
        sines = np.abs(horizontal) / total
        cosines = ((1 - sines**2).clip(0) ** 2 + grazing**4 * sines.clip(0, 1) ** 2) ** 0.25
        weights = np.cos(np.pi / 2 * np.clip((sines - 1) / 0.3, 0, 1)) ** 2
        return total * cosines + 1j * angular.imag / self.speed / cosines, weights

    def ghost_gain(self, frequencies: np.ndarray) -> np.ndarray:
        """Of both ghosts, for a vertical wave."""
        phases = np.multiply.outer(
            [self.source_depth, self.receiver_depth], 2 * np.pi * frequencies / self.speed
        )
        return np.asarray(np.abs(2 * np.sin(phases)).prod(axis=0) ** self.ghosts)

    def deghosting(self, vertical: np.ndarray, damping: float) -> np.ndarray:
        """The inverse of both ghosts, held back by `damping`; and more in the notches above zero hertz."""
        inverse = np.ones_like(vertical)
        for depth in (self.source_depth, self.receiver_depth) if self.ghosts else ():
            ghost = 1 - np.exp(-2j * vertical * depth)
            notches = _NOTCH * np.clip(2 * vertical.real * depth / np.pi - 1, 0, 1) ** 2
            inverse = inverse * ghost.conj() / (np.abs(ghost) ** 2 + damping**2 + notches + 1e-20)
        return inverse
