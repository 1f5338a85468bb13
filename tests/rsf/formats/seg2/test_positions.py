import numpy as np
import pytest

from kernels.processing import survey_from_numbers
from rsf import DataError, DataWarning
from rsf.formats.seg2.positions import header_stations, table_stations
from tests.rsf.formats.seg2.records import record

# Rows of x, z and station.
GROUPS = np.array([[0.0, 5, 101], [2, 6, 102], [4, 8, 103]])
SHOTS = np.array([[-1.0, 4, 1], [3, 7, 2], [9, 9, 3]])


def shot(source, receivers, keyword="LOCATION", **options):
    each = [{f"RECEIVER_{keyword}": place} for place in receivers]
    return record(np.ones((len(each), 2)), each, **{f"SOURCE_{keyword}": source}, **options)


def from_headers(records, lengths=None, coordinates="xyz", z="elevation"):
    return survey_from_numbers(*header_stations(records.shots, lengths, coordinates, z))


def from_tables(records, match=None, numbers=None):
    return survey_from_numbers(*table_stations(records.shots, GROUPS, SHOTS, match, numbers))


def test_locations_in_feet_on_a_slanting_line(read):
    records = read(shot("0 0 10", ["30 40 20", "60.0, 80.0, 30.0"], common={"UNITS": "FEET"}))
    survey = from_headers(records)
    np.testing.assert_allclose(survey.receivers / 0.3048, [[50, -20], [100, -30]])
    np.testing.assert_allclose(from_headers(records, "m", z="depth").sources, [[0, 10]], atol=1e-9)


def test_a_spread_that_moves_with_two_coordinates(read):
    survey = from_headers(read(shot("1,5 2", ["3 4", 5]), shot(7, [8, 9])), coordinates="xz")
    assert survey.sources.tolist() == [[1.5, -2], [7, 0]]
    assert survey.receivers.tolist() == [[[3, -4], [5, 0]], [[8, 0], [9, 0]]]


@pytest.mark.parametrize(("source", "receivers"), [(None, [1, 2]), (0, [0, 0]), ("a", [1, 2])])
def test_useless_locations_are_refused(read, source, receivers):
    with pytest.raises(DataError, match="give stations="):
        from_headers(read(shot(source, receivers)))


def test_a_station_that_was_not_stepped_is_noticed_and_mended(read):
    records = read(*(shot(k, [103, 102.5, 101], "STATION_NUMBER") for k in (1, 3, 3)))
    with pytest.warns(DataWarning, match="both shot at station 3, and none at 2"):
        assert from_tables(records).receivers.tolist() == [[4, 8], [3, 7], [0, 5]]
    assert from_tables(records, "order").sources.tolist() == SHOTS[:, :2].tolist()
    assert from_tables(records, numbers=[3, 2, 1]).sources[:, 0].tolist() == [9, 3, -1]


def test_stations_by_location_or_by_order(read):
    records = read(shot(2, [101, 102, 103]))
    assert from_tables(records, "location").sources.tolist() == [[3, 7]]
    with pytest.warns(DataWarning, match="in order"), pytest.raises(DataError, match="3 stations"):
        from_tables(records)
    with pytest.raises(DataError, match="station 4, but"):
        from_tables(read(shot(4, [101, 102])), "location")
