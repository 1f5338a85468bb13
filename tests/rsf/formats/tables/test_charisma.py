import numpy as np
import pytest

from rsf import DataError

PICK = "INLINE :    12 XLINE :    34    451200.50   6780100.00      1520.25"
STICK = "INLINE-     12    34   451200.50  6780100.00  1520.25"
PLACE = [451200.5, 6780100, 1520.25]


@pytest.mark.parametrize(
    "row", [PICK, PICK.replace(" :    ", ":"), "\t".join(PICK.split()), PICK.replace(".", ",")]
)
def test_a_horizon(table, row):
    read = table(f"# exported\nTop Sand\n{row}\r\n\n{row}\n")
    assert read.names == ["x", "y", "z", "inline", "crossline"]
    assert [read.numbers(k)[1] for k in range(5)] == [*PLACE, 12, 34]


@pytest.mark.parametrize("form", ["{row} {name}", "{name}  {row}"])
def test_named_horizons_are_chosen_and_given_their_unit(table, form):
    text = "\n".join(form.format(row=PICK, name=name) for name in ("Top A 2", "Base"))
    assert table(text).text("horizon") == ["Top A 2", "Base"]
    timed = table(text, ":where=horizon=top_a_2:unit=ms").select("xyt")
    np.testing.assert_allclose(timed, [[*PLACE[:2], 1.52025]])
    np.testing.assert_allclose(table(text, ":unit=ft").select("xyz")[:, 2], 1520.25 * 0.3048)


def test_fault_sticks(table):
    unplaced = STICK.replace("     12    34", "2147483647 2147483647")
    read = table(f"{STICK}  Main fault 2   1\n{unplaced} F#3 12\n")
    assert read.names == ["x", "y", "z", "fault", "stick"]
    assert read.select("xyz").tolist() == [PLACE] * 2
    assert (read.text("fault"), read.text("stick")) == (["Main fault 2", "F#3"], ["1", "12"])


@pytest.mark.parametrize(
    ("text", "line"),
    [(f"{PICK}\n{PICK[:40]}", 2), (f"{PICK[:40]}\n{PICK}", 1), (f"{STICK} F 1\n{STICK} F", 2)],
)
def test_a_cut_row_is_refused(table, text, line):
    with pytest.raises(DataError, match=f"line {line}: .* is not a row of Charisma"):
        table(text)


def test_a_title_that_names_an_inline_is_no_pick(table):
    assert table("Inline: 362\nx z\n1 2").select("xz").tolist() == [[1, 2]]
