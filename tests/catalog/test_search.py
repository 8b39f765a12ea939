"""Searching and listing."""

import numpy as np
import pytest
from IPython.core.formatters import DisplayFormatter

from cubeservice.catalog.regions import Region
from cubeservice.errors import ParameterError, UnknownEntryError
from tests.catalog.models import velocity_model


def test_every_word_must_occur_in_any_case_and_without_accents(catalog):
    assert set(catalog.search("DOST baltic")) == {"scsh2"}
    assert "global_s362ani" in catalog.search("ekstrom")
    assert not catalog.search("dost australia")


def test_searches_combine_and_their_entries_still_open(catalog):
    found = catalog.search("synthetic").search(kind="Temperature")
    assert list(found) == ["europe_sample_temperature"]
    assert "temperature" in found["europe_sample_temperature"].to_dask()
    with pytest.raises(UnknownEntryError, match="search results"):
        found["prem"]


@pytest.mark.parametrize(
    ("region", "found"),
    [
        ((175, 179, 40, 50), True),
        ((-175, -172, 40, 50), True),
        ("185/188/40/50", True),
        ((160, -160, 0, 90), True),
        ((-180, 180, -90, 90), True),
        ((-160, 160, 40, 50), False),
        ((175, 179, -50, -40), False),
    ],
)
def test_a_region_across_the_antimeridian_is_found_from_either_side(catalog, region, found):
    catalog.ingest(velocity_model(longitude=(170.0, 180.0, 190.0)), "aleutians")
    assert ("aleutians" in catalog.search(region=region)) is found


def test_a_global_grid_covers_the_poles_and_its_own_seam(catalog):
    assert "global_cam2022" in catalog.search(region=(179.5, -179.5, 89.5, 90))
    assert "australia_fr12" not in catalog.search(region=(0, 20, 40, 60))


def test_points_on_both_sides_of_the_antimeridian_make_a_narrow_region():
    assert Region.around([10, 20], [178, -177]) == (178, 183, 10, 20)
    assert Region.around([10, 20], np.linspace(178, 183, 400_000)) == (178, 183, 10, 20)
    assert str(Region(178, 183, -10, 20)) == "178°E–177°W 10°S–20°N"


@pytest.mark.parametrize("region", ["europe", (1, 2, 3), (0, 10, 60, 50), (0, 10, 0, 100), "nan/1/2/3", 5])
def test_a_bad_region_says_how_to_write_one(catalog, region):
    with pytest.raises(ParameterError, match="west/east/south/north"):
        catalog.search(region=region)


def test_misspellings_get_the_nearest_word(catalog):
    with pytest.raises(ParameterError, match='Did you mean "velocity"'):
        catalog.search(kind="velocty")
    with pytest.raises(UnknownEntryError, match='Did you mean "prem"'):
        catalog["PREM"]


def test_titles_are_shown_as_text_in_terminals_and_in_jupyter(catalog):
    catalog.ingest(velocity_model(), "marked", title="<script>x</script>\x1b[2J")
    for shown in (catalog, catalog["marked"]):
        forms, _ = DisplayFormatter().format(shown)
        assert "&lt;script&gt;" in forms["text/html"] and "<script>" not in forms["text/html"]
        assert "<script>x</script>" in forms["text/plain"] and "\x1b" not in forms["text/plain"]
