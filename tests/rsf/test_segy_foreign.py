"""Files with the traits of other programs' output, built byte by byte."""

import gzip
import struct
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rsf
from rsf import Axis, Cube, DataError, DataWarning

VALUES = [1.5, -2.25, 100, 0.5]
FIELDS = {
    "fldr": (9, "i"), "cdp": (21, "i"), "trid": (29, "h"), "offset": (37, "i"), "gelev": (41, "i"),
    "scalco": (71, "h"), "sx": (73, "i"), "sy": (77, "i"), "gx": (81, "i"), "gy": (85, "i"),
    "counit": (89, "h"), "delrt": (109, "h"), "ns": (115, "H"), "dt": (117, "H"),
    "cdpx": (181, "i"), "cdpy": (185, "i"), "iline": (189, "i"), "xline": (193, "i"),
    "d1": (181, "f"), "f1": (185, "f"), "d2": (189, "f"), "f2": (193, "f"),
    # The first extension.
    "esx": (337, "d"), "egx": (353, "d"), "ens": (377, "I"), "edt": (385, "d"), "blocks": (397, "H"),
    # The binary header.
    "hdt": (3217, "H"), "hns": (3221, "H"), "code": (3225, "H"), "sorting": (3229, "H"),
    "long": (3269, "I"), "fine": (3273, "d"), "word": (3297, "I"), "rev": (3501, "B"),
    "minor": (3502, "B"), "texts": (3505, "h"), "extra": (3507, "I"), "extra21": (3507, "H"),
    "count": (3513, "Q"), "first": (3521, "Q"), "trailers": (3529, "i"),
}  # fmt: skip
KINDS = {2: "i4", 3: "i2", 5: "f4", 6: "f8", 7: "i3", 8: "i1", 9: "i8", 10: "u4", 11: "u2"}
KINDS |= {12: "u8", 15: "u3", 16: "u1"}


def packed(block, order, fields):
    block = bytearray(block)
    for name, value in fields.items():
        byte, kind = FIELDS[name]
        struct.pack_into(order + kind, block, byte - 1, value if kind in "fd" else round(value))
    return bytes(block)


def ibm(value):
    exponent = int(np.floor(np.log2(abs(value)) / 4)) + 1 if value else -64
    return int(value < 0) << 31 | (exponent + 64) << 24 | int(abs(value) * 16.0 ** (6 - exponent))


def trace(values=VALUES, order=">", code=5, extensions=0, **fields):
    if code in (7, 15):
        endian = "big" if order == ">" else "little"
        body = b"".join(int(each).to_bytes(3, endian, signed=code == 7) for each in values)
    elif code == 1:
        body = np.array([ibm(each) for each in values], order + "u4").tobytes()
    else:
        body = np.array(values, order + KINDS[code]).tobytes()
    names = [b"SEG00001", b"PRIVATE1"][:extensions]
    header = bytes(240) + b"".join(bytes(232) + name for name in names)
    return packed(header, order, {"ns": len(values) % 65536} | fields) + body


def stanza(text, page="ascii"):
    return text.ljust(3200).encode(page)


def head(order=">", **fields):
    usual = {"hdt": 4000, "hns": 4, "code": 5}
    return packed(stanza("C 1 A TEST", "cp037") + bytes(400), order, usual | fields)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("segy") / "a.sgy"

    def reader(*parts, **keys):
        path.write_bytes(b"".join(parts))
        segy = rsf.read_segy(path, **keys)
        return segy.traces.collect(), segy

    return reader


def test_ibm_fractions_need_not_be_normalised(read):
    words = bytes.fromhex("41100000 42010000 43001000 40000000 c276a000 7f000000 60ffffff 21400000")
    cube, _ = read(head(code=1, hns=8), bytes(240), words)
    assert cube.data.tolist() == [[1, 1, 1, 0, -118.625, 0, np.finfo("f4").max, 2.0**-126]]
    with pytest.raises(DataError, match="beyond 3e38"):
        read(head(code=1), trace([1e60] * 4, code=1))


