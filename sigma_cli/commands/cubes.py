"""Cutting, joining and arithmetic."""

import math
from dataclasses import replace
from typing import Annotated, Literal

import kernels
import rsf
from rsf import Axis, Geometry, Stream
from rsf.placement import axis_role, counting
from sigma_cli.declaration import Others, PerAxis, Stdin, UsageError, command, group
from sigma_cli.kinds import Bytes

# The axes that n#=, o#=, d#=, label#= and unit#= describe; none without them.
NewAxes = Annotated[Geometry, "new"]


@group(NewAxes)
def _new_axes(
    *,
    n: PerAxis[int],
    o: PerAxis[float],
    d: PerAxis[float],
    label: PerAxis[str],
    unit: PerAxis[str],
) -> Geometry:
    """
    n: the number of samples on axis #.
    o: its origin; by default 0.
    d: its step; by default 1.
    label: its name.
    unit: its unit.
    """
    numbers = range(1, max([0, *n, *o, *d, *label, *unit]) + 1)
    return tuple(
        Axis(n.get(k, 1), o.get(k, 0), d.get(k, 1), label.get(k, ""), unit.get(k, ""))
        for k in numbers
    )


@command("Window")
def window(
    cube: Stdin[Stream],
    *,
    n: PerAxis[int],
    f: PerAxis[int],
    j: PerAxis[int],
    min: PerAxis[float],
    max: PerAxis[float],
    squeeze: bool = True,
) -> Stream:
    """Cut out part of a cube, by index or by coordinate.

    cube: any cube.
    n: the number of samples to keep on axis #.
    f: the first, from 0; a negative one counts back from the end.
    j: keep one sample in this many.
    min: the lowest coordinate to keep, in the axis's unit; with n#=1, the nearest sample.
    max: the highest.
    squeeze: drop the axes that the window leaves with one sample.

    Output: the part.

    Example: S2Go Window < vel.hd min1=500 max1=1500 j2=2 > part.hd
    """
    return kernels.signal.window(cube, count=n, first=f, step=j, low=min, high=max, squeeze=squeeze)


def _within(cube: Stream, rank: int, memory: int) -> Stream:
    """The cube, put on disk if it comes through a pipe and its first `rank` axes outgrow `memory`."""
    from rsf.managing import on_disk

    return (
        on_disk(cube) if 3 * rsf.size_of(cube.axes[:rank]) * cube.dtype.itemsize > memory else cube
    )


@command("Transpose")
def transpose(cube: Stdin[Stream], *, plane: int = 12, memory: Bytes = 256 << 20) -> Stream:
    """Exchange two axes.

    cube: any cube.
    plane: the two axes' numbers, as two digits.
    memory: the budget, such as 500M or 2G. A larger cube is read in several passes.

    Output: the cube with those axes exchanged.

    Example: S2Go Transpose < vel.hd plane=12 > depth-first.hd
    """
    if not 11 <= plane <= 99:
        raise UsageError(f"plane={plane} must be two digits, such as 12 or 13")
    pair = divmod(plane, 10)
    return kernels.signal.transpose(_within(cube, max(pair), memory), *pair, memory=memory)


@command("Reverse")
def reverse(
    cube: Stdin[Stream],
    *,
    axis: list[int] | None = None,
    which: int | None = None,
    opt: Literal["y", "i"] = "y",
    memory: Bytes = 256 << 20,
) -> Stream:
    """Reverse the order of the samples along axes.

    cube: any cube.
    axis: the axes, counted from 1; by default axis 1.
    which: instead, as in Madagascar, the sum of 1 for axis 1, 2 for axis 2, 4 for axis 3, and so on.
    opt: y reverses origin and step too, so that samples keep their coordinates; i leaves them, and so
        mirrors the picture.
    memory: the budget, such as 500M or 2G.

    Output: the reversed cube.

    Example: S2Go Reverse < vel.hd axis=1 opt=i > mirrored.hd
    """
    axes = axis or [
        k + 1
        for k in range(len(cube.axes) if (which or 1) < 0 else 9)
        if (1 if which is None else which) >> k & 1
    ]
    return kernels.signal.reverse(
        _within(cube, max(axes, default=1), memory), axes, keep_axes=opt == "i", memory=memory
    )


@command("Concat")
def concatenate(first: Stdin[Stream | None] = None, *files: Stream, axis: int = 3) -> Stream:
    """Join cubes along an axis.

    first: the first cube, if it is not among the files.
    files: the cubes, alike on every other axis.
    axis: the axis to join along, which may be a new one.

    Output: the joined cube.

    Example: S2Go Concat vel.hd vel.hd axis=3 > both.hd
    """
    if not (cubes := [cube for cube in (first, *files) if cube is not None]):
        raise UsageError("name the cubes to join")
    return kernels.signal.concatenate(cubes, axis)


