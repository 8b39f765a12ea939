"""The rocks that have a given fast and slow Pn velocity (Enderle et al. 1996, section 6)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from cubeservice.cube.provenance import provenance
from cubeservice.cube.variables import describe
from cubeservice.errors import LimitError, ParameterError, number
from cubeservice.physics.constants import GPA, KM, ZERO_CELSIUS, Array, Values
from cubeservice.physics.earth import prem_pressure
from cubeservice.physics.minerals import COMPONENTS, Composition, make_composition
from cubeservice.physics.tensors import Elastic, rock
from cubeservice.seismic.pn.messages import warn
from cubeservice.seismic.pn.network import Mask
from cubeservice.seismic.pn.options import interval
from cubeservice.seismic.pn.result import REFERENCE

MOST_COMPOSITIONS = 200
_OLIVINE_PERCENT = np.arange(40, 101, 2.5)  # the range of the peridotites
_ORIENTED = np.linspace(0, 1, 51)
_TEMPERATURE_STEP = 20.0  # K: 0.01 km/s
_DIMS = ("composition", "oriented_fraction", "temperature")


def search_rocks(
    fast: float,
    slow: float,
    depth: float = 30.0,
    *,
    error: float = 0.05,
    temperature: tuple[float, float] = (200.0, 1400.0),
    compositions: Any = None,
    pressure: float | None = None,
    minerals: str = "crystals",
) -> xr.Dataset:
    """Scan composition, aligned olivine and temperature for rocks with these horizontal P velocities.

    A rock `fits` if it is within `error` km/s of both `fast` and `slow`. The aligned olivine has its a
    and b axes horizontal. `temperature` is the range to search in °C; `pressure` (GPa) is by default
    PREM's at `depth` (km). `compositions` is a list of names or of mineral fractions, or a mapping of
    sample names to either; by default, 40 to 100% olivine with orthopyroxene for the rest.
    `minerals` is as in `physics.tensors.rock`.

    `temperature_error` is what ignoring the anisotropy costs: the temperature of the same rock with no
    fabric that has the fast, the slow or the mean velocity, less the true one, averaged over the rocks
    that fit.
    """
    fast, slow = number("fast", fast, 5, 11, "km/s"), number("slow", slow, 5, 11, "km/s")
    if fast < slow:
        raise ParameterError(f"fast={fast:g} is less than slow={slow:g}. Give the fast velocity first.")
    error = number("error", error, 0.005, 1, "km/s")
    coldest, hottest = interval("temperature", temperature, 0, 1990, "°C")
    depth = number("depth", depth, 0, 400, "km")
    pascals = (
        prem_pressure(depth * KM) if pressure is None else number("pressure", pressure, 0, 14, "GPa") * GPA
    )
    temperatures = np.linspace(coldest, hottest, int(np.ceil((hottest - coldest) / _TEMPERATURE_STEP)) + 1)
    rocks = _compositions(compositions)
    scans = np.array([_scan(each, temperatures + ZERO_CELSIUS, pascals, minerals) for each in rocks.values()])
    misfit = np.maximum(np.abs(scans[:, 0] - fast), np.abs(scans[:, 1] - slow))
    parameters: dict[str, Any] = {
        "fast": fast,
        "slow": slow,
        "depth": depth,
        "error": error,
        "pressure": pascals / GPA,
    }
    parameters |= {"temperature": (coldest, hottest), "compositions": None if compositions is None else rocks}
    parameters |= {"minerals": minerals}
    grid = xr.Dataset(
        {
            "fast_velocity": (_DIMS, scans[:, 0], {"units": "km/s", "long_name": "qP along the a axes"}),
            "slow_velocity": (_DIMS, scans[:, 1], {"units": "km/s", "long_name": "qP along the b axes"}),
            "misfit": (_DIMS, misfit, {"units": "km/s", "long_name": "The larger of the two misfits"}),
            "fits": (_DIMS, misfit <= error, {"long_name": "Both velocities are within the error"}),
        },
        _coordinates(rocks, temperatures),
        provenance(None, "rock_search", parameters, [REFERENCE]),
    )
    if not grid["fits"].any():
        warn(
            f"No rock is within {error:g} km/s of both; the nearest is {misfit.min():.2f} km/s off. "
            "Widen temperature= or error=, or try other compositions=."
        )
    return grid.merge(_temperature_error(scans[:, 2], scans[:, 3], misfit <= error))


def _compositions(given: Any) -> dict[str, Composition]:
    if given is None:
        return {f"{part:g}% olivine": Composition(part / 100, 1 - part / 100) for part in _OLIVINE_PERCENT}
    is_one = isinstance(given, Mapping) and all(isinstance(value, int | float) for value in given.values())
    if is_one or not isinstance(given, Mapping | list | tuple):
        given = [given]
    if not isinstance(given, Mapping):
        given = {each if isinstance(each, str) else f"rock {n + 1}": each for n, each in enumerate(given)}
    if not 0 < len(given) <= MOST_COMPOSITIONS:
        raise LimitError(f"compositions= has {len(given)} rocks. Give from 1 to {MOST_COMPOSITIONS}.")
    return {str(name): make_composition(each) for name, each in given.items()}


def _along(solid: Elastic, axis: int) -> Array:
    """qP in km/s along a symmetry axis, where it needs no eigenvalues."""
    return np.sqrt(solid.stiffness[..., axis, axis] / solid.density) / KM


def _scan(composition: Composition, temperature: Array, pressure: Values, minerals: str) -> Array:
    """The fast and slow velocity, and the kelvin that each misleads by, on (oriented, temperature)."""
    solid = rock(composition, temperature, pressure, _ORIENTED[:, None], minerals=minerals)
    velocities = np.array([_along(solid, 0), _along(solid, 1)])
    isotropic = velocities[0, 0]
    warmer = _along(rock(composition, temperature + 1, pressure, minerals=minerals), 0)
    return np.concatenate([velocities, (velocities - isotropic) / (warmer - isotropic)])


def _coordinates(rocks: Mapping[str, Composition], temperatures: Array) -> dict[str, Any]:
    shares = {name: ("composition", [getattr(each, name) for each in rocks.values()]) for name in COMPONENTS}
    return shares | {
        "composition": list(rocks),
        "oriented_fraction": ("oriented_fraction", _ORIENTED, {"long_name": "Aligned share of the olivine"}),
        "temperature": ("temperature", temperatures, describe("temperature")),
    }


def _temperature_error(fast: Array, slow: Array, fits: Mask) -> xr.DataArray:
    errors = [np.mean(each[fits]) if fits.any() else np.nan for each in (fast, slow, (fast + slow) / 2)]
    attributes = {"units": "K", "long_name": "Error of a temperature that ignores the anisotropy"}
    return xr.DataArray(
        errors, {"direction": ["fast", "slow", "mean"]}, name="temperature_error", attrs=attributes
    )
