"""Maps from scattered values: binned, filled, and tied to wells."""

from kernels.maps._maps import Tie, bin_points, fill_map, tie_map
from kernels.maps._regrid import regrid

__all__ = ["Tie", "bin_points", "fill_map", "regrid", "tie_map"]
