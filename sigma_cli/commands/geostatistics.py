"""Geostatistics."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

import numpy as np

import kernels
import rsf
from kernels import Execution
from rsf import Cube, Geometry, Stream, Table
from rsf.atomic import replacing
from rsf.formats.tables.table import format_table
from rsf.formats.tables.values import VALUE
from rsf.quantities import column_role
from sigma_cli import positions
from sigma_cli.declaration import Stdin, UsageError, command, group
from sigma_cli.kinds import Clustered, Output
from sigma_cli.progress import say

Model = Literal["spherical", "exponential", "gaussian"]
# A `kernels.geostat.Variogram`.
Variogram = Annotated[Any, "variogram"]
# `kernels.geostat.simulate`, given the geometry, the data and the method's own options.
Simulator = Annotated[Callable[..., Stream], "simulator"]


@group(Variogram)
def _variogram(
    *,
    variogram: Model,
    ranges: list[float],
    sill: float | None = None,
    nugget: float = 0,
    azimuth: float = 0,
    dip: float = 0,
) -> Any:
    """
    variogram: the model of spatial continuity.
    ranges: the practical ranges along x, [y,] z, in metres (along time, seconds); one serves all.
        On a survey they count lines, unless the data are in map coordinates or it has map_lengths=metres.
    sill: the total, with the nugget; by default the data's variance, or else 1.
    nugget: the jump at the shortest lags, in the sill's unit.
    azimuth: turns the y range from +y toward +x, in degrees: clockwise from north.
    dip: tilts the x range toward +z, in degrees.
    """
    return kernels.geostat.Variogram(variogram, ranges, sill, nugget, *_on_grid(azimuth, dip))


def _on_grid(azimuth: float, dip: float) -> tuple[float, float]:
    """The angles as a turned grid's own axes see them."""
    placement = positions.vertical().placement
    if not placement or len(placement.axes) < 2 or placement.line or placement.frame.counts_lines:
        return azimuth, dip
    if placement.flat:
        return placement.azimuth(azimuth - dip), 0
    return placement.azimuth(azimuth), -dip if placement.is_mirrored else dip


def data_on(table: Table, geometry: Geometry, value: rsf.Column = VALUE) -> np.ndarray:
    return table.select(
        kernels.geostat.coordinate_names(geometry), value, along=positions.vertical()
    )


@command("Variogram")
def experimental_variogram(
    cube: Stdin[Cube | None] = None,
    *,
    data: Table | None = None,
    maxlag: list[float] | None = None,
    nlags: int = 15,
    azimuth: float = 0,
    dip: float = 0,
    maxangle: float = 22.5,
    transform: bool = False,
    variogram: Model | None = None,
    fit: Output | None = None,
    figure: Output | None = None,
) -> str:
    """Experimental variograms by direction, and the model that fits them, which goes to stderr.

    cube: a map, a section, a cube or realisations of one; NaN is a gap.
    data: instead of a cube, a table of x, [y,] z or t, and a value.
    maxlag: the longest lag along each direction, or along all; by default half the extent.
    nlags: the number of lags along each.
    azimuth: turns the second direction from +y toward +x, in degrees.
    dip: tilts the first direction toward +z, in degrees.
    maxangle: for data, the half angle round a direction, in degrees; 90 takes all as one.
    transform: take the values' normal scores, as SGS does.
    variogram: the model to fit; by default the best.
    fit: also write the model here, for par= in Krige, SGS and the others.
    figure: also write a PNG plot.

    Output: a table of direction, lag, variogram, model and pairs.

    Example: S2Go Variogram data=data.txt fit=model.par figure=variogram.png
    """
    if data is not None and cube is None:
        last = "t" if any(column_role(name) == "t" for name in data.names) else "z"
        flat = data.dimensions(1) == 2 and not (last == "t" and len(data.numeric_columns) > 3)
        source: Any = data.select(("x" if flat else "xy") + last, VALUE)
    elif cube is not None and data is None:
        source = cube
    else:
        raise UsageError("give one of a cube on stdin and data=")
    turn, tilt = _on_grid(azimuth, dip)
    found = kernels.geostat.experimental_variogram(
        source,
        longest=maxlag,
        lags=nlags,
        azimuth=turn,
        dip=tilt,
        max_angle=maxangle,
        scores=transform,
    )
    model = kernels.geostat.fit_variogram(found, variogram)
    settings = (
        f"variogram={model.model} ranges={','.join(f'{each:.5g}' for each in model.ranges)} "
        f"sill={model.sill:.5g} nugget={model.nugget:.5g} azimuth={azimuth:g} dip={dip:g}"
    )
    say(settings)
    if fit:
        with replacing(fit) as file:
            file.write(f"{settings}\n".encode())
    if figure:
        with replacing(figure) as file:
            file.write(_variogram_figure(found, model))
    names = [str(k + 1) if k >= 0 else "all" for k in found.directions]
    numbers = (
        [f"{v:.6g}" for v in each] for each in (found.distances, found.values, model(found.lags))
    )
    rows = zip(names, *numbers, found.pairs, strict=True)
    return format_table(["direction", "lag", "variogram", "model", "pairs"], rows)


def _variogram_figure(found: Any, model: Any) -> bytes:
    from viewer.charts import Chart, Series, draw_charts

    charts = []
    for k in np.unique(found.directions):
        own = found.directions == k
        lags = np.linspace(1e-6, 1, 200)[:, None] * found.lags[own][-1]
        series = [
            Series(found.distances[own], found.values[own], label="experimental"),
            Series(np.linalg.norm(lags, axis=1), model(lags), "line", model.model, 1),
        ]
        title = (
            f"{f'Direction {k + 1}' if k >= 0 else 'All directions'}: range {model.ranges[k]:.4g}"
        )
        charts.append(Chart(series, "lag", "variogram", title, from_zero=True))
    return draw_charts(charts)


