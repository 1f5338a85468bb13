import contextlib
import io
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rsf
from rsf import Axis, DataError, DataWarning

AXES = Axis(5, -1.5, 12.5, "Two way time", "s"), Axis(3)


def geometry(text, encoding="utf-8"):
    return rsf.read_geometry(io.BytesIO(text.encode(encoding)))


@pytest.mark.parametrize(
    "text",
    [
        'n1=5 o1=-1.5 d1=12.5 label1="Two way time" unit1=s n2=3',
        "n1 = 5\r\no1 =-1.5\r\nd1= 12.5\r\nlabel1 = 'Two way time'\r\nunit1='s'\r\nn2 = 3\r\n",
        'n1=9 title="n1=7" n1="5"\ro1=-15e-1 D1=12.5 label1=“Two way time” unit1=s N2=3.0',
        "# the user's \"grid\nn1=5 # samples\nlabel2= n2=3 unit2 = o1 = -1.5 d1=12.5\n"
        'label1="Two way time" unit1=s unit2= # none',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_headers_typed_by_hand_give_the_same_axes(text, encoding):
    assert geometry(text, encoding) == AXES


def test_a_commented_setting_that_madagascar_would_use_is_announced():
    with pytest.warns(DataWarning, match="n1= behind a # is ignored"):
        assert geometry("n1=5\n# n1=4")[0].n == 5


def test_a_geometry_keeps_its_axes_of_one_sample():
    assert geometry("n1=1 o1=100 o2=10") == (Axis(1, 100), Axis(1, 10))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("d1=4", "has no n1="),
        ("n1=0", "whole number, 1 or more"),
        ("n1=2.5", "whole number"),
        ("n1=1_0", "not a number"),
        ("n1=4 d1=12,5", "use a decimal point"),
        ("n1=4 o1=nan", "o1=nan is not a number"),
        ("n1=4 d1=", "d1= is not a number"),
        ("n1=4 n10=2", "RSF allows 9"),
        ('n1=4\nlabel1="open', "line 2: a quote is left open"),
        ("n1=4 in=a esize=8", "esize=8 and no data_format"),
        ("n1=4 in=a data_format=native_float64", "native_float64 is unknown"),
        ("n1=4 in=a sigma_format=2", "upgrade SIGMA"),
        ("n1=4 in=stdin", "cut before its samples"),
        ("\0\1\2\0\0", "binary, not text; give an RSF header"),
        ("", "is empty"),
    ],
)
def test_a_bad_header_is_refused_with_the_cause(text, message):
    with pytest.raises(DataError, match=message):
        geometry(text)


def test_endless_text_is_refused_at_the_limit():
    with pytest.raises(DataError, match="over 16 MB"):
        geometry("n1=1 " * 4_000_000)


@given(
    st.lists(st.tuples(st.sampled_from(["n1", "n2", "o1"]), st.integers(1, 99)), max_size=8),
    st.sampled_from([" ", "\t", "\n", "\r\n", ' title="n1=7 n2=7" ', "\nnoise here\n"]),
    st.sampled_from(["=", " = ", "= ", " ="]),
)
def test_the_last_value_wins(pairs, separator, equals):
    pairs = [("n1", 1), ("n2", 1), ("o1", 0), *pairs]
    text = separator.join(f"{key}{equals}{value}" for key, value in pairs)
    last = dict(pairs)
    assert geometry(text) == (Axis(last["n1"], last["o1"]), Axis(last["n2"]))


PIECES = [*"=\"'#\n\r \t\0,.-e9é", "n1=", "n1=3", "d2", "in=", "1e999", "esize=0", "\f\f\4", "%2"]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
def test_any_text_gives_a_cube_or_a_clear_error(text):
    with warnings.catch_warnings(), contextlib.suppress(DataError):
        warnings.simplefilter("ignore", DataWarning)
        cube = rsf.read(io.BytesIO(text.encode()))
        assert cube.data.shape == rsf.shape_of(cube.axes)
