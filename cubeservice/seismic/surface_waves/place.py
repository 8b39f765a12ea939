"""The inversion at one place, from its data to the statistics of its ensemble."""

from dataclasses import dataclass
from enum import IntFlag
from functools import cached_property

import numpy as np

from cubeservice.cube.flags import TemperatureFlag
from cubeservice.physics.constants import KM, ZERO_CELSIUS, Array
from cubeservice.physics.dispersion.profiles import DEPTH, VSH, VSV, fault_in, layer_rows
from cubeservice.physics.earth import voigt_shear
from cubeservice.physics.geotherms.moho import SETTINGS
from cubeservice.physics.laws.base import COLDEST, HOTTEST
from cubeservice.physics.solidus import dry_solidus
from cubeservice.seismic.surface_waves import mantles, rock
from cubeservice.seismic.surface_waves.curves import Design
from cubeservice.seismic.surface_waves.prior import Crust, Prior
from cubeservice.seismic.surface_waves.sampler import Ensemble, sample_ensemble

PROFILES = ("vs", "vsv", "vsh", "temperature")
SCALARS = ("moho_depth", "potential_temperature", "cooling_age", "conductive_base", "heat_flow")
STATISTICS = ("", "_std", "_lower", "_upper")
INTERVAL = (0.05, 0.95)

FEWEST_DATA = 3
DEEPEST_MOHO = 90 * KM
OCEANIC_CRUST = 15 * KM  # under water, a thinner crust is oceanic
CRATONIC_HEAT_FLOW = 50e-3  # W/m2; a continent with less is a craton
_AT_BOUND = 0.05  # an ensemble whose mean is this near a bound is pressed against it
_UNKNOWN_MOHO = 10 * KM  # a Moho this free that still reaches its bound is of another kind of crust


class InversionFlag(IntFlag):
    """The bits of `inversion_flag`. Under the first two there is no model."""

    NO_DATA = 1
    NO_FIT = 2
    NOT_CONVERGED = 4
    AT_PRIOR_BOUND = 8
    NO_HEAT_FLOW = 16


@dataclass(frozen=True)
class Options:
    """What is the same at every place, in SI units."""

    design: Design
    mantle: str
    setting: str | None
    rock: rock.Rock
    depths: Array
    moho_range: float
    crust_range: float
    anisotropy: tuple[float, float] | None
    members: int
    seed: int
    max_misfit: float

    @cached_property
    def thermometer(self) -> Array:
        return self.rock.thermometer(self.depths)

    @property
    def record(self) -> np.dtype:
        """The result at one place, in the cube's units."""
        depths = len(self.depths)
        return np.dtype(
            [
                *((name, "f4", (len(STATISTICS), depths)) for name in PROFILES),
                *((name, "f4", len(STATISTICS)) for name in SCALARS),
                ("predicted", "f4", self.design.shape),
                ("misfit", "f4"),
                ("effective_size", "f4"),
                ("temperature_flag", "u1", (depths,)),
                ("inversion_flag", "u1"),
            ]
        )


def invert_place(
    options: Options, values: Array, errors: Array, present: np.ndarray, layers: Array, heat_flow: float
) -> np.ndarray:
    """One `options.record`. Data are in km/s; the crust and the heat flow (NaN if unknown) are in SI."""
    result = np.zeros((), options.record)
    for name in (*PROFILES, *SCALARS, "predicted", "misfit"):
        result[name] = np.nan
    result["temperature_flag"] = TemperatureFlag.NO_DATA
    if present.sum() < FEWEST_DATA or not is_crust(layers):
        result["inversion_flag"] = InversionFlag.NO_DATA
        return result
    prior, flag = make_prior(options, layers, heat_flow, present)
    data, deviation = values[present], errors[present]

    def residuals(x: Array) -> Array:
        earths = prior.profiles(x)
        predicted = options.design.predict(earths, present, options.rock.period)
        moho = earths[:, len(prior.crust.rows), DEPTH, None]
        return np.hstack(
            [(predicted - data) / deviation, prior.mantle.other_residuals(prior.split(x)[1], moho)]
        )

    ensemble = sample_ensemble(residuals, prior.size, options.members, options.seed, options.max_misfit)
    result["misfit"], result["effective_size"] = ensemble.misfit, ensemble.effective_size
    result["inversion_flag"] = flag | _verdict(prior, ensemble)
    if len(ensemble.members):
        result["predicted"][present] = data + deviation * ensemble.residuals[:, : len(data)].mean(axis=0)
        _summarise(result, options, prior, ensemble.members)
    return result


def is_crust(layers: Array) -> bool:
    """Whether the layers are those of a crust, with water on top if anywhere."""
    if not (np.isfinite(layers[:, 0]).all() and layers[0, 0] + KM < layers[-1, 0] < DEEPEST_MOHO):
        return False
    rows = layer_rows(layers)
    return bool(
        np.isfinite(rows).all() and not fault_in(rows) and (np.diff(1 * (rows[:, VSV] > 0)) >= 0).all()
    )