@command("Spray")
def spray(
    cube: Stdin[Stream],
    *,
    n: int,
    axis: int = 2,
    o: float = 0,
    d: float = 1,
    label: str = "",
    unit: str = "",
) -> Stream:
    """Repeat a cube along a new axis.

    cube: any cube.
    n: the number of repeats.
    axis: the new axis's number; those from there on move up.
    o: its origin.
    d: its step.
    label: its name.
    unit: its unit.

    Output: the cube, with the new axis.

    Example: S2Go Spray < vel.hd axis=2 n=5 d=10 label=y unit=m > cube.hd
    """
    return kernels.signal.spray(cube, axis, Axis(n, o, d, label, unit))


@command("Pad")
def pad(
    cube: Stdin[Stream],
    *,
    beg: PerAxis[int],
    end: PerAxis[int],
    n: PerAxis[int],
    value: float = 0,
    edge: bool = False,
) -> Stream:
    """Add samples at the ends of axes.

    cube: any cube.
    beg: the samples to add before axis #.
    end: the samples to add after it.
    n: instead of end#, the number of samples it is to have.
    value: what the new samples hold.
    edge: repeat the edge samples instead, as a velocity model needs.

    Output: the padded cube; the old samples keep their coordinates.

    Example: S2Go Pad < vel.hd beg1=20 end1=20 edge=y > wider.hd
    """
    if both := set(n) & set(end):
        raise UsageError(f"give n{min(both)}= or end{min(both)}=, not both")
    rest = {k: size - beg.get(k, 0) - rsf.size_of(cube.axes[k - 1 : k]) for k, size in n.items()}
    return kernels.signal.pad(cube, beg, end | rest, None if edge else value)


def _turned_otherwise(axes: Geometry, geometry: Geometry) -> bool:
    # A survey that counts its lines goes by its numbers, wherever the other grid has them too.
    if (
        not any(axis.spans_map for axis in axes + geometry)
        and all(
            max(a.o, a.last) >= min(b.o, b.last) and max(b.o, b.last) >= min(a.o, a.last)
            for a, b in zip(axes, geometry, strict=False)
            if a.is_placed or b.is_placed
        )
        and any(a.is_placed or b.is_placed for a, b in zip(axes, geometry, strict=False))
    ):
        return False
    own, new = ({axis_role(a): a for a in counting(each, False)} for each in (axes, geometry))
    return all(role in own and role in new for role in "xy") and not all(
        own[role].shares_frame(new[role]) for role in "xy"
    )


@command("Resample")
def resample(
    cube: Stdin[Stream],
    *,
    d: PerAxis[float],
    o: PerAxis[float],
    n: PerAxis[int],
    geometry: Geometry | None = None,
    method: Literal["auto", "linear", "sinc", "nearest"] = "auto",
) -> Stream:
    """Put a cube on other axes.

    cube: any cube.
    d: the new step on axis #, in its own unit.
    o: the new origin.
    n: the new number of samples. What is not given is chosen to cover the same range.
    geometry: instead, take the first axes from this file. If it is turned otherwise than the cube, the
        cube is read at its nodes on the map, and is NaN where it does not reach.
    method: auto is sinc along time and linear elsewhere; nearest suits layer numbers. Linear and sinc
        average over a coarser step, against aliasing.

    Output: the resampled cube.

    Example: S2Go Resample < vel.hd d1=25 d2=5 > resampled.hd
    """
    if geometry and _turned_otherwise(cube.axes, geometry):
        if d or o or n or method == "sinc":
            raise UsageError("between turned grids, give only geometry=, and linear or nearest")
        chosen: Literal["linear", "nearest"] = "nearest" if method == "nearest" else "linear"
        return kernels.maps.regrid(
            replace(cube, axes=counting(cube.axes, False)).collect(),
            counting(geometry, False),
            chosen,
        ).stream()
    if max([0, *d, *o, *n, len(geometry or ())]) > len(cube.axes) or 0 in d.values():
        raise UsageError(f"the cube has {len(cube.axes)} axes, and a step cannot be zero")
    axes = []
    for k, old in enumerate(cube.axes, start=1):
        if geometry and k <= len(geometry):
            new = geometry[k - 1]
            axes.append(replace(new, label=new.label or old.label, unit=new.unit or old.unit))
            continue
        origin = o.get(k, old.o)
        step = d.get(k) or ((old.last - origin) / (n[k] - 1) if n.get(k, 1) > 1 else old.d)
        axes.append(
            replace(
                old,
                o=origin,
                d=step,
                n=n.get(k, math.floor((old.last - origin) / (step or 1) + 1e-6) + 1),
            )
        )
    return kernels.signal.resample(cube, tuple(axes), method)


