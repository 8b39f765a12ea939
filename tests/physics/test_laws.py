"""The laws against the check values of their papers and of independent transcriptions."""

import dataclasses
import pickle

import numpy as np
import pytest

import cubeservice as cs
from cubeservice.errors import ParameterError
from cubeservice.physics.anelasticity import Q_MODELS
from cubeservice.physics.laws import LAWS


def state(law, celsius, km):
    return celsius + 273.15, law.own_pressure(km * 1e3), km * 1e3


@pytest.mark.parametrize(
    ("parameters", "celsius", "km", "vs", "q", "log_viscosity", "density"),
    [
        ("yamauchi2016", 800, 50, 4.4960, 1.26e6, 28.129, 3315.0),
        ("yamauchi2016", 1300, 75, 4.3499, 95.2, 20.646, 3279.7),
        ("yamauchi2016", 1400, 100, 4.2444, 39.1, 19.537, 3291.7),
        ("yamauchi2016", 1400, 200, 4.5373, 155.7, 20.876, 3386.9),
        ("richards2020", 900, 100, 4.5610, 2.70e5, 26.236, 3321.6),
        ("richards2020", 1350, 100, 4.2359, 83.3, 20.743, 3269.8),
        ("richards2020", 1400, 200, 4.4617, 91.2, 20.638, 3353.3),
        ("hazzard2023", 1350, 100, 4.4264, 1205, 21.641, 3269.8),
    ],
)
def test_yamauchi_check_values(parameters, celsius, km, vs, q, log_viscosity, density):
    law = cs.make_law("yamauchi2016", parameters=parameters)
    at = state(law, celsius, km)
    assert law.velocity(*at) == pytest.approx(vs * 1e3, abs=0.06)
    assert law.quality(*at) == pytest.approx(q, rel=4e-3)
    assert np.log10(law.viscosity(*at)) == pytest.approx(log_viscosity, abs=6e-4)
    assert law.rock_density(*at) == pytest.approx(density, abs=0.06)


@pytest.mark.parametrize(
    ("km", "celsius", "vs"), [(50, 908, 4468), (50, 1291, 4296), (75, 1194, 4425), (75, 1351, 4238)]
)
def test_yamauchi_follows_figure_20_of_the_paper(km, celsius, vs):
    law = cs.make_law("yamauchi2016")
    assert law.velocity(*state(law, celsius, km)) == pytest.approx(vs, abs=10)


@pytest.mark.parametrize(
    ("celsius", "km", "vs"),
    [(600, 50, 4552.0), (1200, 100, 4464.4), (1350, 100, 4318.4), (1450, 200, 4489.9)],
)
def test_priestley_2006_check_values(celsius, km, vs):
    law = cs.make_law("priestley2006")
    assert law.velocity(*state(law, celsius, km)) == pytest.approx(vs, abs=0.06)


@pytest.mark.parametrize(
    ("celsius", "km", "vs", "q"),
    [
        (800, 50, 4486.1, 3.06e4),
        (1300, 75, 4354.6, 93.4),
        (1400, 100, 4350.2, 85.5),
        (1400, 200, 4537.9, 94.9),
    ],
)
def test_priestley_2013_check_values(celsius, km, vs, q):
    law = cs.make_law("priestley2013")
    assert law.velocity(*state(law, celsius, km)) == pytest.approx(vs, abs=0.06)
    assert law.quality(*state(law, celsius, km)) == pytest.approx(q, rel=2e-3)


@pytest.mark.parametrize("composition", ["cratonic", "off-cratonic", "oceanic"])
def test_shapiro_meets_its_calibration_of_4_4_km_s_at_200_km_and_1400_degrees(composition):
    law = cs.make_law("shapiro2004", composition=composition)
    assert 4.42 <= round(float(law.velocity(*state(law, 1400, 200))) / 1e3, 2) <= 4.45