def make_prior(options: Options, layers: Array, heat_flow: float, present: np.ndarray) -> tuple[Prior, int]:
    """The prior at one place, and a flag if it lacks a heat flow that was meant to bound it."""
    crust = Crust(layers, options.moho_range, options.crust_range)
    heat_flow = heat_flow if heat_flow > 0 else np.nan
    setting = options.setting or _setting(crust, heat_flow)
    base, flag = (options.rock, crust.ground), 0
    mantle: mantles.Mantle = mantles.Splines(*base)
    if options.mantle == "thermal":
        oceanic = setting == "oceanic"
        mantle = mantles.Ocean(*base) if oceanic else mantles.Continent(*base, SETTINGS[setting], heat_flow)
    elif options.mantle == "heat_flow" and setting != "oceanic":
        if np.isnan(heat_flow):
            flag = InversionFlag.NO_HEAT_FLOW
        else:
            bounds = mantles.bounds_below_moho(*base, crust.moho, crust.leeway, heat_flow, SETTINGS[setting])
            mantle = mantles.Splines(*base, bounds)
    waves = {options.design.waves[w] for w in np.nonzero(present)[1]}
    return Prior(crust, mantle, options.anisotropy if len(waves) == 2 else None), flag


def _setting(crust: Crust, heat_flow: float) -> str:
    if crust.ground > 0 and crust.moho - crust.ground < OCEANIC_CRUST:
        return "oceanic"
    return "cratonic" if heat_flow < CRATONIC_HEAT_FLOW else "off-cratonic"


def _verdict(prior: Prior, ensemble: Ensemble) -> int:
    if not len(ensemble.members):
        return InversionFlag.NO_FIT
    middle = prior.mantle.pressed(prior.split(ensemble.members)[1]).mean(axis=0)
    if prior.crust.leeway > _UNKNOWN_MOHO:
        middle = np.append(middle, ensemble.members[:, 0].mean())
    pressed = bool((np.abs(middle - 0.5) > 0.5 - _AT_BOUND).any())
    return (not ensemble.converged) * InversionFlag.NOT_CONVERGED | pressed * InversionFlag.AT_PRIOR_BOUND


def _statistics(members: Array) -> Array:
    # Weibull's rule is the one under which the interval holds 90% of new draws, however few the members.
    bounds = np.quantile(members, INTERVAL, axis=0, method="weibull")
    return np.array([members.mean(axis=0), members.std(axis=0), *bounds])


def _summarise(result: np.ndarray, options: Options, prior: Prior, x: Array) -> None:
    """Spread and bounds are those of the members as they are. The mean keeps the Moho sharp: on each side
    of the mean Moho it takes the members' rock from that side, since a blend would read as hot mantle.
    """
    depth, own = options.depths, prior.split(x)[1]
    crust = prior.crust_rows(x)
    moho = crust[:, -1:, DEPTH]
    layer = np.maximum((crust[:, ::2, DEPTH, None] <= depth).sum(axis=1) - 1, 0)
    in_crust = np.take_along_axis(crust[:, ::2, VSV], layer, axis=1)
    in_crust[:, depth < prior.crust.ground] = np.nan
    mantle_depth = np.maximum(depth, moho)
    vsv, vsh = prior.mantle_rows(x, mantle_depth, moho)[..., [VSV, VSH]].transpose(2, 0, 1)
    vs, above = voigt_shear(vsv, vsh), depth < moho.mean()
    for name, in_mantle in (("vs", vs), ("vsv", vsv), ("vsh", vsh)):
        result[name] = _statistics(np.where(depth < moho, in_crust, in_mantle)) / KM
        result[name][0] = np.where(above, in_crust, in_mantle).mean(axis=0) / KM

    temperature = prior.mantle.geotherm(own, mantle_depth, moho)
    if temperature is None:
        temperature = rock.temperature(vs, options.thermometer)
    flag = _temperature_flag(options, temperature, above)
    kept = flag & ~np.uint8(TemperatureFlag.ABOVE_SOLIDUS | TemperatureFlag.EXTRAPOLATED) == 0
    result["temperature"] = np.where(kept, _statistics(temperature - ZERO_CELSIUS), np.nan)
    result["temperature_flag"] = flag
    for name, members in (prior.mantle.scalars(own, moho) | {"moho_depth": moho / KM}).items():
        result[name] = _statistics(members[:, 0])


def _temperature_flag(options: Options, temperature: Array, crust: np.ndarray) -> np.ndarray:
    law, depth = options.rock.law, np.maximum(options.depths, 0)
    pressure, median = law.own_pressure(depth), np.median(temperature, axis=0)
    doubts = TemperatureFlag.ABOVE_SOLIDUS * (temperature.mean(axis=0) > dry_solidus(pressure))
    doubts = doubts | TemperatureFlag.EXTRAPOLATED * np.asarray(law.extrapolated(pressure, depth))
    missing = [TemperatureFlag.CRUST, TemperatureFlag.TOO_FAST, TemperatureFlag.TOO_SLOW]
    return np.select([crust, median <= COLDEST, median >= HOTTEST], missing, doubts).astype("u1")
