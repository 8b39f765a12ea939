"""What a law says of rock at a known temperature: velocity, its derivatives, density and Q."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from cubeservice.cube.access import Cube
from cubeservice.cube.flags import PropertyFlag, flag_attributes
from cubeservice.cube.variables import describe
from cubeservice.errors import ParameterError, choose, number
from cubeservice.physics import sensitivity as derivatives
from cubeservice.physics.constants import GPA, KM, ZERO_CELSIUS, Array
from cubeservice.physics.laws.base import COLDEST, HOTTEST
from cubeservice.physics.laws.goes import MineralLaw
from cubeservice.physics.setting import Setting
from cubeservice.physics.solidus import dry_solidus
from cubeservice.thermal.conditions import Conditions, settle
from cubeservice.thermal.inputs import ISOTROPIC, reference_period
from cubeservice.thermal.temperature import Conversion, converts_velocity, stored_temperature

_SLAB = 32768
_INHERITED = (
    PropertyFlag.TOO_COLD | PropertyFlag.TOO_HOT | PropertyFlag.CRUST | PropertyFlag.OUTSIDE_DEPTH_RANGE
)
_KEPT = PropertyFlag.ABOVE_SOLIDUS | PropertyFlag.EXTRAPOLATED
_SENSITIVITIES = {
    "temperature": ("%/(100 K)", "temperature"),
    "iron": ("%/0.1", "iron number"),
    "olivine": ("%/0.1", "olivine fraction"),
    "melt": ("%/%", "melt fraction"),
}


def to_velocity(cube: Cube, wave: str = "S", law: Any = "goes2000", **options: Any) -> xr.Dataset:
    """`vs` or `vp` (km/s) and its flag, from `temperature`: the inverse of `to_temperature`.

    `wave` is "S" or "P". The `options` are frequency, pressure, moho and those of the law.
    """
    state = State.of(cube, wave, options | {"law": law, "variable": "temperature"})
    del state.conditions.parameters["variable"]
    name, frequency = ISOTROPIC[state.conditions.wave], state.conditions.frequency
    attributes = describe(name, **({"reference_period": 1 / frequency} if frequency else {}))
    return state.derive("velocity", name, _velocity, {name: attributes})


def density(cube: Cube, law: Any = "goes2000", **options: Any) -> xr.Dataset:
    """`density` (kg/m3) and its flag, from velocity or temperature, with the options of `to_temperature`."""
    state = State.of(cube, None, options | {"law": law})
    return state.derive("density", "density", _density, {"density": describe("density")})


def quality_factor(cube: Cube, wave: str = "S", law: Any = "goes2000", **options: Any) -> xr.Dataset:
    """`q_mu` (or `q_p`) and its flag, from velocity or temperature, with the options of `to_temperature`."""
    state = State.of(cube, wave, options | {"law": law})
    name = "q_mu" if state.conditions.wave == "S" else "q_p"
    attributes = describe("q_mu") if name == "q_mu" else {"units": "1", "long_name": "P-wave quality factor"}
    return state.derive("quality_factor", name, _quality, {name: attributes})


def sensitivity(
    cube: Cube, wave: str | None = None, law: Any = "goes2000", *, melt_softening: float = 1.0, **options: Any
) -> xr.Dataset:
    """How velocity responds to temperature, iron, olivine and melt, in the units of Goes et al.'s Table 1.

    It returns `dlnv_dtemperature` (% per 100 K), `dlnv_diron` and `dlnv_dolivine` (% per 0.1) and
    `dlnv_dmelt` (% for 1% of melt), with `sensitivity_flag`. A law without minerals gives only the first.
    `wave` is by default that of the cube's velocity, or "S". `melt_softening` is the loss of shear
    modulus in GPa for each percent of melt: 1 for spherical pockets, 10 for films. The `options` are
    those of `to_temperature`.
    """
    melt_softening = number("melt_softening", melt_softening, 0, 30, "GPa per percent of melt")
    state = State.of(cube, wave, options | {"law": law})
    names = list(_SENSITIVITIES) if isinstance(state.conditions.law, MineralLaw) else ["temperature"]
    velocity = ISOTROPIC[state.conditions.wave].capitalize()
    outputs = {
        f"dlnv_d{name}": {
            "units": _SENSITIVITIES[name][0],
            "long_name": f"Change of {velocity} with {_SENSITIVITIES[name][1]}",
        }
        for name in names
    }
    state.conditions.parameters["melt_softening"] = melt_softening
    return state.derive("sensitivity", "sensitivity", _Sensitivity(melt_softening * GPA), outputs)


@dataclass(frozen=True)
class State:
    """Temperature (°C), what is already known to be wrong with it, and the conditions of each sample."""

    source: xr.Dataset
    temperature: xr.Variable
    flag: xr.Variable
    conditions: Conditions

    @classmethod
    def of(cls, cube: Cube, wave: str | None, options: dict[str, Any]) -> "State":
        wave = wave if wave is None else choose("wave", wave, ISOTROPIC)
        variable, reference = options.pop("variable", None), options.pop("reference", None)
        if converts_velocity(cube, variable):
            conversion = Conversion.of(cube, variable, reference, options)
            converted, conditions = conversion.result(), conversion.conditions
            if wave and wave != conditions.wave:
                other = settle(
                    conversion.source, conditions.template, wave, conversion.velocity.period, **options
                )
                conditions = replace(
                    other, parameters=conditions.parameters | {"frequency": options.get("frequency")}
                )
            state = cls(
                conversion.source,
                converted.variables["temperature"],
                converted.variables["temperature_flag"],
                conditions,
            )
        elif reference is not None:
            raise ParameterError("reference would have no effect, because this starts from temperature.")
        else:
            source, temperature, flag = stored_temperature(cube)
            period = reference_period(source["temperature"], source)
            state = cls(
                source,
                temperature.variable,
                flag,
                settle(source, temperature, wave or "S", period, **options),
            )
            state.conditions.parameters["variable"] = "temperature"
        state.conditions.parameters.update({"wave": wave} if wave else {})
        return state

    def derive(
        self, product: str, flagged: str, formula: Callable[..., Any], outputs: dict[str, Any]
    ) -> xr.Dataset:
        conditions = self.conditions
        # A law that lacks this property says so now, not when a chunk is computed.
        formula(
            Setting(conditions.law, conditions.wave, conditions.frequency, np.array(100 * KM)),
            1000.0,
            3 * GPA,
        )
        dtypes = [self.temperature.dtype] * len(outputs) + [np.uint8]
        *values, flag = conditions.map(
            _Forward(formula, len(outputs)), [self.temperature, self.flag, conditions.moho], dtypes
        )
        variables = dict(zip(outputs, values, strict=True))
        for name, attributes in outputs.items():
            variables[name].attrs = attributes | {"ancillary_variables": f"{flagged}_flag"}
        flag.attrs = flag_attributes(PropertyFlag, flagged)
        return conditions.dataset(self.source, product, variables | {f"{flagged}_flag": flag})


@dataclass(frozen=True)
class _Forward:
    """Evaluates `formula(setting, kelvin, pressure)` in slabs, and blanks what cannot be trusted."""

    formula: Callable[..., Any]
    count: int

    __name__ = "rock_property"

    def __call__(self, setting: Setting, celsius: Array, earlier: Any, moho: Array) -> tuple[Any, ...]:
        shape = np.broadcast_shapes(celsius.shape, earlier.shape, moho.shape, setting.shape)
        results = np.empty((self.count, int(np.prod(shape))), celsius.dtype)
        flags = np.empty(results.shape[1], np.uint8)
        for where, part, (temperature, inherited, crust) in setting.slabs(_SLAB, celsius, earlier, moho):
            kelvin, pressure = temperature + ZERO_CELSIUS, part.pressure()
            flag = _flags(part, kelvin, pressure, inherited.astype(np.uint8), crust * KM)
            results[:, where] = np.where(
                flag & ~_KEPT.value & 0xFF, np.nan, self.formula(part, kelvin, pressure)
            )
            flags[where] = flag
        return *(result.reshape(shape) for result in results), flags.reshape(shape)


def _flags(setting: Setting, kelvin: Array, pressure: Array, inherited: Any, moho: Array) -> Any:
    law, depth = setting.law, setting.depth
    # Some Q models drive velocity through zero before 2000 °C.
    collapsed = law.velocity(kelvin, pressure, depth, setting.wave, setting.frequency) <= 0
    why_missing = np.where(inherited & _INHERITED.value, inherited, PropertyFlag.NO_DATA.value)
    extrapolated = np.where(law.extrapolated(pressure, depth), PropertyFlag.EXTRAPOLATED.value, 0)
    cases: list[tuple[Any, Any]] = [
        (~np.isfinite(kelvin + depth), why_missing),
        (setting.outside(depth), PropertyFlag.OUTSIDE_DEPTH_RANGE.value),
        (np.isnan(pressure), PropertyFlag.NO_DATA.value),
        (depth < moho, PropertyFlag.CRUST.value),
        (kelvin < COLDEST, PropertyFlag.TOO_COLD.value | extrapolated),
        ((kelvin > HOTTEST) | collapsed, PropertyFlag.TOO_HOT.value | extrapolated),
        (kelvin > dry_solidus(pressure), PropertyFlag.ABOVE_SOLIDUS.value | extrapolated),
    ]
    return np.select([case for case, _ in cases], [flag for _, flag in cases], extrapolated)


def _velocity(setting: Setting, kelvin: Array, pressure: Array) -> Array:
    return setting.law.velocity(kelvin, pressure, setting.depth, setting.wave, setting.frequency) / KM


def _density(setting: Setting, kelvin: Array, pressure: Array) -> Array:
    return setting.law.rock_density(kelvin, pressure, setting.depth)


def _quality(setting: Setting, kelvin: Array, pressure: Array) -> Array:
    quality = setting.law.quality(kelvin, pressure, setting.depth, setting.wave, setting.frequency)
    return np.minimum(quality, 1e30)  # cold rock would overflow float32


@dataclass(frozen=True)
class _Sensitivity:
    melt_softening: float

    def __call__(self, setting: Setting, kelvin: Array, pressure: Array) -> list[Array]:
        law, wave, frequency = setting.law, setting.wave, setting.frequency
        state = (kelvin, pressure, setting.depth, wave, frequency)
        percent: list[Array] = [100 * 100 * derivatives.temperature_slope(law, *state) / law.velocity(*state)]
        if isinstance(law, MineralLaw):
            percent += [
                100 * 0.1 * derivatives.by_iron(law, *state),
                100 * 0.1 * derivatives.by_olivine(law, *state),
                100 * derivatives.by_melt(law, kelvin, pressure, wave, self.melt_softening),
            ]
        return percent
