"""Write cubes as SEG-Y (revision 1) and SU."""

import os
from collections.abc import Mapping
from typing import BinaryIO, Literal

import numpy as np

from rsf.atomic import FilePath, naming_errors, path_of, replacing
from rsf.axis import Geometry, size_of
from rsf.cube import Cube, Stream, floating
from rsf.errors import DataError
from rsf.segy_layout import FILE_HEADER_BYTES, header_fields
from rsf.segy_reading import DEPTH_NOTE
from rsf.units import convert_axis, role_of

Fields = dict[str, np.ndarray | int]


def write_segy(
    target: FilePath | BinaryIO,
    cube: Cube | Stream,
    *,
    sources: np.ndarray | None = None,
    receivers: np.ndarray | None = None,
    headers: Mapping[str, np.ndarray] | None = None,
    format: Literal["ieee", "ibm", "su"] = "ieee",
    endian: Literal["big", "little"] | None = None,
) -> None:
    """Write traces; the manual of `WriteSegy` says what goes in their headers."""
    if isinstance(target, str | os.PathLike):
        with replacing(target) as file:
            _write(
                file,
                os.fspath(target),
                cube,
                _trace_fields(cube, sources, receivers, headers),
                format,
                endian,
            )
    else:
        _write(
            target,
            path_of(target),
            cube,
            _trace_fields(cube, sources, receivers, headers),
            format,
            endian,
        )


def _write(
    output: BinaryIO,
    path: str | None,
    cube: Cube | Stream,
    fields: Fields,
    format: str,
    endian: str | None,
) -> None:
    import shutil
    import tempfile

    import segyio

    floating(cube.dtype)
    count, su = size_of(cube.axes[1:]), format == "su"
    if su and fields["ScalarTraceHeader"]:
        raise DataError(
            "SU needs traces that start on a whole millisecond; Resample them, or write SEG-Y"
        )
    spec = segyio.spec()
    spec.format = 1 if format == "ibm" else 5
    spec.tracecount = count
    spec.samples = range(cube.axes[0].n)
    spec.endian = endian or ("little" if su else "big")
    positions = [header_fields()[name][0] for name in fields]
    columns = [np.broadcast_to(values, count) for values in fields.values()]
    # segyio needs a file that it can seek in.
    folder = (
        os.path.dirname(os.path.realpath(path)) if path and not path.startswith("/dev/") else None
    )
    with (
        naming_errors(path or "the output"),
        tempfile.NamedTemporaryFile(prefix=".partial-", dir=folder) as scratch,
    ):
        with segyio.create(scratch.name, spec) as file:
            file.text[0] = _text_header(cube)
            interval = int(fields["TRACE_SAMPLE_INTERVAL"])
            file.bin.update(
                hdt=interval,
                dto=interval,
                mfeet=1,
                rev=1,
                trflag=1,
                nart=0,
                ntrpr=min(cube.axes[1].n if cube.axes[1:] else 1, 32767),
            )
            done = 0
            for batch in cube.stream().panels(1):
                if format == "ibm" and not np.isfinite(batch).all():
                    raise DataError("IBM floats cannot hold NaN or infinity; use format=ieee")
                rows = np.column_stack(
                    [column[done : done + len(batch)] for column in columns]
                ).tolist()
                for row, trace in zip(rows, batch.astype(np.float32), strict=True):
                    file.header[done] = dict(zip(positions, row, strict=True))
                    file.trace[done] = trace
                    done += 1
        with open(scratch.name, "rb") as whole:
            whole.seek(FILE_HEADER_BYTES * su)
            shutil.copyfileobj(whole, output, 1 << 22)
        output.flush()


def _text_header(cube: Cube | Stream) -> str:
    lines = ["WRITTEN BY SIGMA", cube.attributes.get("title", "")]
    lines += [f"AXIS {k}: {axis}" for k, axis in enumerate(cube.axes, start=1)]
    lines += [
        "INLINE IN BYTES 189-192, CROSSLINE IN 193-196",
        DEPTH_NOTE * (role_of(cube.axes[0].label) == "z"),
    ]
    lines += [""] * (38 - len(lines)) + ["SEG Y REV1", "END TEXTUAL HEADER"]
    plain = ("".join(letter if " " <= letter <= "~" else "?" for letter in line) for line in lines)
    return "".join(f"C{k:2} {line}"[:80].ljust(80) for k, line in enumerate(plain, start=1))


def _trace_fields(
    cube: Cube | Stream,
    sources: np.ndarray | None,
    receivers: np.ndarray | None,
    headers: Mapping[str, np.ndarray] | None,
) -> Fields:
    count = size_of(cube.axes[1:])
    numbers = np.arange(1, count + 1)
    fields: Fields = {
        "TRACE_SEQUENCE_LINE": numbers,
        "TRACE_SEQUENCE_FILE": numbers,
        "TraceIdentificationCode": 1,
    }
    if headers is not None:
        if unknown := [name for name in headers if name not in header_fields()]:
            raise DataError(
                f"headers: {unknown[0]} is no trace header field; ReadSegy headers= shows the names"
            )
        if any(len(values) != count for values in headers.values()):
            raise DataError(f"headers must have a row for each of the {count} traces")
        fields = dict(headers)
    if (sources is None) != (receivers is None):
        raise DataError("give both sources= and receivers=, or neither")
    if sources is not None and receivers is not None:
        fields |= _shot_fields(cube.axes, sources, receivers)
    elif headers is None:
        fields |= _grid_fields(cube.axes[1:])
    fields |= _vertical_fields(cube)
    for name, values in fields.items():
        width, unsigned = header_fields()[name][1], name.startswith("TRACE_SAMPLE")
        low, high = (1, 2**16) if unsigned else (-(2 ** (8 * width - 1)), 2 ** (8 * width - 1))
        if not np.all((values >= low) & (values < high) & (values == np.round(values))):
            raise DataError(
                f"SEG-Y's {name} must be a whole number from {low} to {high - 1}, not "
                f"{np.abs(values).max():.10g}"
            )
    return {name: np.asarray(values, np.int64) for name, values in fields.items()}


