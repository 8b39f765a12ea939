"""Depths that are not a plain column: in headings, between blocks of rows, or only seeming to be depths."""

import pytest
import xarray as xr

from cubeservice.errors import AmbiguousFileError, FormatError
from tests.io.models import assert_same, lines, model, opened, refusal, rows

CUBE = model("vs", "vp")


def spread(cube, pattern):
    """A variable for each depth, deepest first."""
    return xr.Dataset(
        {
            pattern.format(name=name, depth=depth): cube[name].sel(depth=depth, drop=True)
            for name in cube
            for depth in cube.depth.values[::-1]
        }
    )


def blocks(cube, comment, header=()):
    return [
        line
        for depth in cube.depth.values
        for line in (comment.format(depth), *header, *lines(cube.sel(depth=depth, drop=True)))
    ]


@pytest.mark.parametrize(
    "pattern",
    ["{name}_{depth:g}km", "{name}{depth:g}km", "{name} at {depth:.1f} km (km/s)", "{depth:g}km_{name}"],
)
def test_a_column_for_each_depth(saved, pattern):
    cube = opened(saved(rows(spread(CUBE, pattern))))
    assert_same(cube, CUBE)
    assert "The depth was taken from the names" in cube.attrs["assumptions"]


def test_columns_named_only_for_their_depths(saved):
    assert_same(opened(saved(rows(spread(model(), "{depth:g} km")))), model())


def test_a_netcdf_variable_for_each_depth(saved):
    wide = spread(CUBE, "{name}_{depth:g}km").assign(moho=30 + CUBE.vs.isel(depth=0, drop=True).drop_attrs())
    cube = opened(saved(wide))
    assert_same(cube[["vs", "vp"]], CUBE)
    assert cube.moho_depth.dims == ("latitude", "longitude")


def test_a_column_for_each_period(saved):
    maps = model().rename(vs="phase_velocity")
    assert_same(opened(saved(rows(spread(maps, "c_{depth:g}s")))), maps.rename(depth="period"))


@pytest.mark.parametrize(
    "pattern", ["{name}_{depth:g}", "{name}_0-{depth:g}km", "smoothing_{depth:g}km_{name}"]
)
def test_other_numbers_in_names_are_not_depths(saved, pattern):
    assert "depth" not in opened(saved(rows(spread(CUBE, pattern)))).coords


def test_levels_in_different_units_are_refused(saved):
    wide = spread(model(), "{name}_{depth:g}km")
    wide["vs_50km"] = (1000 * wide.vs_50km).assign_attrs(units="m/s")
    assert "differ in their axes or units" in refusal(FormatError, saved(wide))


@pytest.mark.parametrize(
    "comment",
    ["> depth = {:g} km", "# Depth (km): {:.1f}", "% {:g} km", "# layer 3, depth {:g} km", "> z=-{:g}"],
)
@pytest.mark.parametrize("header", [(), ("lon lat vs",)])
def test_a_block_for_each_depth(saved, comment, header):
    cube = opened(saved(blocks(model(), comment, header)))
    assert_same(cube, model())
    assert "comments between the rows" in cube.attrs["assumptions"]


def test_a_depth_column_outranks_the_comments(saved):
    text = ["lon lat depth vs", "# depth 1 km", *lines(model())[:20], "# depth 2 km", *lines(model())[20:]]
    assert_same(opened(saved(text)), model())


def test_a_block_whose_depth_is_not_understood_is_an_error(saved):
    text = [line.replace("depth 200 km", "the last one") for line in blocks(model(), "> depth {:g} km")]
    assert "above line 45 gives none" in refusal(FormatError, saved(["lon lat vs", *text]))


def test_layer_numbers_are_not_taken_for_kilometres(saved):
    numbered = model(depth=(1, 2, 3))
    assert "numbers of layers" in refusal(AmbiguousFileError, saved(rows(numbered)))
    assert_same(opened(saved(rows(numbered)), units={"depth": "km"}), numbered)
    crust = numbered.assign(vs=numbered.vs - 1.5)
    assert_same(opened(saved(rows(crust))), crust)


def test_depths_from_another_surface(saved):
    def table(heading):
        return saved(rows(model()).rename(columns={"depth": heading}))

    assert "not measured from sea level" in refusal(AmbiguousFileError, table("depth below Moho (km)"))
    assert "from the ground or seafloor" in opened(table("depth below seafloor")).attrs["assumptions"]
    assert "ground" not in opened(table("depth below sea level")).attrs["assumptions"]


def test_an_unknown_depth_column_is_suggested(saved):
    path = saved(rows(model()).rename(columns={"depth": "tiefe"}))
    assert 'quantity={"tiefe": "depth"}' in refusal(FormatError, path)
    assert_same(opened(path, quantity={"tiefe": "depth"}), model())
