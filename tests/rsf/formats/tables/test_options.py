import pytest

from rsf import DataError, ParameterError
from tests.rsf.formats.tables.contents import assert_holds


@pytest.mark.parametrize(
    ("text", "suffix", "names"),
    [
        ("9 9\n1 2\n3 4", ":skip=1", []),
        ("2020,2021\n1,2\n3,4", ":header=y", ["2020", "2021"]),
        ("# near far\n1 2\n3 4", ":header=y", ["near", "far"]),
        ("7 7 7\n# near far\n# x z\n1 2\n3 4", ":header=2", ["near", "far"]),
        ("# x z\n1 2\n3 4", ":header=n", []),
        ("1:2\n3:4", ":separator=colon", []),
        ("1~2\n3~4", ":separator=~", []),
        ("C 5 6\n1 2 C 7\n3 4", ":comment=C", []),
        ("1 2\n-1 -1\n3 4", ":marker=-1", []),
        ("глубина б\n1 2\n3 4".encode("cp1251"), ":encoding=cp1251", ["глубина", "б"]),  # noqa: RUF001
        ("~Curve\n~A\n1 2\n3 4", ":skip=2", []),
    ],
)
def test_options_override_guesses(table, text, suffix, names):
    assert table(text, suffix)._layout.names == names
    assert_holds(table(text, suffix), [[1, 2], [3, 4]])


@pytest.mark.parametrize(
    "option",
    ["sep=,", "skip=-1", "header=9", "separator=ab", "missing=x", "encoding=hex", "comment="],
)
def test_a_bad_option_is_refused(table, option):
    with pytest.raises(ParameterError, match=option.partition("=")[0]):
        table("1 2", f":{option}")


def test_rows_are_chosen_by_what_they_hold(table):
    text = "x,z,top,zone\n1,2,Top Sand,1.0\n3,4,Shale,1\n5,6,top sand,2\n"
    assert table(text, ":where=top=Top Sand").text("x") == ["1", "5"]
    assert table(text, ":where=top=Shale:where=top=top_sand:where=zone=1").text("x") == ["1", "3"]
    with pytest.raises(DataError, match="no top Chalk; it has Top Sand, Shale"):
        table(text, ":where=top=Chalk")


def test_the_vertical_is_given_its_unit(table):
    assert table("1 2 1000", ":unit=ft").select("xyz").tolist() == [[1, 2, 304.8]]
    assert table("1 2 7 1000", ":1:4:unit=ms").select("xt").tolist() == [[1, 1]]
    for text in ("1 2 3 4", "x z(m)\n1 2"):
        with pytest.raises(ParameterError, match=":unit="):
            table(text, ":unit=ft")
