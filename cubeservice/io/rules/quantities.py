"""What each quantity can be, in the cube's unit. The ranges span the whole Earth, with room to spare."""

import math
from dataclasses import dataclass

import numpy as np

from cubeservice.physics.constants import Array


@dataclass(frozen=True)
class Quantity:
    """The values that are `possible` at all, the range of a `typical` one, and the units to try."""

    possible: tuple[float, float]
    typical: tuple[float, float]
    units: tuple[str, ...]
    #: Some files give it as a height, negative downwards.
    is_depth: bool = False

    def fits(self, values: Array) -> bool:
        """Whether distinct values could be this quantity, allowing for a few odd fills."""
        wild = np.count_nonzero((values < self.possible[0]) | (values > self.possible[1]))
        few = wild <= max(0.02 * len(values), min(2, len(values) // 4))
        return bool(few) and self.typical[0] <= float(np.median(values)) <= self.typical[1]


_ABOVE_ZERO = 1e-9
_SPEEDS = ("km/s", "m/s")
_S = Quantity((0, 9.9), (0.05, 8.5), _SPEEDS)
_P = Quantity((_ABOVE_ZERO, 18), (0.2, 15), _SPEEDS)
_SURFACE_WAVE = Quantity((_ABOVE_ZERO, 20), (0.05, 15), _SPEEDS)
_Q = Quantity((0, math.inf), (0, math.inf), ("1",))

QUANTITIES = {
    **dict.fromkeys(("vs", "vsv", "vsh"), _S),
    **dict.fromkeys(("vp", "vpv", "vph"), _P),
    "phase_velocity": _SURFACE_WAVE,
    "group_velocity": _SURFACE_WAVE,
    "temperature": Quantity((-100, 8000), (-30, 6500), ("degC",)),
    "density": Quantity((_ABOVE_ZERO, 15_000), (800, 14_000), ("kg/m3", "g/cm3")),
    # Vents reach 500 000 mW/m2 and recharge zones go negative, so only a typical value can be judged.
    "heat_flow": Quantity((-1e5, 1e7), (5, 5000), ("mW/m2", "W/m2")),
    "moho_depth": Quantity((_ABOVE_ZERO, 150), (3, 90), ("km", "m"), is_depth=True),
    "lithosphere_thickness": Quantity((0, 700), (5, 450), ("km", "m"), is_depth=True),
    "seafloor_age": Quantity((0, 400), (0.05, 300), ("Ma",)),
    "age": Quantity((0, 4600), (0.05, 4600), ("Ma",)),
    "pressure": Quantity((0, 400), (0, 370), ("GPa",)),
    "eta": Quantity((0, 3), (0.5, 1.5), ("1",)),
    "q_mu": _Q,
    "q_kappa": _Q,
}
PERTURBATIONS = ("dvs", "dvp", "dvsv", "dvsh", "dvpv", "dvph")
KNOWN = (*QUANTITIES, *PERTURBATIONS, "xi", "phi")

# Shear velocity (km/s) through the mantle after PREM, to within the few percent needed to recognise it.
_MANTLE_DEPTHS = (40, 200, 400, 660, 800, 2890)
_MANTLE_VS = (4.4, 4.5, 4.85, 5.6, 6.25, 7.26)


def mantle_wave(speed: float, depth: float) -> str | None:
    """Whether a typical value (km/s or m/s) at a depth (km) is vs or vp. No density is like either."""
    expected = float(np.interp(depth, _MANTLE_DEPTHS, _MANTLE_VS))
    ratio = speed / expected / (1000 if speed > 100 else 1)
    if depth < _MANTLE_DEPTHS[0]:
        return None
    return "vs" if 0.86 < ratio < 1.12 else "vp" if 1.65 < ratio < 2.0 else None
