"""The products that a conversion law gives."""

from cubeservice import thermal
from cubeservice.physics.anelasticity import Q_MODELS
from cubeservice.physics.earth import REFERENCE_EARTHS
from cubeservice.physics.laws import LAWS, options_of
from cubeservice.physics.laws.goes import EQUATIONS
from cubeservice.physics.laws.yamauchi import DENSITIES, PARAMETER_SETS
from cubeservice.physics.minerals import COMPOSITIONS
from cubeservice.products.registry import Parameter, Product
from cubeservice.thermal.conditions import FREQUENCIES, MOHO_DEPTHS
from cubeservice.thermal.inputs import VELOCITIES, WAVES
from cubeservice.thermal.lithosphere import ISOTHERMS


def _law_option(name: str, help: str, default: str | None, choices: object, **kinds: bool) -> Parameter:
    laws = tuple(law for law, kind in LAWS.items() if name in options_of(kind))
    return Parameter(name, "choice", help, default, choices=tuple(choices), laws=laws, **kinds)  # type: ignore[arg-type]


LAW = (
    Parameter(
        "law",
        "choice",
        "The conversion law, or a calibrated one as JSON.",
        "goes2000",
        choices=tuple(LAWS),
        or_json=True,
    ),
    _law_option(
        "composition",
        "The rock: a name, mineral fractions as JSON, or a cube of them.",
        "acgl",
        COMPOSITIONS,
        or_json=True,
        or_cube=True,
    ),
    _law_option(
        "anelasticity",
        "The Q model: a name, none, or its parameters as JSON.",
        "Q1",
        [*Q_MODELS, "none"],
        or_json=True,
    ),
    _law_option(
        "equations", "The equations of Goes et al., corrected or as printed.", "corrected", EQUATIONS
    ),
    _law_option("parameters", "The published parameter set.", "yamauchi2016", PARAMETER_SETS),
    _law_option("density", "The density model; by default that of the parameter set.", None, DENSITIES),
    Parameter(
        "frequency",
        "number",
        "The frequency that velocities refer to; by default the cube's or the law's.",
        unit="Hz",
        minimum=FREQUENCIES[0],
        maximum=FREQUENCIES[1],
    ),
    Parameter(
        "pressure",
        "number",
        "A number or a cube; by default the law's own.",
        unit="GPa",
        minimum=0,
        maximum=30,
        or_cube=True,
    ),
)
MOHO = Parameter(
    "moho",
    "number",
    "The Moho's depth: a number or a map.",
    unit="km",
    minimum=MOHO_DEPTHS[0],
    maximum=MOHO_DEPTHS[1],
    or_cube=True,
)
_REFERENCE = Parameter(
    "reference",
    "choice",
    "What a perturbation is relative to: a name or a 1-D model.",
    choices=tuple(REFERENCE_EARTHS),
    or_cube=True,
)
_VELOCITY = Parameter("variable", "choice", "The velocity to convert.", choices=tuple(WAVES))
_EITHER = Parameter(
    "variable",
    "choice",
    "The velocity to convert, or the cube's own temperature.",
    choices=(*WAVES, "temperature"),
)
WAVE = Parameter("wave", "choice", "The kind of wave.", "S", choices=("S", "P"))
ISOTHERM = Parameter(
    "isotherm",
    "number",
    "The temperature at the base of the lithosphere.",
    1300,
    "degC",
    minimum=ISOTHERMS[0],
    maximum=ISOTHERMS[1],
)

# The parameters of a product that starts from velocity, and of one that starts from velocity or temperature.
FROM_VELOCITY = (*LAW, MOHO, _VELOCITY, _REFERENCE)
CONVERSION = (*LAW, MOHO, _EITHER, _REFERENCE)
THERMAL = (*VELOCITIES, "temperature")

PRODUCTS = (
    Product(
        "temperature", "Mantle temperature", thermal.to_temperature, VELOCITIES, "temperature", FROM_VELOCITY
    ),
    Product(
        "lithosphere",
        "Lithosphere thickness",
        thermal.lithosphere_thickness,
        THERMAL,
        "lithosphere_thickness",
        (
            ISOTHERM,
            Parameter(
                "bounds",
                "boolean",
                "Where the isotherm is not crossed, give the depth that bounds it.",
                False,
            ),
            *CONVERSION,
        ),
        reach="column",
    ),
    Product(
        "uncertainty",
        "Temperature with its uncertainty",
        thermal.uncertainty,
        VELOCITIES,
        "temperature_std",
        (
            Parameter(
                "velocity_std",
                "number",
                "The velocity's own error, in km/s (percent for a perturbation), or a cube with it.",
                minimum=0,
                maximum=20,
                or_cube=True,
            ),
            Parameter(
                "amplitude",
                "number",
                "The share by which anomalies may be underestimated.",
                0.2,
                minimum=0,
                maximum=1,
            ),
            Parameter(
                "background",
                "choice",
                "The 1-D model that anomalies are measured from.",
                choices=tuple(REFERENCE_EARTHS),
                or_cube=True,
            ),
            ISOTHERM,
            *FROM_VELOCITY,
        ),
        reach="column",
    ),
    Product("velocity", "Seismic velocity", thermal.to_velocity, ("temperature",), "vs", (WAVE, *LAW, MOHO)),
    Product(
        "sensitivity",
        "Sensitivity of velocity to temperature, iron, olivine and melt",
        thermal.sensitivity,
        THERMAL,
        "dlnv_dtemperature",
        (
            WAVE,
            Parameter(
                "melt_softening",
                "number",
                "The loss of shear modulus for 1% of melt.",
                1.0,
                "GPa",
                minimum=0,
                maximum=30,
            ),
            *CONVERSION,
        ),
    ),
    Product("density", "Density", thermal.density, THERMAL, "density", CONVERSION),
    Product(
        "quality_factor",
        "Seismic quality factor",
        thermal.quality_factor,
        THERMAL,
        "q_mu",
        (WAVE, *CONVERSION),
    ),
)