@pytest.mark.parametrize(
    "values",
    [100 * np.sin(np.arange(40) / 2), np.random.default_rng(0).normal(0, 1e-3, 2000)],
    ids=["sine", "noise"],
)
@pytest.mark.parametrize(("true", "said", "format"), [(5, 1, "ieee"), (1, 5, "ibm")])
def test_floats_of_the_other_kind_are_noticed(read, values, true, said, format):
    traces = trace(values, code=true) * 3
    with pytest.warns(DataWarning, match=f"look like {format.upper()}; give format={format}"):
        read(head(code=said, hns=len(values)), traces)
    for code, keys in ((said, {"format": format}), (0, {"format": format}), (true, {})):
        assert np.allclose(read(head(code=code, hns=len(values)), traces, **keys)[0].data, values)


@pytest.mark.parametrize("closing", ["((SEG: EndText))", "((seg: endtext))"])
@pytest.mark.parametrize("page", ["ascii", "cp037"])
@pytest.mark.parametrize("texts", [-1, 2, 0])
def test_extended_text_is_found_however_it_is_counted(read, closing, page, texts):
    stanzas = stanza("((Processing history))", page) + stanza(closing, page)
    cube, segy = read(head(rev=1, texts=texts), stanzas, trace() * 6)
    assert cube.data.tolist() == [VALUES] * 6 and "Processing history" in segy.text


@pytest.mark.parametrize("binary", [{"extra": 1}, {"minor": 1, "extra21": 1}, {}])
def test_extended_coordinates_prevail(read, binary):
    rows = [trace(extensions=1, sx=1, gx=2, esx=5e5 + 1 / 3, egx=5e5 + k / 7) for k in range(3)]
    cube, segy = read(head(rev=2, **binary), *rows)
    assert cube.data.tolist() == [[VALUES] * 3] and segy.sources[0, 0] == 5e5 + 1 / 3
    assert segy.receivers[:, 0].tolist() == [5e5 + k / 7 for k in range(3)]


def test_each_trace_may_have_its_own_number_of_headers(read):
    rows = [trace(extensions=count, blocks=count) for count in (2, 1, 2)]
    assert read(head(rev=2, extra=2), *rows)[0].data.tolist() == [VALUES] * 3


def test_long_traces_fine_intervals_and_a_stated_start(read):
    values = np.arange(70000.0)
    binary = head(rev=2, hns=70000 % 65536, long=70000, hdt=62, fine=62.5, first=3700)
    cube, _ = read(binary, bytes(100), trace(values, dt=63) * 2)
    assert cube.axes[0] == Axis(70000, 0, 62.5e-6, "t", "s") and (cube.data == values).all()
    cube, _ = read(
        head(rev=2, hns=0, hdt=0, extra=1), trace(values, extensions=1, ens=70000, edt=0.5)
    )
    assert cube.axes[0] == Axis(70000, 0, 5e-7, "t", "s")


def test_delays_that_vary_share_one_axis(read):
    parts = head(), trace() * 3, trace(delrt=4) * 3
    with pytest.warns(DataWarning, match="3 are shifted"):
        cube, _ = read(*parts, sort="none")
    assert cube.axes[0] == Axis(5, 0, 0.004, "t", "s")
    assert cube.data.tolist() == [[*VALUES, 0]] * 3 + [[0, *VALUES]] * 3
    assert read(*parts, delay=0.1)[0].axes[0] == Axis(4, 0.1, 0.004, "t", "s")


def test_delays_between_samples_are_interpolated(read):
    def pulse(times):
        return np.exp(-(((times - 0.1) / 0.012) ** 2))

    rows = [trace(pulse(delay / 1e3 + 0.004 * np.arange(60)), delrt=delay) for delay in (-3, 2, 8)]
    with pytest.warns(DataWarning, match="2 are interpolated"):
        cube, _ = read(head(hns=60), *rows)
    assert np.abs(cube.data - pulse(cube.axes[0].coordinates())).max() < 2e-3


@pytest.mark.parametrize("start", [head(), b""], ids=["segy", "su"])
def test_lengths_that_vary_are_padded_even_if_they_add_up_to_even_ones(read, start):
    with pytest.warns(DataWarning, match="from 3 to 5 samples"):
        cube, _ = read(start, *(trace([n] * n, dt=4000) for n in (4, 3, 5, 4)))
    assert cube.data.tolist() == [[n] * n + [0] * (5 - n) for n in (4, 3, 5, 4)]


