"""The header keys of `rsf.frame`, fitted to the bins' coordinates."""

from collections.abc import Mapping

import numpy as np

from rsf.errors import DataError
from rsf.frame import MapFrame

_ROUNDING_POINTS = 2000


def fit_map(
    numbers: Mapping[str, np.ndarray], positions: np.ndarray, resolution: float
) -> dict[str, str] | None:
    """The keys for bins at `positions`, given to within `resolution`; None if they form no grid."""
    design = np.column_stack([np.ones(len(positions)), *(v - v.min() for v in numbers.values())])
    solution, _, rank, _ = np.linalg.lstsq(design, positions - positions[0], rcond=None)
    misfit = np.abs(design @ solution + positions[0] - positions).max()
    finest = np.hypot(*solution[1:].T).min()
    if rank < design.shape[1] or finest < 1e-6 or misfit > resolution + 0.1 * finest:
        return None
    keys = dict(zip(("map_x", "map_y"), solution[0] + positions[0], strict=True))
    for (label, values), (east, north) in zip(numbers.items(), solution[1:], strict=True):
        keys[f"map_{label}"] = values.min()
        keys[f"map_{label}_spacing"] = np.hypot(east, north)
        keys[f"map_{label}_angle"] = np.degrees(np.arctan2(north, east))
    # Surveys are laid out in round numbers: take the roundest that fit as well as the file can tell.
    some = np.linspace(0, len(positions) - 1, min(len(positions), _ROUNDING_POINTS)).astype(int)
    sample = {label: values[some] for label, values in numbers.items()}
    for key in reversed(keys):
        for digits in range(10):
            trial = keys | {key: round(float(keys[key]), digits)}
            try:
                frame = MapFrame.of(trial)
            except DataError:
                continue
            assert frame
            errors = positions[some] - frame.positions(sample)
            if key not in ("map_x", "map_y"):
                shift = (errors.max(axis=0) + errors.min(axis=0)) / 2
                trial |= {"map_x": trial["map_x"] + shift[0], "map_y": trial["map_y"] + shift[1]}
                errors -= shift
            if np.abs(errors).max() <= max(misfit, resolution / 2) + 1e-8:
                keys.update(trial)
                break
    return {key: f"{value + 0.0:.14g}" for key, value in keys.items()}