def _vertical_fields(cube: Cube | Stream) -> Fields:
    role = role_of(cube.axes[0].label)
    if role in ("x", "y") or any(
        role_of(axis.label) in ("z", "t") for axis in cube.axes[1:] if not role
    ):
        raise DataError("SEG-Y needs time or depth on axis 1; Transpose the cube first")
    axis = convert_axis(cube.axes[0], "m" if role == "z" else "s", "axis 1")
    per_unit = 1 if role == "z" else 1000
    start = (axis.o - float(cube.attributes.get("tdelay", 0))) * per_unit
    scalar, (delay,) = _scaled([np.array([start])], 2**15, 1e-3, "the first sample's time")
    interval = axis.d * per_unit * 1000
    return {
        "TRACE_SAMPLE_COUNT": axis.n,
        "TRACE_SAMPLE_INTERVAL": np.array(
            round(interval) if abs(interval - round(interval)) < 1e-5 * interval else interval
        ),
        "DelayRecordingTime": delay[0],
        "ScalarTraceHeader": 0 if scalar == 1 else scalar,
    }


def _scaled(
    groups: list[np.ndarray], limit: int, enough: float, name: str
) -> tuple[int, list[np.ndarray]]:
    """The coarsest scalar that keeps values to within `enough`, or else the finest that fits them."""
    largest = max(float(np.abs(values).max()) for values in groups)
    factors = [factor for factor in (1, 10, 100, 1000, 10000) if largest * factor < limit - 1]
    if not factors:
        raise DataError(f"{name}, {largest:.10g}, is too large for SEG-Y")
    exact = (
        each
        for each in factors
        if all(np.abs(np.round(values * each) / each - values).max() < enough for values in groups)
    )
    factor = next(exact, factors[-1])
    return -factor if factor > 1 else 1, [np.round(values * factor) for values in groups]


def _shot_fields(axes: Geometry, sources: np.ndarray, receivers: np.ndarray) -> Fields:
    shape = len(sources), receivers.shape[-2]
    if (size_of(axes[2:]), size_of(axes[1:2])) != shape or (
        len(receivers.shape) == 3 and len(receivers) != shape[0]
    ):
        raise DataError(
            f"the gathers do not have the {shape[1]} receivers and {shape[0]} shots of the survey"
        )
    source, group = (
        np.broadcast_to(each, (*shape, each.shape[-1])).reshape(size_of(axes[1:]), -1)
        for each in (sources[:, None], receivers)
    )
    if source.shape != group.shape:
        raise DataError("sources= and receivers= must have the same number of coordinates")
    maps = [
        points[:, k] if k + 1 < points.shape[1] else 0 * points[:, 0]
        for points in (source, group)
        for k in (0, 1)
    ]
    scalar, coordinates = _scaled(maps, 2**31, 1e-4, "a coordinate")
    vertical, (depth, elevation) = _scaled([source[:, -1], -group[:, -1]], 2**31, 1e-4, "a depth")
    shot, channel = np.indices(shape).reshape(2, -1) + 1
    return {
        **dict(zip(("SourceX", "SourceY", "GroupX", "GroupY"), coordinates, strict=True)),
        "SourceGroupScalar": scalar,
        "CoordinateUnits": 1,
        "ElevationScalar": vertical,
        "SourceDepth": depth,
        "SourceSurfaceElevation": 0,
        "ReceiverGroupElevation": elevation,
        "FieldRecord": shot,
        "TraceNumber": channel,
        "offset": np.round(
            np.copysign(np.hypot(maps[2] - maps[0], maps[3] - maps[1]), maps[2] - maps[0])
        ),
    }


def _grid_fields(axes: Geometry) -> Fields:
    if any(axis.label.startswith(("receiver", "shot")) for axis in axes):
        raise DataError(
            "these are gathers: give sources= and receivers=, or headers=, so that their positions are kept"
        )
    indices = list(
        np.indices([axis.n for axis in reversed(axes)]).reshape(len(axes), size_of(axes))
    )[::-1]
    fields: Fields = {"CDP": np.arange(1, size_of(axes) + 1)}
    free = ["CROSSLINE_3D", "INLINE_3D"] if len(axes) > 1 else ["CDP"]
    named = {"crossline": "CROSSLINE_3D", "inline": "INLINE_3D", "cdp": "CDP", "offset": "offset"}
    free = [field for field in free if field not in [named.get(axis.label) for axis in axes]]
    centres = {"x": np.zeros(1), "y": np.zeros(1)}
    for axis, index in zip(axes, indices, strict=True):
        if axis.label in named:
            fields[named[axis.label]] = np.round(axis.coordinates())[index]
        elif free:
            fields[free.pop(0)] = index + 1
        if (role := role_of(axis.label)) in centres:
            centres[role] = convert_axis(axis, "m", axis.label).coordinates()[index]
    scalar, (x, y) = _scaled(list(centres.values()), 2**31, 1e-4, "a coordinate")
    return fields | {"CDP_X": x, "CDP_Y": y, "SourceGroupScalar": scalar, "CoordinateUnits": 1}
