"""The ductile strength of dry olivine: the differential stress that sustains a strain rate."""

from dataclasses import dataclass

import numpy as np

from cubeservice.physics.constants import GAS_CONSTANT, Array, Values

MPA = 1e6  # Pa

# Low-temperature plasticity (the Dorn law): Goetze (1978); Goetze & Evans (1979).
PLASTIC_RATE = 5.7e11  # 1/s
PLASTIC_ENERGY = 536e3  # J/mol
PEIERLS_STRESS = 8500 * MPA
POWER_LAW_LIMIT = 200 * MPA  # the power law holds below this stress, and plasticity above it


def plastic_strength(temperature: Values, strain_rate: float) -> Array:
    """Stress (Pa) from rate = B exp[-(E/RT) (1 - σ/σp)²]. It has no meaning below 200 MPa."""
    thermal = GAS_CONSTANT * temperature / PLASTIC_ENERGY * np.log(PLASTIC_RATE / strain_rate)
    return PEIERLS_STRESS * (1 - np.sqrt(thermal))


@dataclass(frozen=True)
class FlowLaw:
    """Power-law creep, rate = B σⁿ exp[-(E + PV)/RT], which gives way to plasticity in the cold."""

    prefactor: float  # 1/s, for σ in MPa, as flow laws are published
    exponent: float
    activation_energy: float  # J/mol
    activation_volume: float = 0.0  # m3/mol
    reference: str = ""
    caveat: str = ""
    """The constants that have not been checked against a source."""

    def _enthalpy(self, pressure: Values) -> Values:
        return self.activation_energy + pressure * self.activation_volume

    def creep_strength(self, temperature: Values, pressure: Values, strain_rate: float) -> Array:
        """Stress (Pa) of the power law alone, at a temperature (K), pressure (Pa) and strain rate (1/s)."""
        arrhenius = self._enthalpy(pressure) / (GAS_CONSTANT * temperature)
        with np.errstate(over="ignore"):
            return MPA * np.exp((np.log(strain_rate / self.prefactor) + arrhenius) / self.exponent)

    def strength(self, temperature: Values, pressure: Values, strain_rate: float) -> Array:
        """Stress (Pa) of the weaker mechanism.

        The Dorn law turns negative when hot, so it may not undercut creep below 200 MPa.
        """
        plastic = np.maximum(plastic_strength(temperature, strain_rate), POWER_LAW_LIMIT)
        return np.minimum(self.creep_strength(temperature, pressure, strain_rate), plastic)

    def temperature_at(self, strength: float, pressure: Values, strain_rate: float) -> Values:
        """The temperature (K) above which the rock is weaker than `strength` (Pa)."""
        log_rate_ratio = np.log(self.prefactor / strain_rate) + self.exponent * np.log(strength / MPA)
        creep = self._enthalpy(pressure) / (GAS_CONSTANT * log_rate_ratio)
        if strength <= POWER_LAW_LIMIT:
            return creep
        barrier = PLASTIC_ENERGY * (1 - strength / PEIERLS_STRESS) ** 2
        return np.minimum(creep, barrier / (GAS_CONSTANT * np.log(PLASTIC_RATE / strain_rate)))


GOETZE_1978 = (
    "Goetze, C. (1978). The mechanisms of creep in olivine. Philosophical Transactions of the Royal "
    "Society A 288, 99-119."
)

FLOW_LAWS = {
    "kirby1983": FlowLaw(
        10**4.8,
        3.5,
        533e3,
        reference="Kirby, S. H. (1983). Rheology of the lithosphere. Reviews of Geophysics 21, 1458-1487.",
        caveat=(
            "Kirby's constants (B = 10^4.8 /MPa^n/s, n = 3.5, E = 533 kJ/mol) "
            "are unconfirmed: they have not been checked against the paper."
        ),
    ),
    # The paper fixes no activation volume: 15 cm3/mol is a common choice.
    "hirth2003": FlowLaw(
        1.1e5,
        3.5,
        530e3,
        15e-6,
        reference=(
            "Hirth, G. & Kohlstedt, D. (2003). Rheology of the upper mantle and the mantle wedge: a view "
            "from the experimentalists. Geophysical Monograph 138, 83-105."
        ),
    ),
    "goetze1978": FlowLaw(
        7e4,
        3.0,
        510e3,
        reference=GOETZE_1978,
        caveat="Goetze's stress exponent (n = 3) is unconfirmed: it has not been checked against the paper.",
    ),
}
