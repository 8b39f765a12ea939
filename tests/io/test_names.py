"""Which variable is which."""

import pytest

from cubeservice.errors import AmbiguousFileError
from cubeservice.io.vocabulary import quantity_described, quantity_named, split_unit
from tests.io.models import assert_same, model, opened, refusal


@pytest.mark.parametrize(
    ("heading", "name", "units"),
    [
        ("dVs(%)", "dvs", "%"),
        ("dVs%", "dvs", "%"),
        ("dVs/Vs (%)", "dvs", "%"),
        ("δlnVs", "dvs", None),
        ("dln(Vs)", "dvs", None),
        ("dvp_percent", "dvp", "percent"),
        ("Vs_km_s", "vs", "km/s"),
        ("vs_ms", "vs", "m/s"),
        ("Vs / m/s", "vs", "m/s"),
        ("VSV [km/s]", "vsv", "km/s"),
        ("S-wave velocity (km/s)", "vs", "km/s"),
        ("Shear velocity anomaly, %", "dvs", "%"),
        ('Vp[unit="km/s"]', "vp", "km/s"),
        ("Moho depth in km", "moho_depth", "km"),
        ("Heat Flow (mW/m²)", "heat_flow", "mW/m²"),
        ("rho_kg_m3", "density", "kg/m3"),
        ("Q-mu", "q_mu", None),
        *(
            (heading, None, None)
            for heading in ("Vp/Vs", "vpvs", "vs_std", "Vs (error)", "vs_ref", "crustal Vs")
        ),
        *((heading, None, None) for heading in ("moho_error", "crustal_thickness", "vs30", "dT")),
    ],
)
def test_headings(heading, name, units):
    base, found = split_unit(heading)
    assert (quantity_named(base), found) == (name, units)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Wave speed of horizontally polarized S-waves", "vsh"),
        ("P-wave velocity in vertical propagation direction", "vpv"),
        ("SV velocity perturbation relative to PREM", "dvsv"),
        ("velocity in km/s", "velocity"),
        ("P and S velocity anomalies", "perturbation"),
        ("Standard deviation of shear velocity", None),
        ("Shear velocity at the Moho", None),
        ("Shear wave radial anisotropy", None),
        ("Reference shear velocity", None),
        ("Temperature anomaly", None),
        ("Moho temperature", None),
        ("Depth to the lithosphere-asthenosphere boundary", "lithosphere_thickness"),
    ],
)
def test_descriptions(text, name):
    assert quantity_described(text) == name


def unnamed(name, called="v", **attributes):
    cube = model(name).rename({name: called})
    cube[called].attrs = attributes
    return cube


@pytest.mark.parametrize("called", ["v", "dv", "z", "dlnV", "anomaly"])
def test_a_perturbation_of_no_stated_wave_needs_a_hint(saved, called):
    path = saved(unnamed("dvs", called))
    assert "--quantity dvs" in refusal(AmbiguousFileError, path)
    assert list(opened(path, quantity="dvp")) == ["dvp"]


def test_the_file_name_or_title_may_state_the_wave(saved):
    assert list(opened(saved(unnamed("dvs"), "MIT08_dVp.nc"))) == ["dvp"]
    assert list(opened(saved(unnamed("dvs").assign_attrs(title="An S-velocity model")))) == ["dvs"]
    refusal(AmbiguousFileError, saved(unnamed("dvs").assign_attrs(title="Joint P and S velocity model")))


def test_the_variable_outranks_the_file_name(saved):
    assert list(opened(saved(unnamed("vp", long_name="P velocity"), "joint_vs.nc"))) == ["vp"]


def test_a_file_name_that_the_values_contradict_is_not_believed(saved):
    refusal(AmbiguousFileError, saved(unnamed("temperature", "z"), "moho.nc"))


@pytest.mark.parametrize(
    ("quantity", "factor", "name", "history"),
    [
        ("temperature", 1, "from_vs.nc", ""),
        ("vs", 1, "moho_error.nc", "gmt surface moho.xyz -Gmoho_error.nc"),
        ("vp", 5, "crust.nc", "gmt grdmath moho.nc topo.nc ADD = crust.nc"),
    ],
)
def test_what_a_grid_was_made_from_is_not_what_it_holds(saved, quantity, factor, name, history):
    grid = unnamed(quantity, "z").isel(depth=0, drop=True) * factor
    refusal(AmbiguousFileError, saved(grid.assign_attrs(history=history), name))


def test_values_alone_show_mantle_velocities_and_nothing_else(saved):
    assert_same(opened(saved(unnamed("vs"))), model("vs"))
    assert_same(opened(saved(unnamed("vp"))), model("vp"))
    refusal(AmbiguousFileError, saved(unnamed("density", "z") / 1000))


def test_a_variable_described_as_something_else_is_kept(saved):
    assert list(opened(saved(unnamed("vs", long_name="azimuthal anisotropy amplitude")))) == ["v"]


def test_two_claims_to_one_name_need_a_hint(saved):
    cube = model().rename(vs="Vs_iso")
    cube["s_velocity"] = cube.Vs_iso + 0.1
    path = saved(cube)
    assert "could each be vs" in refusal(AmbiguousFileError, path)
    assert_same(opened(path, quantity="Vs_iso=vs")[["vs"]], model())


def test_a_mapping_gives_any_name(saved):
    assert list(opened(saved(unnamed("dvs", "z")), quantity={"z": "gravity"})) == ["gravity"]
