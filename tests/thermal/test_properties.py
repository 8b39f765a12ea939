import numpy as np
import pytest
import xarray as xr

from cubeservice.errors import ParameterError
from cubeservice.physics.laws import LAWS
from tests.thermal.oracle import cube

# The adiabat of Table 1 in Goes et al. (2000), at 50 and 200 km.
ADIABAT = xr.Dataset({"temperature": ("depth", [1305.0, 1380.0])}, {"depth": [50, 200]})


@pytest.mark.parametrize(
    ("anelasticity", "wave", "table_1", "corrected"),
    [
        (None, "P", [-0.59, -0.48], [-0.600, -0.511]),
        (None, "S", [-0.78, -0.69], [-0.791, -0.718]),
        ("Q1", "P", [-1.15, -0.75], [-1.154, -0.762]),
        ("Q1", "S", [-2.07, -1.34], [-2.108, -1.337]),
        ("Q2", "P", [-2.24, -0.96], [-2.218, -0.920]),
        ("Q2", "S", [-4.58, -1.84], [-4.661, -1.722]),
    ],
)
def test_temperature_rows_of_table_1(anelasticity, wave, table_1, corrected):
    ours = ADIABAT.thermo.sensitivity(wave, anelasticity=anelasticity, frequency=1)[
        "dlnv_dtemperature"
    ].values
    assert ours == pytest.approx(table_1, rel=0.07)
    assert ours == pytest.approx(corrected, abs=0.0015)


@pytest.mark.parametrize(
    ("composition", "wave", "table_1"),
    [
        ("acgl", "P", [-2.58, -2.38]),
        ("acgl", "S", [-3.73, -3.47]),
        ("pgp", "P", [-2.22, -2.07]),
        ("pgp", "S", [-3.22, -3.01]),
    ],
)
def test_iron_rows_of_table_1(composition, wave, table_1):
    ours = ADIABAT.thermo.sensitivity(wave, composition=composition, anelasticity=None)["dlnv_diron"]
    assert ours.values == pytest.approx(table_1, rel=0.05)


@pytest.mark.parametrize(("wave", "table_1"), [("P", [-3.70, -3.07]), ("S", [-8.50, -7.12])])
def test_melt_film_row_of_table_1(wave, table_1):
    assert ADIABAT.thermo.sensitivity(wave, melt_softening=10)["dlnv_dmelt"].values == pytest.approx(
        table_1, rel=0.06
    )


def test_the_olivine_derivative_predicts_a_richer_rock():
    rocks = [{"ol": share, "opx": 1 - share} for share in (0.65, 0.7, 0.75)]
    poorer, richer = (ADIABAT.thermo.to_velocity(composition=rock)["vs"] for rock in rocks[::2])
    ours = ADIABAT.thermo.sensitivity(composition=rocks[1])["dlnv_dolivine"]
    np.testing.assert_allclose(ours, 100 * np.log(richer / poorer), rtol=1e-3)


def test_forward_check_values():
    result = cube([1423, 1250, 985], [100], "temperature").thermo.to_velocity()
    assert result["vs"].values[0] == pytest.approx([4.2, 4.4, 4.6], abs=1e-3)
    assert result["vs"].attrs["reference_period"] == 50


@pytest.mark.parametrize(("law", "wave"), [(law, "S") for law in LAWS] + [("goes2000", "P")])
def test_velocity_leads_back_to_temperature(law, wave):
    source = cube(np.linspace(10, 1400, 20), (90, 200), "temperature", reference_period=4)
    back = source.thermo.to_velocity(wave, law).thermo.to_temperature(law, moho=0)
    np.testing.assert_allclose(back["temperature"], source["temperature"], atol=0.1)


def test_what_cannot_be_trusted_is_nan_with_a_flag():
    source = cube([np.nan, -10, 900, 1500, 1990, 2100], (20, 60, 500), "temperature")
    result = source.thermo.to_velocity(anelasticity="Q2", moho=30)
    assert result["vs_flag"].values.tolist() == [
        [1, 8, 8, 8, 8, 8],
        [1, 2, 0, 32, 4, 4],
        [1, 16, 16, 16, 16, 16],
    ]
    np.testing.assert_array_equal(result["vs"].isnull(), result["vs_flag"] & 31 != 0)
    assert cube([3, 4.5, 6], [50]).thermo.density()["density_flag"].values.tolist() == [[8, 0, 2]]


def test_q_follows_equations_a6_and_a7():
    shear = 0.148 * np.exp(0.15 * (500e3 + 3e9 * 20e-6) / (8.3145 * 1573.15))
    source, options = cube([1300], [100], "temperature"), {"pressure": 3, "frequency": 1}
    assert source.thermo.quality_factor(**options)["q_mu"].item() == pytest.approx(shear)
    vs, vp = (
        source.thermo.to_velocity(wave, anelasticity=None, **options)[f"v{wave}"].item() for wave in "sp"
    )
    share = 4 / 3 * (vs / vp) ** 2
    assert source.thermo.quality_factor("P", **options)["q_p"].item() == pytest.approx(
        1 / (share / shear + (1 - share) / 1000)
    )


def test_a_missing_property_is_an_error_before_anything_computes():
    with pytest.raises(ParameterError, match="nothing of density"):
        cube([4.4]).chunk().thermo.density("priestley2006")
    assert list(cube([4.4]).thermo.sensitivity(law="yamauchi2016")) == [
        "dlnv_dtemperature",
        "sensitivity_flag",
    ]


@pytest.mark.parametrize(
    ("wave", "table_1", "within"), [("P", [-0.53, -0.43], 0.18), ("S", [-0.76, -0.64], 0.10)]
)
def test_melt_pocket_row_of_table_1_is_met_only_roughly(wave, table_1, within):
    assert ADIABAT.thermo.sensitivity(wave)["dlnv_dmelt"].values == pytest.approx(table_1, rel=within)
