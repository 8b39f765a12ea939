"""Yamauchi & Takei (2016): anelasticity that strengthens just below the solidus."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cubeservice.errors import choose
from cubeservice.physics.constants import GPA, KM, ZERO_CELSIUS, Array, Values
from cubeservice.physics.laws.empirical import (
    ROUNDED_ZERO_CELSIUS,
    EmpiricalLaw,
    finite_strain_density,
    linear_density,
    viscosity_ratio,
)


class ParameterSet(NamedTuple):
    """One calibration, in SI units but for the solidus (°C). It holds for the model it was fitted to."""

    modulus: float
    temperature_slope: float
    pressure_slope: float
    log_viscosity: float
    activation_energy: float
    activation_volume: float
    solidus_gradient: float
    solidus_at_50_km: float
    density: str


PARAMETER_SETS = {
    "yamauchi2016": ParameterSet(
        72.45e9, -10.94e6, 1.987, float(np.log10(6.22e21)), 462.5e3, 7.913e-6, 1.018e-3, 1326, "yamauchi2016"
    ),
    "richards2020": ParameterSet(78.2e9, -20e6, 2.67, 22.6, 400e3, 0.092e-6, 0.919e-3, 1326, "grose2013"),
    "hazzard2023": ParameterSet(
        74.80e9, -13.06e6, 2.087, 22.93, 476.3e3, 5.024e-6, 1.647e-3, 1380, "grose2013"
    ),
}
DENSITIES = {"yamauchi2016": linear_density, "grose2013": finite_strain_density}
_SHORT_NAMES = {
    "yt16": "yamauchi2016",
    "r20": "richards2020",
    "h23": "hazzard2023",
    "a": "yamauchi2016",
    "b": "grose2013",
}
_PLAUSIBLE_CHANGES = (5 * GPA, 5e6, 1.0, 1.0, 100e3, 4e-6, 0.5e-3, 50.0)
_REFERENCES = {
    "yamauchi2016": "Yamauchi, H. & Takei, Y. (2016). Polycrystal anelasticity at near-solidus temperatures. "
    "Journal of Geophysical Research 121, 7790-7820.",
    "richards2020": "Richards, F. D., Hoggard, M. J., White, N. & Ghelichkhan, S. (2020). Journal of "
    "Geophysical Research 125, e2019JB019062.",
    "hazzard2023": "Hazzard, J. A. N., Richards, F. D., Goes, S. D. B. & Roberts, G. G. (2023). Journal of "
    "Geophysical Research 128, e2023JB026653.",
    "grose2013": "Grose, C. J. & Afonso, J. C. (2013). Geochemistry, Geophysics, Geosystems 14, 3751-3778.",
}


@dataclass(frozen=True, kw_only=True)
class Yamauchi2016(EmpiricalLaw):
    """The pre-melting law, with a published parameter set. A field that is given overrides the set's.

    The period goes with the density: 100 s with the paper's own, and with that of Grose & Afonso the
    period of the surface wave that is most sensitive to each depth.
    """

    parameters: str = "yamauchi2016"
    density: str | None = None
    modulus: float | None = None
    temperature_slope: float | None = None
    pressure_slope: float | None = None
    log_viscosity: float | None = None
    activation_energy: float | None = None
    activation_volume: float | None = None
    solidus_gradient: float | None = None
    solidus_at_50_km: float | None = None

    name = "yamauchi2016"

    def __post_init__(self) -> None:
        for option, allowed in (("parameters", PARAMETER_SETS), ("density", DENSITIES)):
            value = getattr(self, option)
            if value is not None or option == "parameters":
                object.__setattr__(
                    self, option, choose(option, _SHORT_NAMES.get(str(value).lower(), value), allowed)
                )
        self._require_numbers(
            *(name for name in ParameterSet._fields[:-1] if getattr(self, name) is not None)
        )

    @property
    def values(self) -> ParameterSet:
        """The parameters in force."""
        given = {
            name: getattr(self, name) for name in ParameterSet._fields if getattr(self, name) is not None
        }
        return PARAMETER_SETS[self.parameters]._replace(**given)

    @property
    def references(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(_REFERENCES[key] for key in ("yamauchi2016", self.parameters, self.values.density))

    @property
    def caveat(self) -> str:  # type: ignore[override]
        if self.parameters != "richards2020":
            return ""
        return "Unconfirmed: that this set was fitted to SL2013sv, and its solidus of 1326 °C at 50 km."

    def velocity(
        self,
        temperature: Values,
        pressure: Values,
        depth: Values,
        wave: str = "S",
        frequency: float | None = None,
    ) -> Array:
        modulus, storage, _ = self._compliances(temperature, pressure, depth, frequency)
        return np.sqrt(modulus / (self.rock_density(temperature, pressure, depth) * storage))

    def quality(
        self,
        temperature: Values,
        pressure: Values,
        depth: Values,
        wave: str = "S",
        frequency: float | None = None,
    ) -> Array:
        _, storage, loss = self._compliances(temperature, pressure, depth, frequency)
        return storage / loss

    def rock_density(self, temperature: Values, pressure: Values, depth: Values) -> Array:
        return DENSITIES[self.values.density](temperature, pressure)

    def viscosity(self, temperature: Values, pressure: Values, depth: Values) -> Array:
        """Steady-state viscosity (Pa s), which drops fivefold over the last 6% below the solidus."""
        values = self.values
        homologous = np.clip(self._homologous(temperature, depth), 0.94, 1)
        premelting = 5 ** (-(homologous - 0.94) / (0.06 * homologous))
        kelvin = temperature - ZERO_CELSIUS + ROUNDED_ZERO_CELSIUS
        ratio = viscosity_ratio(kelvin, pressure, values.activation_energy, values.activation_volume)
        return 10**values.log_viscosity * premelting * ratio

    def _homologous(self, temperature: Values, depth: Values) -> Values:
        solidus = self.values.solidus_at_50_km + self.values.solidus_gradient * (depth - 50 * KM)
        return (temperature - ZERO_CELSIUS + ROUNDED_ZERO_CELSIUS) / (solidus + ROUNDED_ZERO_CELSIUS)

    def _compliances(
        self, temperature: Values, pressure: Values, depth: Values, frequency: float | None
    ) -> tuple[Values, Array, Array]:
        """The unrelaxed modulus, and the storage and loss compliances multiplied by it."""
        from scipy.special import erfc

        values = self.values
        modulus = (
            values.modulus
            + values.temperature_slope * (temperature - ZERO_CELSIUS)
            + values.pressure_slope * pressure
        )
        frequency = frequency or self.own_frequency("S")
        period = 1 / frequency if frequency else 3 * np.maximum(depth, KM) / 4200
        normalised = period * modulus / (2 * np.pi * self.viscosity(temperature, pressure, depth))
        homologous = self._homologous(temperature, depth)
        height = np.interp(homologous, (0.91, 0.96), (0.01, 0.03))
        width = np.interp(homologous, (0.92, 1.0), (4.0, 7.0))
        from_peak = np.log(6e-5 / normalised) / (np.sqrt(2) * width)
        background = 0.664 * normalised**0.38
        storage = 1 + background / 0.38 + np.sqrt(np.pi / 2) * height * width * erfc(from_peak)
        loss = np.pi / 2 * (background + height * np.exp(-(from_peak**2))) + normalised
        return modulus, storage, loss

    def own_frequency(self, wave: str) -> float | None:
        return 0.01 if self.values.density == "yamauchi2016" else None

    def free_parameters(self) -> dict[str, tuple[float, float]]:
        changes = zip(ParameterSet._fields, _PLAUSIBLE_CHANGES, strict=False)
        return {name: (getattr(self.values, name), change) for name, change in changes}