@command("Math")
def mathematics(
    input: Stdin[Stream | Geometry | None] = None,
    *,
    output: str,
    axes: NewAxes,
    name: Others[Stream],
) -> Stream:
    """Evaluate an expression at every sample.

    It may hold numbers; pi, e, nan and I; input and the named cubes; the coordinates x1, x2, ..., also
    as x, y, z and t where labels say so (on a turned grid, x and y are the map's);
    + - * / ^ %; comparisons, and, or, not; and sin cos tan asin acos atan atan2 sinh cosh tanh exp log
    log10 sqrt abs sign floor ceil round min max hypot real imag conj arg isnan isfinite where(test, a, b).
    Nothing else can be run.

    input: a cube, or a geometry. Without one the axes are the first named cube's, or those given.
    output: the expression.
    name: a cube on the same axes, for the expression to use by that name.

    Output: its values. The input's unit is dropped, since it may no longer hold.

    Example: S2Go Math < vel.hd output='where(z < 100, 1500, input / 2 + b / 2)' b=vel.hd > new.hd
    """
    if isinstance(input, Stream):
        if axes:
            raise UsageError("the input has its own axes; Put changes them")
        return kernels.signal.evaluate(output, {"input": input, **name})
    return kernels.signal.evaluate(output, name, axes or input)


@command("Spike")
def spike(*, axes: NewAxes, k: PerAxis[list[int]], mag: list[float] | None = None) -> Stream:
    """Make a cube of spikes, planes or a constant.

    k: each spike's sample on axis #, counted from 1. Without it, spikes span that axis.
    mag: each spike's size; by default 1.

    Output: the cube.

    Example: S2Go Spike n1=250 d1=0.004 label1=t unit1=s n2=20 k1=60,150 mag=1,-0.5 > spikes.hd
    """
    if not axes:
        raise UsageError("n1= must be given")
    return kernels.signal.spikes(axes, k, mag or (1,))


@command("Noise")
def noise(
    cube: Stdin[Stream],
    *,
    seed: int = 0,
    var: float = 1,
    mean: float = 0,
    type: bool = True,
    rep: bool = False,
) -> Stream:
    """Add white noise.

    cube: any cube.
    seed: which noise.
    var: its variance.
    mean: its mean.
    type: y is normal, n uniform.
    rep: replace the samples with it instead.

    Output: the noisy cube.

    Example: S2Go Noise < shots.hd var=1e-6 seed=3 > noisy.hd
    """
    return kernels.signal.add_noise(
        cube, variance=var, mean=mean, seed=seed, normal=type, alone=rep
    )


@command("Scale")
def scale(cube: Stdin[Stream], *, dscale: float = 1, axis: int = 0) -> Stream:
    """Multiply by a factor, or normalise.

    cube: any cube.
    dscale: the factor.
    axis: first bring the peak over axes 1 to this one to one: 1 normalises each trace.

    Output: the scaled cube, without its unit.

    Example: S2Go Scale < shots.hd axis=1 > normalised.hd
    """
    return kernels.signal.scale(cube, dscale, axis)


@command("Clip")
def clip(
    cube: Stdin[Stream],
    *,
    clip: float | None = None,
    lower: float | None = None,
    upper: float | None = None,
) -> Stream:
    """Keep samples within bounds.

    cube: any cube.
    clip: keep them from -clip to clip.
    lower: the least value.
    upper: the greatest.

    Output: the clipped cube.

    Example: S2Go Clip < vel.hd upper=3000 > clipped.hd
    """
    if clip is not None:
        lower, upper = -clip if lower is None else lower, clip if upper is None else upper
    return kernels.signal.clip(cube, lower, upper)


@command("Compare")
def compare(cube: Stdin[Stream], reference: Stream, *, tolerance: float = 1e-6) -> str:
    """Check that two cubes agree; the exit status is 1 if they do not.

    cube: any cube.
    reference: the cube that it should equal, on the same axes.
    tolerance: the largest L2 norm of the difference, over that of the reference.

    Output: that ratio, the largest difference and the correlation.

    Example: S2Go Transpose < vel.hd | S2Go Transpose | S2Go Compare vel.hd tolerance=0
    """
    found = kernels.signal.compare(cube, reference)
    text = f"relative={found.relative:.4g} largest={found.largest:.4g} correlation={found.correlation:.6g}"
    if found.gaps or found.relative > tolerance:
        raise rsf.DataError(
            f"the cubes differ: {text}"
            + f"; {found.gaps} samples are finite in only one" * bool(found.gaps)
        )
    return text
