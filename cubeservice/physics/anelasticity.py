"""Thermally activated attenuation: Q = prefactor * frequency^exponent * exp(activation temperature / T)."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np

from cubeservice.errors import ParameterError, choose
from cubeservice.physics.constants import GAS_CONSTANT, Array, Values
from cubeservice.physics.solidus import HIRSCHMANN_2000, dry_solidus

BULK_QUALITY = 1000.0  # Durek & Ekström (1996), as used by Goes et al. and Cammarano et al.

CAMMARANO_2003 = (
    "Cammarano, F., Goes, S., Vacher, P. & Giardini, D. (2003). Inferring upper-mantle temperatures from "
    "seismic velocities. Physics of the Earth and Planetary Interiors 138, 197-222."
)

# What a parameter can be, wide enough for any published value and narrow enough to catch kJ and cm3.
_RANGES = {
    "exponent": (0.01, 0.99, ""),
    "prefactor": (1e-12, 1e6, ""),
    "activation_energy": (1e4, 2e6, " J/mol"),
    "activation_volume": (0.0, 1e-4, " m3/mol"),
    "solidus_factor": (1.0, 100.0, ""),
}


@dataclass(frozen=True)
class Anelasticity(ABC):
    """A model of the shear quality factor."""

    exponent: float
    prefactor: float

    references: ClassVar[tuple[str, ...]] = ()
    # Goes et al. (section 2.1.2) let Q_P follow Q_mu where that exceeds the bulk Q; Cammarano et al. do not.
    p_follows_shear_when_cold: ClassVar[bool] = True

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            low, high, unit = _RANGES[name]
            if not (isinstance(value, int | float | np.number) and low <= value <= high):
                raise ParameterError(
                    f"anelasticity needs {name} from {low:g} to {high:g}{unit}, not {value!r}."
                )

    @abstractmethod
    def activation_temperature(self, pressure: Values) -> Values:
        """The numerator of the Arrhenius term, in kelvin."""

    def shear_attenuation(self, temperature: Values, pressure: Values, frequency: float) -> Array:
        """1/Q for shear waves at a temperature (K), pressure (Pa) and frequency: Goes et al., eq. A6."""
        arrhenius = np.exp(-self.activation_temperature(pressure) / temperature)
        return arrhenius / (self.prefactor * frequency**self.exponent)

    def dispersion(self) -> float:
        """The relative drop in velocity for each unit of 1/Q (Minster & Anderson 1981)."""
        return 1 / (2 * math.tan(math.pi * self.exponent / 2))


@dataclass(frozen=True)
class EnthalpyQ(Anelasticity):
    """Activation by an enthalpy that grows with pressure, in J/mol and m3/mol."""

    activation_energy: float
    activation_volume: float

    def activation_temperature(self, pressure: Values) -> Values:
        return self.exponent * (self.activation_energy + pressure * self.activation_volume) / GAS_CONSTANT


@dataclass(frozen=True)
class HomologousQ(Anelasticity):
    """Activation that scales with the solidus (Cammarano et al. 2003)."""

    solidus_factor: float

    references = (CAMMARANO_2003, HIRSCHMANN_2000)
    p_follows_shear_when_cold = False

    def activation_temperature(self, pressure: Values) -> Values:
        return self.exponent * self.solidus_factor * dry_solidus(pressure)


Q_MODELS: dict[str, Anelasticity] = {
    # Goes et al. (2000), Table A2
    "Q1": EnthalpyQ(0.15, 0.148, 500e3, 20e-6),
    "Q2": EnthalpyQ(0.25, 2.0e-4, 584e3, 21e-6),
    # Shapiro & Ritzwoller (2004), appendix A2: A = 0.049 goes with angular frequency
    "shapiro2004": EnthalpyQ(0.15, 0.049 * (2 * math.pi) ** 0.15, 500e3, 20e-6),
    "cammarano_Q1": HomologousQ(0.2, 0.5, 20),
    "cammarano_Q2": HomologousQ(0.2, 0.8, 20),
    "cammarano_Q3": HomologousQ(0.2, 1.1, 20),
    "cammarano_Q4": HomologousQ(0.2, 0.035, 30),
    "cammarano_Q5": HomologousQ(0.2, 0.056, 30),
    "cammarano_Q6": HomologousQ(0.2, 0.077, 30),
}
_SYMBOLS = {"a": "exponent", "A": "prefactor", "H": "activation_energy", "V": "activation_volume"}


def make_anelasticity(value: Any) -> Anelasticity | None:
    """A Q model from its name or a mapping of its parameters. None and "none" mean an elastic rock."""
    if value is None or isinstance(value, Anelasticity):
        return value
    if not isinstance(value, Mapping):
        return Q_MODELS.get(choose("anelasticity", value, [*Q_MODELS, "none"]))
    given = {_SYMBOLS.get(key, str(key)): item for key, item in value.items()}
    kind = HomologousQ if "solidus_factor" in given else EnthalpyQ
    names = [field.name for field in fields(kind)]
    if set(given) != set(names):
        raise ParameterError(f"A custom anelasticity needs exactly {', '.join(names)}; it has {list(given)}.")
    return kind(**given)