@pytest.mark.parametrize("records", [2, 100])
def test_a_stack_is_a_stack_whatever_its_offsets(read, records):
    rows = [trace(cdp=101 + k, fldr=1 + k // records, offset=100 + 25 * (k % 3)) for k in range(8)]
    assert read(head(), *rows)[0].axes[1:] == (Axis(8, 101, 1, "cdp"),)


@pytest.mark.parametrize(("shots", "channels", "placed"), [(1, 8, 0), (3, 8, 0), (3, 3, 1)])
def test_shots_are_shots_although_no_cdp_repeats(read, shots, channels, placed):
    rows = [
        trace(
            cdp=s * channels + c,
            fldr=s,
            offset=25 * c,
            sx=placed * 9 * s,
            gx=placed * (9 * s + 25 * c),
        )
        for s in range(shots)
        for c in range(channels)
    ]
    assert read(head(), *rows)[0].data.shape == (shots, channels, 4)


def bins(angle, side):
    turn = np.exp(1j * np.radians(angle))
    return 500000 + 6e6j + turn * 25 * (np.arange(4) + side * 1j * np.arange(3)[:, None])


@pytest.mark.parametrize(("angle", "side"), [(30, 1), (-112.5, -1), (1, 1)])
def test_a_rotated_grid_keeps_its_place_through_a_window(read, tmp_path, angle, side):
    rows = [
        trace(iline=100 + i, xline=300 + j, scalco=-100, cdpx=100 * at.real, cdpy=100 * at.imag)
        for (i, j), at in np.ndenumerate(bins(angle, side))
    ]
    cube, _ = read(head(), *rows)
    assert {key: float(text) for key, text in cube.attributes.items()} == {
        "map_x": 500000,
        "map_y": 6000000,
        "map_crossline": 300,
        "map_crossline_spacing": 25,
        "map_crossline_angle": angle,
        "map_inline": 100,
        "map_inline_spacing": 25,
        "map_inline_angle": (angle + 90 * side + 180) % 360 - 180,
    }
    axes = cube.axes[0], Axis(2, 101, 1, "inline"), Axis(2, 301, 2, "crossline")
    rsf.write_segy(tmp_path / "a", Cube(np.ones((2, 2, 4)), axes, cube.attributes))
    fields = rsf.read_segy(tmp_path / "a", sort="none").headers()
    written = (fields["CDP_X"] + 1j * fields["CDP_Y"]) / -fields["SourceGroupScalar"]
    assert np.abs(written - bins(angle, side)[1:, 1::2].T.ravel()).max() < 0.01


def test_a_crooked_line_says_that_its_coordinates_are_not_kept(read):
    with pytest.warns(DataWarning, match="no regular grid"):
        cube, _ = read(head(), *(trace(cdp=k, cdpx=9 * k * k, cdpy=k**3) for k in range(6)))
    assert not cube.attributes


@pytest.mark.parametrize("dead", [0, 3])
@pytest.mark.parametrize("roll", [0, 50])
def test_dead_and_auxiliary_traces_touch_neither_data_nor_geometry(read, dead, roll):
    rows = []
    for shot in range(3):
        rows.append(trace([9] * 7, fldr=shot + 1, trid=6, delrt=-100, dt=500))
        for channel in range(6):
            place = {"sx": 1000 + 50 * shot, "gx": 1200 + roll * shot + 25 * channel}
            lost = trace([255] * 4, fldr=shot + 1, trid=2, gy=777, delrt=40)
            rows.append(lost if channel == dead else trace(fldr=shot + 1, trid=1, **place))
    with pytest.warns(DataWarning, match="3 flagged as dead.* 3 flagged as auxiliary"):
        cube, segy = read(head(), *rows)
    assert cube.data.tolist() == [[[0] * 4 if k == dead else VALUES for k in range(6)]] * 3
    assert segy.sources[:, 0].tolist() == [1000, 1050, 1100]
    assert (segy.receivers[..., 0] == 1200 + roll * np.arange(3)[:, None] + 25 * np.arange(6)).all()


def test_dead_traces_do_not_stretch_a_grid_and_flags_can_be_ignored(read):
    parts = head(), trace(cdp=500), trace(trid=2), trace(cdp=501, trid=3), trace(cdp=502)
    parts += (trace(cdp=503, trid=2),)
    with pytest.warns(DataWarning, match="3 flagged as dead"):
        cube, _ = read(*parts)
    assert cube.axes[1] == Axis(4, 500, 1, "cdp") and cube.data[:, 0].tolist() == [1.5, 0, 1.5, 0]
    assert read(*parts, flags=False)[0].data.tolist() == [VALUES] * 5


def test_coordinates_are_checked_against_offsets(read):
    rows = [
        trace(
            fldr=s,
            sx=50 * s,
            gx=50 * s + h,
            offset=h,
            gelev=300,
            scalco=-1000,
        )
        for s in range(3)
        for h in range(50, 200, 25)
    ]
    with pytest.warns(DataWarning, match="offsets are 1000 times .* give scalco=1$"):
        read(head(), *rows)
    _, segy = read(head(), *rows, coordinate_scalar=1, elevation_scalar=-10)
    assert segy.sources[:, 0].tolist() == [0, 50, 100] and (segy.receivers[..., 1] == -30).all()
    assert read(head(), *rows, coordinate_scalar=1, lengths="ft")[1].sources[2, 0] == 30.48


@pytest.mark.parametrize(
    ("code", "scalar", "stored"),
    [
        (2, -100, lambda seconds: 100 * (3600 * 60 + seconds)),
        (3, -10000, lambda seconds: 1e4 * (60 + seconds / 3600)),
        (4, -100, lambda seconds: 100 * (600000 + seconds // 60 * 100 + seconds % 60)),
    ],
)
@pytest.mark.parametrize(("moving", "degree"), [("gx", 55800), ("gy", 111412)])
def test_longitudes_and_latitudes_become_metres(read, code, scalar, stored, moving, degree):
    """A degree's lengths are those of WGS 84 at 60 degrees north."""
    fields = dict.fromkeys(["sx", "sy", "gx", "gy"], stored(0)) | {"scalco": scalar, "counit": code}
    rows = [trace(**fields | {moving: stored(36 * k)}, offset=degree * k / 100) for k in (1, 2, 3)]
    with pytest.warns(DataWarning, match="latitudes become metres"):
        _, segy = read(head(), *rows)
    assert np.allclose(segy.receivers[:, 0], degree * np.array([0.01, 0.02, 0.03]), atol=0.1)


def test_su_s_floats_are_read_and_seg_y_s_integers_are_not_taken_for_them(read):
    floats = {"d1": 12.5, "f1": 100, "d2": 20, "f2": -40}
    expected = Axis(4, 100, 12.5, "z", "m"), Axis(3, -40, 20, "x", "m")
    assert read(trace(order="<", trid=130, **floats) * 3)[0].axes == expected
    assert read(trace(dt=4000, **floats) * 3, depth=True)[0].axes == expected
    with pytest.warns(DataWarning, match="dt is 0.004 s, but d1 is 12.5"):
        read(trace(dt=4000, **floats) * 3)
    cube, _ = read(trace(dt=4000, cdpx=50000000, cdpy=600000000, iline=7, xline=9) * 3)
    assert cube.axes == (Axis(4, 0, 0.004, "t", "s"), Axis(3, label="trace"))


def test_keys_rescue_a_cut_file_and_a_wrong_count(read):
    assert read(head(), (trace() * 3)[:-5], traces=2)[0].data.tolist() == [VALUES] * 2
    with pytest.warns(DataWarning, match="some headers say 7"):
        assert read(head(hns=9), trace(ns=7) * 3, samples=4)[0].data.tolist() == [VALUES] * 3
    with pytest.raises(DataError, match="promises 4 traces, but it has 3"):
        read(head(rev=2, count=4), trace() * 3)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"\x55\x3a\x01\x00\x60\x00\x18\x00", "SEG-2"),
        (bytes.fromhex("0001 8058 000000000000 21 1123 14 30 00"), "SEG-D"),
        (b"   1SD2.1RECORD", "SEG-D"),
        (gzip.compress(head()), "gzip"),
        (b"~Version information\n", "LAS"),
        (b"\x93NUMPY", "ReadNumpy"),
        (head(word=0x02010403), "swapped in pairs"),
        (head(code=4), "fixed-point"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_other_formats_are_named(read, content, name):
    with pytest.raises(DataError, match=name):
        read(content, bytes(5000))


def test_the_command_passes_its_keys_and_writes_depths(shell):
    rows = [trace(sx=5, gx=5 + k, offset=10 * k, gelev=20) for k in (1, 2, 3)]
    (shell.folder / "a.sgy").write_bytes(head(code=1) + b"".join(rows))
    shell("ReadSegy file=a.sgy format=ieee scalco=10 scalel=-10 delay=1 receivers=r.hd > a.hd")
    cube, points = (rsf.read(shell.folder / name) for name in ("a.hd", "r.hd"))
    assert cube.data.tolist() == [[VALUES] * 3] and cube.axes[0].o == 1
    assert points.data.tolist() == [[60, -2], [70, -2], [80, -2]]
    assert points.attributes["positive"] == "depth"


@st.composite
def files(draw):
    """The parts of a file of any layout (file headers, each trace, trailer), and its samples."""
    order, code = draw(st.sampled_from("<>")), draw(st.sampled_from([1, *KINDS]))
    extensions, texts, trailers = (draw(st.integers(0, 2)) for _ in range(3))
    lengths = draw(st.lists(st.integers(1, 30), min_size=1, max_size=5))
    lengths = lengths if draw(st.booleans()) else lengths[:1] * len(lengths)
    kind, width = KINDS.get(code, "i3")
    span = 2 ** min(8 * int(width), 24)
    random, low = np.random.default_rng(draw(st.integers(0, 99))), 0 if kind == "u" else -span // 2
    rows = [random.integers(low, low + span, n).tolist() for n in lengths]
    binary = head(
        order,
        rev=2,
        code=code,
        hns=lengths[0],
        extra=extensions,
        word=draw(st.sampled_from([0, 0x01020304])),
        texts=draw(st.sampled_from([texts, -bool(texts)])),
        trailers=draw(st.sampled_from([trailers, -1])),
        count=draw(st.sampled_from([0, len(rows)])),
    )
    stanzas = [stanza("((SEG: Notes))"), stanza("((SEG: EndText))")]
    traces = [
        trace(row, order, code, extensions, cdp=k + 1, sx=7, gx=8 + k) for k, row in enumerate(rows)
    ]
    return [binary + b"".join(stanzas[2 - texts :]), *traces, b"".join(stanzas[:trailers])], rows


def padded(rows):
    return [row + [0] * (max(map(len, rows)) - len(row)) for row in rows]


@pytest.mark.filterwarnings("ignore:.*padded with zeros")
@settings(max_examples=80)
@given(files())
def test_every_layout_gives_its_samples(read, file):
    assert read(*file[0], sort="none")[0].data.tolist() == padded(file[1])


@pytest.mark.filterwarnings("ignore:.*padded with zeros")
@settings(max_examples=80)
@given(files(), st.data())
def test_a_file_that_is_cut_within_a_part_is_refused(read, file, data):
    parts, _ = file
    part = data.draw(st.integers(0, len(parts) - 2))
    kept = data.draw(st.integers(1, len(parts[part]) - 1))
    with pytest.raises(DataError):
        read(*parts[:part], parts[part][:kept], sort="none")


@settings(max_examples=120)
@given(files(), st.sampled_from(sorted(FIELDS.values())), st.data())
def test_a_damaged_field_is_refused_or_announced_or_harmless(read, file, field, data):
    parts, rows = file
    byte, size = field[0] - 1, struct.calcsize(field[1])
    part = 0 if byte > 3200 else data.draw(st.integers(1, len(rows)))
    # Nothing tells one integer format from another, nor one sample's value from another.
    if field == FIELDS["code"] or (byte >= 240 and part and b"SEG00001" not in parts[part]):
        byte, size = 114, 2
    noise = data.draw(st.binary(min_size=size, max_size=size))
    parts = [*parts]
    parts[part] = parts[part][:byte] + noise + parts[part][byte + size :]
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("error")
        warnings.simplefilter("always", DataWarning)
        try:
            cube, _ = read(*parts)
        except DataError:
            return
    assert said or sorted(cube.data.reshape(len(rows), -1).tolist()) == sorted(padded(rows))
