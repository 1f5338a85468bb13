import contextlib
import struct
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from rsf import DataError
from rsf.formats.seg2.positions import header_stations
from tests.rsf.formats.seg2.records import record

ORDERS = st.sampled_from("<>")
ROWS = np.arange(24).reshape(3, 8)
SOUND = record(ROWS, [{"RECEIVER_LOCATION": k} for k in range(3)], SOURCE_LOCATION=5, DELAY=0)


@given(
    arrays(np.int16, st.tuples(st.integers(1, 4), st.integers(1, 9))),
    ORDERS,
    st.sampled_from([1, 2, 4, 5]),
    st.sampled_from([b"\0", b"\r\n", b";"]),
)
def test_every_format_order_and_terminator(read, rows, order, code, end):
    cube = read(record(rows, order=order, code=code, end=end)).traces.collect()
    assert cube.data[0].tolist() == rows.tolist() and cube.axes[0].d == 0.001
    assert cube.dtype == (np.float64 if code == 5 else np.float32)


@given(st.lists(st.tuples(st.integers(-32767, 32767), st.integers(0, 15)), min_size=1), ORDERS)
def test_twenty_bit_floats(read, pairs, order):
    padded, data = pairs + [(0, 0)] * (-len(pairs) % 4), b""
    for first in range(0, len(padded), 4):
        four = padded[first : first + 4]
        exponents = sum(exponent << 4 * k for k, (_, exponent) in enumerate(four))
        words = [mantissa if mantissa >= 0 else -mantissa ^ 0xFFFF for mantissa, _ in four]
        data += struct.pack(order + "5H", exponents, *words)
    found = read(record([data], order=order, code=3, count=len(pairs))).traces.collect()
    assert found.data.ravel().tolist() == [mantissa * 2**exponent for mantissa, exponent in pairs]


def test_a_file_cut_anywhere_is_refused_and_its_whole_traces_can_be_kept(read):
    for size in range(len(SOUND)):
        with pytest.raises(DataError, match=r"cut short|empty|not a SEG-2"):
            read(SOUND[:size])
    assert read(SOUND[:-3], channels=[2, 1]).traces.collect().data[0, :, 0].tolist() == [8, 0]


@given(st.lists(st.tuples(st.integers(0, len(SOUND) - 1), st.integers(0, 255)), max_size=4))
def test_damage_never_crashes(read, changes):
    content = bytearray(SOUND)
    for at, value in changes:
        content[at] = value
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(DataError):
        records = read(bytes(content))
        assert records.traces.collect().data.size <= 101 * len(content)
        header_stations(records.shots, None, "xyz", "elevation")


@pytest.mark.parametrize(("code", "cause"), [(1, "fill only"), (5, "run into"), (9, "unknown")])
def test_a_wrong_format_is_noticed_and_overruled(read, code, cause):
    content = record([row.astype(">f4").tobytes() for row in ROWS], code=code, count=8)
    with pytest.raises(DataError, match=f"{cause}.*format="):
        read(content)
    assert (read(content, format="float32", endian="big").traces.collect().data == ROWS).all()


def test_another_format_is_named(read):
    with pytest.raises(DataError, match="ReadSegy reads it"):
        read(b"C 1 ".ljust(80) + b"C 2 ".ljust(3200))
