import gzip
import struct
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rsf import DataError, DataWarning
from tests.rsf.formats.segy.raw_files import FIELDS, KINDS, VALUES, head, stanza, trace


@pytest.mark.parametrize("closing", ["((SEG: EndText))", "((seg: endtext))"])
@pytest.mark.parametrize("page", ["ascii", "cp037"])
@pytest.mark.parametrize("texts", [-1, 2, 0])
def test_extended_text_is_found_however_it_is_counted(read, closing, page, texts):
    stanzas = stanza("((Processing history))", page) + stanza(closing, page)
    cube, segy = read(head(rev=1, texts=texts), stanzas, trace() * 6)
    assert cube.data.tolist() == [VALUES] * 6 and "Processing history" in segy.text


def test_each_trace_may_have_its_own_number_of_headers(read):
    rows = [trace(extensions=count, blocks=count) for count in (2, 1, 2)]
    assert read(head(rev=2, extra=2), *rows)[0].data.tolist() == [VALUES] * 3


@pytest.mark.parametrize("start", [head(), b""], ids=["segy", "su"])
def test_lengths_that_vary_are_padded_even_if_they_add_up_to_even_ones(read, start):
    with pytest.warns(DataWarning, match="from 3 to 5 samples"):
        cube, _ = read(start, *(trace([n] * n, dt=4000) for n in (4, 3, 5, 4)))
    assert cube.data.tolist() == [[n] * n + [0] * (5 - n) for n in (4, 3, 5, 4)]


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