@pytest.mark.parametrize(
    ("model", "q", "kept"),
    [("Q1", 42.43, 0.96373), ("Q3", 93.34, 0.98351), ("Q4", 27.36, 0.94375), ("Q6", 60.19, 0.97443)],
)
def test_cammarano_check_values(model, q, kept):
    law, at = cs.make_law(anelasticity=f"cammarano_{model}"), (1573.15, 3e9, 1e5, "S", 1.0)
    assert law.quality(*at) == pytest.approx(q, abs=0.006)
    assert law.velocity(*at) / cs.make_law(anelasticity=None).velocity(*at) == pytest.approx(kept, abs=6e-6)


def test_custom_composition_and_q_equal_the_named_ones_they_spell():
    custom = cs.make_law(
        composition={"ol": 0.69, "Orthopyroxene": 0.25, "cpx": 0.02, "garnet": 0.04, "iron": 0.07},
        anelasticity={"a": 0.25, "A": 2e-4, "H": 584e3, "V": 21e-6},
    )
    assert custom == cs.make_law(composition="ARCH", anelasticity="q2")


@pytest.mark.parametrize("name", LAWS)
def test_a_law_is_frozen_and_survives_pickle_and_its_file(name, tmp_path):
    law = cs.make_law(name)
    law.save(tmp_path / "law.json")
    assert (
        cs.make_law(tmp_path / "law.json")
        == cs.make_law(law.to_dict())
        == pickle.loads(pickle.dumps(law))
        == law
    )
    with pytest.raises(dataclasses.FrozenInstanceError):
        law.calibration = None


@pytest.mark.parametrize("model", Q_MODELS)
def test_every_q_model_survives_being_recorded(model):
    assert cs.make_law(cs.make_law(anelasticity=model).to_dict()).anelasticity == Q_MODELS[model]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"law": "goes200"}, 'Did you mean "goes2000"'),
        ({"composition": "acgll"}, 'Did you mean "acgl"'),
        ({"equations": "printed"}, "as_printed"),
        ({"anelasticity": "Q3"}, "Choose from: Q1, Q2"),
        ({"compositon": "arch"}, 'Did you mean "composition"'),
        ({"law": "priestley2006", "composition": "arch"}, 'no option "composition"'),
        ({"composition": {"olivine": 0.6, "garnet": 0.3}}, "sum to 0.9"),
        ({"composition": {"olivine": 60, "garnet": 40}}, "not percent"),
        ({"composition": {"olivine": 1.2, "garnet": -0.2}}, "from 0 to 1"),
        ({"composition": {"olivine": 1, "iron": 90}}, "magnesium number"),
        ({"composition": {"olivin": 1}}, 'Did you mean "olivine"'),
        ({"anelasticity": {"a": 0.15, "A": 0.148, "H": 500, "V": 20e-6}}, "J/mol"),
        ({"anelasticity": {"a": 0.15}}, "needs exactly"),
        ({"law": "yamauchi2016", "modulus": "stiff"}, "must be a number"),
        ({"law": {"name": "goes2000", "format": 2}}, "later version"),
        ({"law": "missing.json"}, "cannot be read"),
    ],
)
def test_a_wrong_option_says_what_to_do(options, message):
    with pytest.raises(ParameterError, match=message):
        cs.make_law(**options)


def test_a_law_saved_in_format_1_still_reads():
    saved = {
        "name": "goes2000",
        "format": 1,
        "calibration": {"wave": "S", "frequency": 0.02, "rms": 143.0, "description": "an example"},
        "composition": {
            "olivine": 0.67,
            "orthopyroxene": 0.23,
            "clinopyroxene": 0.045,
            "garnet": 0.055,
            "spinel": 0,
            "iron": 0.1,
        },
        "anelasticity": {
            "exponent": 0.15,
            "prefactor": 0.148,
            "activation_energy": 5e5,
            "activation_volume": 2e-5,
        },
        "modulus_shift": 0.0,
        "temperature_slope_shift": 0.0,
        "pressure_slope_shift": 0.0,
        "equations": "corrected",
    }
    law = cs.make_law(saved)
    assert law.velocity(*state(law, 1250, 100)) == pytest.approx(4400, abs=0.5)
    assert law.calibration.rms == 143
