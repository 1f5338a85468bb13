import pytest

from rsf.units import factor_between


@pytest.mark.parametrize(
    ("target", "factor", "spellings"),
    [
        ("kg/m3", 1000, "GR/CC|G/C3|g/cm³|gm/cm^3|g.cm-3|GCC|grams per cc|t/m3|g / cm**3"),
        ("us/ft", 1, "USPF|US/F|µs/ft|uSec/Foot|MICROSEC/FT|(us/ft)|us.ft-1"),
        ("m/s", 1000, "km/sec|m/ms|km s-1"),
        ("m", 0.00254, ".1IN|0.1 in"),
    ],
)
def test_spellings_of_units(target, factor, spellings):
    for spelling in spellings.split("|"):
        assert factor_between(spelling, target, "it") == pytest.approx(factor), spelling
