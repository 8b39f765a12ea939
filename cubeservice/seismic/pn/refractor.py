"""The mantle beneath the Moho, and the time that Pn takes through it (Enderle et al. 1996, eqs 4-11).

Lengths are in km, times in s and angles in degrees. The paper expands the travel time to first
order about the mean velocity. Here each ray obeys Snell's law for its own velocity, which is
what that expansion approximates: under a strong gradient the two differ by up to 0.07 s.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from cubeservice.physics.constants import EARTH_RADIUS, KM, Array, Values

HARMONICS = {"2theta": ("sin2", "cos2"), "4theta": ("sin2", "cos2", "sin4", "cos4")}

# Large enough to stand clear of rounding, small enough to be linear.
_STEP = 1e-6
# Keeps eq. 8 finite where there is no gradient; it changes no time by as much as a nanosecond.
_SMALLEST_GRADIENT = 1e-9


@dataclass(frozen=True)
class Gradient:
    """The growth of velocity with depth (1/s) along and across the fast axis, in a layer (km)."""

    fast: float
    slow: float
    thickness: float = 10.0  # Enderle et al. (1996), section 7

    @property
    def mean(self) -> float:
        return (self.fast + self.slow) / 2

    def averaged(self) -> "Gradient":
        """The same layer without its dependence on azimuth."""
        return replace(self, fast=self.mean, slow=self.mean)


@dataclass(frozen=True)
class Paths:
    """Distances, and the sine and cosine of twice their azimuths."""

    distance: Array
    sin2: Array
    cos2: Array

    @classmethod
    def along(cls, azimuth: Array, distance: Values = 0.0) -> "Paths":
        angle = np.radians(2 * azimuth)
        return cls(np.broadcast_to(distance, angle.shape), np.sin(angle), np.cos(angle))


@dataclass(frozen=True)
class Rays:
    """For each path, summed over its two ends: the crust's thickness, and the offset F."""

    thickness: Array
    offset: Array
    mantle_length: Array


def delay_per_km(crust_velocity: float, velocity: float) -> float:
    """The delay that one kilometre of crust adds to one end of a head wave."""
    return float(np.sqrt(crust_velocity**-2 - velocity**-2))


def diving_range(top: Values, gradient: Values, thickness: float) -> Values:
    """D*, the distance covered in a gradient layer by the ray that grazes its bottom.

    Under eq. 10 the paper prints the factor as k/2; the geometry of a circular ray gives 2/k.
    """
    bottom = top + gradient * thickness
    return 2 / gradient * np.sqrt(bottom**2 - top**2)


def diving_time(length: Array, top: Array, gradient: Values, thickness: float) -> Array:
    """The time to cover `length` through a gradient layer over a half-space (eqs 8 and 10)."""
    in_layer = np.minimum(length, diving_range(top, gradient, thickness))
    curved = 2 / gradient * np.arcsinh(gradient * in_layer / (2 * top))
    return curved + (length - in_layer) / (top + gradient * thickness)


