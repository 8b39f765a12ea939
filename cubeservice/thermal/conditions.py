"""The options that every law-based function shares, checked once and laid on the samples of a cube."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from cubeservice.cube.access import depth_of, is_number
from cubeservice.cube.provenance import provenance
from cubeservice.cube.regrid import as_map, onto
from cubeservice.cube.units import in_table_units
from cubeservice.errors import CubeServiceWarning, ParameterError, number
from cubeservice.physics.constants import GPA, KM
from cubeservice.physics.laws import LAWS, Law, make_law
from cubeservice.physics.laws.base import HIGHEST_PRESSURE
from cubeservice.physics.setting import Setting
from cubeservice.physics.solidus import HIRSCHMANN_2000
from cubeservice.thermal.composition import rock_arrays, varies
from cubeservice.thermal.samples import broadcast_argument, map_samples

FREQUENCIES = (1e-4, 20.0)  # Hz: from the gravest normal mode to a local earthquake
MOHO_DEPTHS = (0.0, 410.0)  # km
MOST_LEVELS = 1024  # beyond this many, a table for each costs more than it saves


@dataclass(frozen=True)
class Conditions:
    """A law, a wave, and the depth (km), pressure (GPa), rock and Moho (km) at each sample of `template`."""

    template: xr.DataArray
    law: Law
    wave: str
    frequency: float | None
    depth: xr.Variable
    pressure: xr.Variable | None
    rock: tuple[xr.Variable, ...]
    moho: xr.Variable
    parameters: dict[str, Any]

    def map(
        self, function: Callable[..., tuple[Any, ...]], arrays: Sequence[xr.Variable], dtypes: Sequence[Any]
    ) -> tuple[xr.Variable, ...]:
        """The results of `function(setting, *blocks)` over the samples of `arrays`, the first leading."""
        own = [self.depth, *self.rock, *([] if self.pressure is None else [self.pressure])]
        dims = list(dict.fromkeys(dim for array in (*arrays, *own) for dim in array.dims))
        shared = Setting(
            self.law,
            self.wave,
            self.frequency,
            np.empty(0),
            axis=self._axis(dims),
            samples=arrays[0].size,
            pressure_unit=GPA,
        )
        task = _Task(function, shared, len(arrays), len(self.rock))
        return map_samples(task, arrays[0], [*arrays[1:], *own], dtypes)

    def _axis(self, dims: list[Any]) -> int | None:
        """See `Setting.axis`."""
        if self.rock or not set(() if self.pressure is None else self.pressure.dims) <= set(self.depth.dims):
            return None
        if not self.depth.dims:
            return 0
        dim = self.depth.dims[0]
        levels = self.depth.ndim == 1 and self.depth.size <= MOST_LEVELS and (dim == "depth" or len(dims) > 1)
        return dims.index(dim) - len(dims) if levels else None

    def dataset(
        self, source: xr.Dataset, product: str, variables: Mapping[str, xr.Variable], **parameters: Any
    ) -> xr.Dataset:
        """`variables` on the caller's coordinates, with the record of how they were made."""
        references = [
            *self.law.references,
            *getattr(getattr(self.law, "anelasticity", None), "references", ()),
        ]
        attributes = provenance(
            source, product, self.parameters | parameters, [*references, HIRSCHMANN_2000], law=self.law.name
        )
        if self.law.caveat:
            attributes["comment"] = self.law.caveat
        coordinates = xr.Dataset(coords=self.template.coords).copy()
        for given in self.parameters.values():  # an argument may bring a dimension of its own
            if isinstance(given, xr.DataArray | xr.Dataset):
                used = {dim for values in variables.values() for dim in values.dims} - set(self.template.dims)
                coordinates = coordinates.assign_coords(
                    {d: given[d].variable for d in used & set(given.indexes)}
                )
        return coordinates.assign(variables).assign_attrs(attributes)


