"""The Earths that the inversion may choose among at one place: a crust, a mantle and its anisotropy."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cubeservice.physics.constants import KM, Array
from cubeservice.physics.dispersion import profiles
from cubeservice.physics.dispersion.profiles import DEPTH, VPV, VSH, VSV
from cubeservice.physics.laws.base import DEEPEST
from cubeservice.seismic.surface_waves.mantles import Mantle, spread

FREE_LAYERS = 3  # the deepest layers of the crust, whose velocities and thickness may change
TRANSITION_ZONE_RANGE = 0.03
# Anisotropy has one value at the Moho and one at the first of these depths, and ends at the second.
_ANISOTROPY_DEPTHS = (120 * KM, 220 * KM)
_DEEP_RAMP = (250 * KM, DEEPEST, 660 * KM, 771 * KM)
_KNOTS = np.linspace(0, 1, 22) ** 1.6  # from the Moho to 410 km, closest where young lids are


@dataclass(frozen=True)
class Crust:
    """Uniform layers, as rows of (top, density, vp, vs) that end with the mantle, and their freedom."""

    layers: Array
    moho_range: float
    velocity_range: float

    @cached_property
    def rows(self) -> Array:
        return profiles.layer_rows(self.layers)

    @property
    def moho(self) -> float:
        return float(self.layers[-1, 0])

    @property
    def ground(self) -> float:
        """The depth of the solid surface."""
        return float(self.rows[self.rows[:, VSV] > 0][0, DEPTH])

    @cached_property
    def free_layers(self) -> int:
        return min(FREE_LAYERS, int(np.sum(self.rows[:, VSV] > 0)) // 2)

    @cached_property
    def leeway(self) -> float:
        """How far the Moho may move: a thin crust keeps a quarter of its thickness."""
        return min(self.moho_range, 0.75 * (self.moho - self.rows[-2 * self.free_layers, DEPTH]))

    def varied(self, x: Array) -> Array:
        """Profiles for parameters that move the Moho and then scale each free layer's velocities."""
        rows = np.repeat(self.rows[None], len(x), axis=0)
        free = rows[:, -2 * self.free_layers :]
        top, moho = free[0, 0, DEPTH], self.moho + self.leeway * (2 * x[:, :1] - 1)
        free[..., DEPTH] = top + (free[..., DEPTH] - top) * (moho - top) / (self.moho - top)
        factor = 1 + self.velocity_range * (2 * x[:, 1:] - 1)
        free[..., VPV : VSH + 1] *= np.repeat(factor, 2, axis=1)[..., None]
        return rows


@dataclass(frozen=True)
class Prior:
    """Parameters from 0 to 1, in the order: crust, mantle, transition zone, anisotropy."""

    crust: Crust
    mantle: Mantle
    anisotropy: tuple[float, float] | None  # bounds on (vsh − vsv) / vs

    @property
    def size(self) -> int:
        return 1 + self.crust.free_layers + self.mantle.size + 1 + (2 if self.anisotropy else 0)

    def split(self, x: Array) -> list[Array]:
        """The parameters of the crust, the mantle, the transition zone and the anisotropy."""
        return np.split(x, np.cumsum([1 + self.crust.free_layers, self.mantle.size, 1]), axis=1)

    def crust_rows(self, x: Array) -> Array:
        return self.crust.varied(self.split(x)[0])

    def profiles(self, x: Array) -> Array:
        """The whole Earth of each member, for the solver."""
        crust = self.crust_rows(x)
        moho = crust[:, -1:, DEPTH]
        mantle = self.mantle_rows(x, moho + (DEEPEST - moho) * _KNOTS, moho)
        mantle[:, -1, DEPTH] = DEEPEST
        deep = np.repeat(self.mantle.rock.transition_zone[None], len(x), axis=0)
        deep[..., VPV : VSH + 1] *= self._deep_factor(x, deep[..., DEPTH])[..., None]
        return np.concatenate([crust, mantle, deep], axis=1)

    def _deep_factor(self, x: Array, depth: Array) -> Array:
        """The change to the transition zone, which takes over where the mantle's own parameters fade."""
        return 1 + TRANSITION_ZONE_RANGE * (2 * self.split(x)[2] - 1) * np.interp(
            depth, _DEEP_RAMP, (0, 1, 1, 0)
        )

    def mantle_rows(self, x: Array, depth: Array, moho: Array) -> Array:
        """Samples of each member's mantle."""
        _, own, _, anisotropy = self.split(x)
        vs, vp, density, loss = self.mantle.properties(own, depth, moho)
        factor = self._deep_factor(x, depth)
        vs, vp = vs * factor, vp * factor
        strength = np.zeros(())
        if self.anisotropy:
            at_moho, at_middle = spread(anisotropy, self.anisotropy).T[..., None]
            middle, bottom = _ANISOTROPY_DEPTHS
            upper = at_moho + (at_middle - at_moho) * (depth - moho) / (middle - moho)
            strength = np.where(depth < middle, upper, at_middle * np.interp(depth, (middle, bottom), (1, 0)))
        # These keep the Voigt average at vs.
        vsv = vs * (np.sqrt(1 - 2 / 9 * strength**2) - strength / 3)
        columns = depth, density, vp, vp, vsv, vsv + strength * vs, 1.0, loss, 0.0
        return np.stack(np.broadcast_arrays(*columns), axis=-1)