@command("Krige")
def krige(
    geometry: Stdin[Geometry],
    *,
    data: Table,
    model: Variogram,
    mean: float | None = None,
    neighbours: int | None = None,
    field: Cube | None = None,
    variance: Output | None = None,
    execution: Execution,
) -> Cube:
    """Ordinary or simple kriging.

    geometry: a map, a section or a cube, in depth or time.
    data: a table of the geometry's coordinates and a value. Coincident data are averaged.
    mean: the known mean, for simple kriging.
    neighbours: how many data each node takes; by default all if they are 2000 or fewer, or else 32.
    field: a stratigraphic field, whose beds the ranges then follow.
    variance: also write the kriging variance here.

    Output: the estimate.

    Example: S2Go Krige < grid.hd data=data.txt variogram=spherical ranges=900,500 > estimate.hd
    """
    result = kernels.geostat.krige(
        geometry,
        data_on(data, geometry),
        model,
        mean=mean,
        neighbours=neighbours,
        field=field,
        variance=variance is not None,
        execution=execution,
    )
    if variance and result.variance:
        rsf.write(variance, result.variance)
    return result.estimate


@group(Simulator)
def _simulator(
    *,
    model: Variogram,
    nreal: int = 1,
    seed: int = 0,
    histogram: Table | None = None,
    decluster: bool = False,
    secondary: Cube | None = None,
    correlation: float | None = None,
    correlations: Cube | None = None,
    field: Cube | None = None,
    neighbours: int | None = None,
    execution: Clustered,
) -> Callable[..., Stream]:
    """
    nreal: the number of realisations.
    seed: which realisations.
    histogram: a table of one column, whose distribution to reproduce instead of the data's.
    decluster: weigh each datum in the histogram by the share of the grid that is nearest to it.
    secondary: co-simulate with this cube, or with one of its realisations each.
    correlation: that with the secondary; by default what the data show.
    correlations: instead, a cube of local correlations.
    field: a stratigraphic field, whose beds the ranges then follow.
    neighbours: how many known nodes each node is kriged from; by default 32, or 64 in a cube. Fewer are
        faster, and overstate the continuity.
    """

    def simulate(
        geometry: Geometry, data: Table | None, joint: bool = False, **options: Any
    ) -> Stream:
        given = (correlation is not None) + (correlations is not None) + joint
        if given > (secondary is not None):
            raise UsageError(
                "correlation=, correlations= and joint=y each need secondary=; give one at most"
            )
        strength = correlations or correlation
        return kernels.geostat.simulate(
            geometry,
            model,
            data=None if data is None else data_on(data, geometry),
            realisations=nreal,
            seed=seed,
            histogram=None if histogram is None else histogram.select("", VALUE),
            decluster=decluster,
            secondary=kernels.geostat.Secondary(secondary, strength, joint) if secondary else None,
            field=field,
            neighbours=neighbours,
            execution=execution,
            **options,
        )

    return simulate


@command("SGS")
def gaussian_simulation(
    geometry: Stdin[Geometry],
    *,
    data: Table | None = None,
    simulate: Simulator,
    mean: float | None = None,
    transform: bool | None = None,
    method: Literal["sequential", "fft"] = "sequential",
) -> Stream:
    """Sequential Gaussian simulation, or Gaussian fields by FFT.

    geometry: a map, a section or a cube, in depth or time.
    data: a table of the geometry's coordinates and a value. Each is honoured at its nearest node.
    mean: that of a Gaussian field with no transform; by default the data's, or else 0.
    transform: reproduce the histogram through normal scores, whose variogram is then the one given. By
        default it is done with ten values or more, unless there is a mean=.
    method: fft, conditioned by kriging, is exact, and suits Gaussian variograms of long range.

    Output: realisations, along a new last axis.

    Example: S2Go SGS < grid.hd data=data.txt variogram=spherical ranges=900,500 nreal=4 seed=1 > real.hd
    """
    kind = "fft" if method == "fft" else "sgs"
    return simulate(geometry, data, method=kind, mean=mean, transform=transform)


@command("DSS")
def direct_simulation(
    geometry: Stdin[Geometry],
    *,
    data: Table,
    simulate: Simulator,
    mean: float | None = None,
    joint: bool = False,
) -> Stream:
    """Direct sequential simulation: the histogram and the variogram of the values themselves.

    geometry: a map, a section or a cube, in depth or time.
    data: a table of the geometry's coordinates and a value. Each is honoured at its nearest node.
    mean: that of the simple kriging; by default the histogram's.
    joint: follow the joint distribution of the data and the secondary, however curved.

    Output: realisations, along a new last axis. Their sill is the histogram's variance.

    Example: S2Go DSS < grid.hd data=data.txt variogram=spherical ranges=900,500 nreal=4 seed=1 > real.hd
    """
    return simulate(geometry, data, joint, method="dss", mean=mean)


@command("Ensemble")
def summarise(
    realisations: Stdin[Stream],
    *,
    statistic: Literal["mean", "deviation", "quantile", "below", "above"] = "mean",
    at: list[float] | None = None,
) -> Cube:
    """Summarise realisations, node by node.

    realisations: along the last axis. They stream, but for quantiles.
    statistic: below and above are the probabilities of being so.
    at: the probabilities of the quantiles, or the thresholds.

    Output: the cube without that axis; with a new one, for several at=.

    Example: S2Go Ensemble < fields.hd statistic=quantile at=0.1,0.9 > interval.hd
    """
    return kernels.geostat.summarise(realisations, statistic, at or ())
