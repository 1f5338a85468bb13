"""Reading structure from an image: horizons, dips and faults."""

from kernels.interpretation._dips import Dips, analytic, local_dips, smoothed
from kernels.interpretation._fault_likelihood import fault_likelihood
from kernels.interpretation._horizons import Phase, Tracks, track_horizons
from kernels.interpretation._image import Image, image_grid

__all__ = ["Dips", "Phase", "Tracks", "fault_likelihood", "local_dips", "track_horizons"]