@dataclass(frozen=True)
class Refractor:
    """A laterally uniform mantle under a uniform crust.

    `terms` are the unknowns: `mean`, and any of `growth` (with distance) and the harmonics of
    eq. 5. A gradient that follows the fast axis makes that axis an unknown in its own right, so
    `amplitude` and `axis` (radians) then stand in for `sin2` and `cos2`.
    """

    terms: Mapping[str, float]
    crust_velocity: float
    gradient: Gradient | None = None
    curvature: bool = False

    @property
    def mean(self) -> float:
        return self.terms["mean"]

    @property
    def delay_per_km(self) -> float:
        return delay_per_km(self.crust_velocity, self.mean)

    def harmonics(self) -> dict[str, float]:
        """A, B and, if present, C and D of eq. 5."""
        terms = dict(self.terms)
        if "axis" in terms:
            angle = 2 * terms["axis"]
            terms.update(sin2=terms["amplitude"] * np.sin(angle), cos2=terms["amplitude"] * np.cos(angle))
        return {name: terms[name] for name in HARMONICS["4theta"] if name in terms}

    def with_terms(self, names: Iterable[str], gradient: Gradient | None) -> "Refractor":
        """A model with these unknowns beside the mean, starting from this one's values or zero."""
        known = {**self.terms, **self.harmonics()}
        terms = {name: known.get(name, 0.0) for name in ("mean", *names)}
        if gradient and gradient.fast != gradient.slow:
            sin2, cos2 = terms.pop("sin2"), terms.pop("cos2")
            terms.update(amplitude=np.hypot(sin2, cos2), axis=known.get("axis", np.arctan2(sin2, cos2) / 2))
        return replace(self, terms=terms, gradient=gradient)

    def nudged(self, name: str, step: float) -> "Refractor":
        return replace(self, terms={**self.terms, name: self.terms[name] + step})

    def stepped(self, steps: Array) -> "Refractor":
        """The model after a Gauss-Newton step. The mean moves in slowness, in which time is linear."""
        terms = {name: value + step for (name, value), step in zip(self.terms.items(), steps, strict=True)}
        terms["mean"] = self.mean / (1 - steps[0] / self.mean)
        return replace(self, terms=terms)

    def velocity(self, paths: Paths) -> Array:
        """The velocity just beneath the Moho (eqs 4 and 5)."""
        velocity = self.mean + self.terms.get("growth", 0.0) * paths.distance
        wave = self.harmonics()
        if "sin2" in wave:
            velocity += wave["sin2"] * paths.sin2 + wave["cos2"] * paths.cos2
        if "sin4" in wave:
            velocity += wave["sin4"] * 2 * paths.sin2 * paths.cos2 + wave["cos4"] * (2 * paths.cos2**2 - 1)
        return velocity

    def trace(self, paths: Paths, thickness: Array, offset: Array) -> Rays:
        """Rays whose offsets are one iteration nearer to Snell's law than `offset`."""
        turning = self.velocity(paths)
        if self.gradient:
            gradient = self._gradient_along(paths, self.gradient)
            circular = np.hypot(turning, gradient * np.maximum(paths.distance - offset, 0) / 2)
            turning = np.minimum(circular, turning + gradient * self.gradient.thickness)
        # A wild trial model must not make a ray horizontal in the crust.
        sine = np.clip(self.crust_velocity / turning, 0, 0.98)
        offset = thickness * sine / np.sqrt(1 - sine**2)
        return Rays(thickness, offset, self._mantle_length(paths.distance, thickness, offset))

    def time(self, paths: Paths, rays: Rays) -> Array:
        """The travel time less the two delays, which are referred to the mean velocity (eqs 6 and 11)."""
        crust = np.sqrt(rays.thickness**2 + rays.offset**2) / self.crust_velocity
        top = self.velocity(paths)
        if self.gradient:
            gradient = self._gradient_along(paths, self.gradient)
            mantle = diving_time(rays.mantle_length, top, gradient, self.gradient.thickness)
        else:
            mantle = rays.mantle_length / top
        return crust - rays.thickness * self.delay_per_km + mantle

    def partials(self, paths: Paths, rays: Rays, time: Array) -> Array:
        """The derivative of `time` by each term. By Fermat's principle the rays need not move."""
        steps = {name: _STEP / 100 if name == "growth" else _STEP for name in self.terms}
        return np.column_stack(
            [(self.nudged(name, step).time(paths, rays) - time) / step for name, step in steps.items()]
        )

    def _gradient_along(self, paths: Paths, gradient: Gradient) -> Values:
        """k of eq. 7."""
        if "axis" not in self.terms:
            return max(gradient.mean, _SMALLEST_GRADIENT)
        angle = 2 * self.terms["axis"]
        alignment = paths.sin2 * np.sin(angle) + paths.cos2 * np.cos(angle)
        return np.maximum(gradient.mean + (gradient.fast - gradient.mean) * alignment, _SMALLEST_GRADIENT)

    def _mantle_length(self, distance: Array, thickness: Array, offset: Array) -> Array:
        """D_ref of eq. 8; on a curved Earth, the chord between the two crossings of the Moho."""
        if not self.curvature:
            return distance - offset
        surface = EARTH_RADIUS / KM
        moho = surface - np.median(thickness) / 2
        return 2 * moho * np.sin((distance / surface - offset / moho) / 2)
