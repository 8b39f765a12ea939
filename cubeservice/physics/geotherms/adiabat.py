"""The temperature of the convecting mantle."""

from dataclasses import dataclass

from cubeservice.physics.constants import KM, ZERO_CELSIUS, Values


@dataclass(frozen=True)
class Adiabat:
    """A linear adiabat: Shapiro & Ritzwoller (2004), eq. B1.

    The defaults are the average mantle of Goes et al. (2000): 1280 °C + 0.5 K/km.
    """

    potential_temperature: Values = ZERO_CELSIUS + 1280  # K
    gradient: float = 0.5 / KM  # K/m

    def temperature(self, depth: Values) -> Values:
        """Temperature (K) at a depth (m)."""
        return self.potential_temperature + self.gradient * depth
