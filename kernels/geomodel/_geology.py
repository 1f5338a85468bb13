"""Faults and series put together: which formation lies where.

Series are laid down from the oldest. One that erodes takes all that is above its base. One that
onlaps takes it only from the youngest formation so far, and so cuts no older surface.
"""

from typing import NamedTuple

import numpy as np

from kernels.geomodel._fitting import Fault, Field, Sampler, locate, sampler_at
from kernels.geomodel._series import Series


class Geology(NamedTuple):
    """Both youngest first. `numbers` gives each row of the column its formation's, then the basement's."""

    faults: list[Fault]
    series: list[Series]
    numbers: np.ndarray

    @property
    def solved(self) -> list[Field]:
        """The fields of the faults, and then of the series."""
        return [each.field for each in self.faults] + [each.field for each in self.series]

    def fields(self, sample: Sampler, count: int) -> list[np.ndarray]:
        """Each series' field at `count` places."""
        sides = locate(self.faults, sample, count)[0]
        return [each.field.sampled(sample, sides) for each in self.series]

    def formations(self, fields: list[np.ndarray]) -> np.ndarray:
        """The formation's number at each place, from the `fields` there."""
        youngest = self.numbers[-1]
        result = np.full(fields[0].shape, youngest, np.uint8)
        for series, field in zip(self.series[::-1], fields[::-1], strict=True):
            under = np.searchsorted(-series.levels, -field)
            taken = (under < len(series.rows)) & ((result == youngest) | (not series.onlaps))
            result[taken] = self.numbers[series.rows][under[taken]]
            youngest = self.numbers[series.rows[0]]
        return result

    def formations_at(self, places: np.ndarray) -> np.ndarray:
        return self.formations(self.fields(sampler_at(places), len(places)))

    def overlaps(self, number: int, places: np.ndarray, sides: np.ndarray) -> dict[int, np.ndarray]:
        """How far places lie inside what ends a series' surfaces, by the row of each such base."""
        found = {}
        for younger in self.series[:number]:
            if not younger.onlaps:
                found[younger.rows[-1]] = younger.field.at(places, sides) - younger.levels[-1]
        for filling, older in zip(self.series[number:], self.series[number + 1 :], strict=False):
            if not filling.onlaps:
                break
            found[older.rows[0]] = older.levels[0] - older.field.at(places, sides)
        return found

    def perturbed(self, random: np.random.Generator) -> "Geology":
        return self._replace(
            faults=[each._replace(field=each.field.perturbed(random)) for each in self.faults],
            series=[each._replace(field=each.field.perturbed(random)) for each in self.series],
        )