@dataclass(frozen=True)
class _Task:
    """What each chunk runs. It holds no array, so Dask graphs stay small, and it pickles."""

    function: Callable[..., tuple[Any, ...]]
    shared: Setting
    leading: int
    components: int

    @property
    def __name__(self) -> str:
        return str(getattr(self.function, "func", self.function).__name__).strip("_")

    def __call__(self, *given: Any) -> tuple[Any, ...]:
        blocks = [np.asarray(block) for block in given]
        depth, *rock = blocks[self.leading :]
        pressure = rock.pop() if len(rock) > self.components else None
        setting = replace(
            self.shared, depth=np.asarray(depth * KM), given_pressure=pressure, rock=tuple(rock)
        )
        with np.errstate(all="ignore"):  # impossible inputs come out as NaN with a flag
            return self.function(setting, *blocks[: self.leading])


def settle(
    cube: xr.Dataset,
    template: xr.DataArray,
    wave: str,
    period: float | None,
    law: Any = "goes2000",
    *,
    frequency: float | None = None,
    pressure: Any = None,
    moho: Any = None,
    **law_options: Any,
) -> Conditions:
    """The conditions for `template`, a variable of `cube` that refers to `period` (s) if that is known."""
    depth = depth_of(cube).variable.to_base_variable()
    uniform = dict(law_options)
    rock: tuple[xr.Variable, ...] = ()
    if varies(law_options.get("composition")):
        rock, uniform["composition"] = rock_arrays(law_options["composition"], template), "acgl"
    chosen = make_law(law, **uniform)
    if wave not in chosen.waves:
        raise ParameterError(
            f'The law "{chosen.name}" is for {chosen.waves[0]} waves only. Use "goes2000" for {wave}.'
        )
    frequency = _frequency(chosen, wave, frequency, period)
    options = chosen.to_dict()
    plain = type(chosen) is LAWS.get(chosen.name) and chosen.calibration is None
    if plain:
        record = {
            key: value for key, value in options.items() if key not in ("name", "format", "calibration")
        }
        record = {"law": chosen.name} | record | law_options
    else:
        record = {"law": options} | law_options
    record |= {"frequency": frequency, "pressure": pressure, "moho": moho}
    return Conditions(
        template,
        chosen,
        wave,
        frequency,
        depth,
        _pressure(pressure, template),
        rock,
        base_of_crust(moho, template),
        record,
    )


def _frequency(law: Law, wave: str, given: Any, period: float | None) -> float | None:
    if given is not None:
        given = number("frequency", given, *FREQUENCIES, "Hz (a period of 50 s is 0.02)")
        if not law.depends_on_frequency:
            warnings.warn(
                f'frequency= has no effect on the law "{law.name}".', CubeServiceWarning, stacklevel=5
            )
        return float(given)
    if law.calibration is not None and law.calibration.wave == wave:
        return law.calibration.frequency
    return law.own_frequency(wave) if law.fitted_to_tomography or period is None else 1 / period


def _pressure(given: Any, template: xr.DataArray) -> xr.Variable | None:
    if given is None:
        return None
    if is_number(given):
        number("pressure", given, 0, HIGHEST_PRESSURE / GPA, "in GPa")
    if isinstance(given, xr.Dataset):
        if "pressure" not in given:
            raise ParameterError(
                'pressure= was given a cube that has no variable "pressure". Select the variable.'
            )
        given = given["pressure"]
    return in_table_units(broadcast_argument(given, template, "pressure"), "pressure").variable


def moho_depths(given: Any, template: xr.DataArray) -> xr.Variable:
    """A `moho=` argument in km on the samples of `template`; NaN where it is unknown or impossible."""
    if given is None:
        return xr.Variable((), np.nan)
    if is_number(given):
        return xr.Variable((), number("moho", given, *MOHO_DEPTHS, "km below sea level, positive down"))
    moho = as_map(given, template, "moho_depth", "moho").astype(float)
    low, high = MOHO_DEPTHS
    # A stray value is a gap, and must become one before it is blended with its neighbours.
    possible = moho.where((moho >= low) & (moho <= high))
    if moho.chunks is None and (abs(moho) > 0).any() and not (possible > 0).any():
        raise ParameterError(
            f"moho runs from {float(moho.min()):g} to {float(moho.max()):g}. Give it in km "
            'below sea level, positive down, or set its "units" attribute.'
        )
    return onto(possible, template, label="moho").variable


def base_of_crust(given: Any, template: xr.DataArray) -> xr.Variable:
    """The depth (km) above which a sample is crust. One on the Moho is mantle, however either was rounded."""
    return moho_depths(given, template) - 1e-4
