"""The cross-checks of Goes et al. (2000): P against S, and tomography against heat flow."""

import json
from enum import IntFlag
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from cubeservice.cube.access import Cube, as_dataset, depth_of, raw_variable, variable
from cubeservice.cube.provenance import provenance
from cubeservice.cube.units import float_type
from cubeservice.cube.variables import VARIABLES, describe
from cubeservice.errors import InvalidCubeError, ParameterError, choose, number
from cubeservice.physics.constants import Array
from cubeservice.physics.geotherms.crusts import CONTINENTAL_MODELS
from cubeservice.physics.laws.goes import GOES_2000
from cubeservice.thermal.inputs import WAVES, default_velocity, select_velocity
from cubeservice.thermal.lithosphere import continued, temperature_of
from cubeservice.thermal.temperature import to_temperature, with_positions
from cubeservice.thermal.toolbox.arguments import Map, place_map, refuse_mixed_depths
from cubeservice.thermal.toolbox.geotherms import geotherm
from cubeservice.thermal.toolbox.matching import at_depths, matched
from cubeservice.thermal.toolbox.regression import Pairs
from cubeservice.thermal.toolbox.results import credited, every_flag, flagged_dataset

# The two temperatures of each comparison, with their long names. The difference is the first less the second.
_WAVES = {"temperature_s": "Temperature from S waves", "temperature_p": "Temperature from P waves"}
_METHODS = {
    "temperature_seismic": "Seismic temperature",
    "temperature_conductive": "Temperature from heat flow",
}


class WavesFlag(IntFlag):
    """The bits of `temperature_difference_flag` from `compare_waves`."""

    NO_TEMPERATURE_FROM_S = 1
    NO_TEMPERATURE_FROM_P = 2


class MethodsFlag(IntFlag):
    """The bits of `temperature_difference_flag` from `compare_heat_flow`."""

    NO_SEISMIC_TEMPERATURE = 1
    NO_TEMPERATURE_FROM_HEAT_FLOW = 2


def velocity_ratio(cube: Cube, other: Cube | None = None) -> xr.Dataset:
    """∂lnVs/∂lnVp at each depth: `slope`, `slope_error`, `correlation`, `count` and `slope_flag`.

    The slope is the least-squares line of ln Vs on ln Vp (Goes et al. 2000, figure 3), and is 1.3 to 2.0
    if temperature alone varies. Velocities may be absolute or perturbations. `other` is a model of the
    wave that the cube lacks, on any grid. The error assumes that the places are independent, so take
    `circle_means` of a smooth model first.
    """
    models = _by_wave(cube, other)
    logarithms = {wave: _log_velocity(*model) for wave, model in models.items()}
    fields = _on_own_samples(logarithms, other)
    refuse_mixed_depths(fields[next(iter(models))], "slope")
    result = Pairs(fields["P"], fields["S"]).fit("Slope of ln Vs against ln Vp", fields["S"].dtype)
    return result.assign_attrs(provenance(cube, "velocity_ratio", {"other": other}, [GOES_2000]))


def compare_waves(cube: Cube, other: Cube | None = None, **conversion_options: Any) -> xr.Dataset:
    """`temperature_s`, `temperature_p`, and `temperature_difference` (S less P) with its flag.

    Each wave is converted on its own grid with the options of `to_temperature`. `other` is a model of the
    wave that the cube lacks; its temperature is interpolated to the cube's samples.
    """
    if "variable" in conversion_options:
        raise ParameterError("variable= has no meaning here, where both waves are converted. Leave it out.")
    models = _by_wave(cube, other)
    converted = {
        wave: to_temperature(model, variable=name, **conversion_options)
        for wave, (model, name) in models.items()
    }
    fields = _on_own_samples({wave: found["temperature"] for wave, found in converted.items()}, other)
    result = _difference(fields["S"], fields["P"], _WAVES, WavesFlag)
    own = next(iter(converted.values()))
    # The variable, the frequency and the reference may differ between the waves, unless they were given.
    shared = json.loads(own.attrs["parameters"]) | {"frequency": None, "reference": None}
    del shared["variable"]
    parameters = shared | conversion_options | {"other": other}
    kept = {key: own.attrs[key] for key in ("law", "comment") if key in own.attrs}
    result.attrs = provenance(cube, "compare_waves", parameters, own.attrs["references"].splitlines(), **kept)
    return credited(result, [GOES_2000])


def compare_heat_flow(
    cube: Cube,
    heat_flow: Map | None = None,
    depth: float = 55,
    model: str = "chapman1986",
    *,
    moho: Map | None = None,
    surface: Map = 0.0,
    conrad: Map | None = None,
    **conversion_options: Any,
) -> xr.Dataset:
    """`temperature_seismic`, `temperature_conductive` and their `temperature_difference` at one `depth` (km).

    The first is the cube's temperature, or that of its velocity with the options of `to_temperature`,
    linear between levels. The second is the `geotherm` of `heat_flow` (mW/m2): a number, a map on any
    grid, or by default the cube's own. Goes et al. (2000), section 3.3.
    """
    depth = number("depth", depth, 0, 410, "km")
    thermal = temperature_of(cube, mantle_only=True, moho=moho, **conversion_options)
    seismic = _level(thermal["temperature"], depth)
    own = cube.data_vars if isinstance(cube, xr.Dataset) else {}
    if heat_flow is None and "heat_flow" not in own:
        raise ParameterError("The cube has no heat_flow of its own. Pass heat_flow=, as a number or a map.")
    flow = place_map(own["heat_flow"] if heat_flow is None else heat_flow, seismic, "heat_flow", "heat_flow")
    conductive = geotherm(
        xr.Dataset({"heat_flow": flow.variable.set_dims(dict(seismic.sizes))}, seismic.coords),
        depth,
        choose("model", model, CONTINENTAL_MODELS),
        moho=own.get("moho_depth") if moho is None else moho,
        surface=surface,
        conrad=conrad,
    )
    result = _difference(seismic, xr.DataArray(conductive["temperature"].variable), _METHODS, MethodsFlag)
    options = {"heat_flow": heat_flow, "depth": depth, "model": model, "surface": surface, "conrad": conrad}
    result.attrs = continued(thermal, cube, "compare_heat_flow", **options)
    references = [GOES_2000, *conductive.attrs["references"].splitlines()]
    return credited(result, references, conductive.attrs.get("comment", ""))


def agreement(cube: Cube, first: str | None = None, second: str | None = None) -> xr.Dataset:
    """How well two variables agree at each depth, across the places where both have values.

    `bias` and `rms` are the mean and root mean square of `first` less `second`. `slope`, `slope_error` and
    `correlation` belong to the least-squares line of `first` on `second`. The defaults are the two
    temperatures of `compare_waves` or `compare_heat_flow`. Cells of a grid are weighted by area.
    """
    dataset = with_positions(as_dataset(cube))
    if first is None or second is None:
        known = [tuple(pair) for pair in (_WAVES, _METHODS) if set(pair) <= set(dataset.data_vars)]
        if first or second or not known:
            raise ParameterError('Name the two variables to compare, as in agreement("a", "b").')
        first, second = known[0]
    y, x = (_with_units(dataset, name) for name in (first, second))
    units = {values.attrs.get("units") for values in (y, x)} - {None}
    pairs, dtype = Pairs(x, y), float_type(y)
    result = pairs.fit(f"Slope of {first} against {second}", dtype)
    if len(units) <= 1:  # unlike quantities have a line, but no difference
        difference = pairs.y - pairs.x
        unit = {"units": "K" if "degC" in units else units.pop()} if units else {}
        for name, values, label in (
            ("rms", np.sqrt(pairs.mean(difference**2)), "Root mean square"),
            ("bias", pairs.mean(difference), "Mean"),
        ):
            result[name] = values.astype(dtype)
            result[name].attrs = unit | {"long_name": f"{label} of {first} less {second}"}
    return result.assign_attrs(provenance(cube, "agreement", {"first": first, "second": second}))


def _with_units(dataset: xr.Dataset, name: str) -> xr.DataArray:
    """A variable with a `units` attribute in one spelling, so far as the table knows its quantity."""
    values = raw_variable(dataset, name)
    quantity = "temperature" if name.startswith("temperature") and "difference" not in name else name
    if quantity not in VARIABLES:
        return values
    return variable(values.rename(quantity), quantity).assign_attrs(units=VARIABLES[quantity].units)


def _by_wave(cube: Cube, other: Cube | None) -> dict[str, tuple[xr.Dataset, str]]:
    """The model of each wave, and the name of its velocity. The cube's own comes first."""
    own = _velocities(cube)
    theirs = {} if other is None else _velocities(other)
    if len(own) == 2 and theirs:  # other replaces one of the cube's two
        del own["P" if "P" in theirs else "S"]
    models = own | {wave: model for wave, model in theirs.items() if wave not in own}
    if len(models) < 2 or not own or (other is not None and not theirs):
        raise InvalidCubeError(
            "This needs an S model (vs, vsv or dvs) and a P model (vp or dvp). Put both in the cube, or "
            "pass the one that it lacks as other=."
        )
    return models


def _velocities(cube: Any) -> dict[str, tuple[xr.Dataset, str]]:
    dataset = with_positions(as_dataset(cube))
    names = {
        wave: default_velocity(dataset.drop_vars([n for n in WAVES if WAVES[n] != wave], errors="ignore"))
        for wave in "SP"
    }
    return {wave: (dataset, name) for wave, name in names.items() if name}


def _on_own_samples(fields: dict[str, xr.DataArray], other: Cube | None) -> dict[str, xr.DataArray]:
    (own, ours), (wave, theirs) = fields.items()
    return {own: ours, wave: theirs if other is None else matched(theirs, ours, "other")}


def _log_velocity(model: xr.Dataset, name: str) -> xr.DataArray:
    """ln V, but for a constant at each depth. NaN where the velocity is not positive."""
    if name in ("dvs", "dvp"):
        ratio = 1 + variable(model, name) / 100
    else:
        ratio = select_velocity(model, name, None).values
    return ratio.copy(data=np.log(ratio.where(ratio > 0).data)).drop_attrs(deep=False)


def _level(temperature: xr.DataArray, depth: float) -> xr.DataArray:
    """Temperature at one depth, from a stack of levels or from samples that are there already."""
    depths = depth_of(temperature)
    if "depth" not in temperature.dims:
        if depths.chunks is None and not (abs(depths - depth) < 1e-3).any():
            raise ParameterError(f"The cube has no sample at {depth:g} km. Pass depth= with one that it has.")
        return temperature.where(abs(depths - depth) < 1e-3)
    if not depths.min() <= depth <= depths.max():
        raise ParameterError(
            f"depth={depth:g} is outside the cube, which runs from {float(depths.min()):g} to "
            f"{float(depths.max()):g} km. Pass a depth within it."
        )
    return at_depths(temperature, xr.DataArray(depth)).assign_coords(depth=((), depth, describe("depth")))


def _difference(
    first: xr.DataArray, second: xr.DataArray, names: dict[str, str], flags: type[IntFlag]
) -> xr.Dataset:
    def subtract(first: Array, second: Array) -> tuple[NDArray, ...]:
        first, second = np.broadcast_arrays(first, second)
        missing = dict(zip(flags, (np.isnan(first), np.isnan(second)), strict=True))
        return first - second, first, second, every_flag(missing)

    label = " less ".join(names.values()).replace("less T", "less t")
    outputs = {"temperature_difference": {"units": "K", "long_name": label}}
    outputs |= {name: describe("temperature", long_name=label) for name, label in names.items()}
    return flagged_dataset(subtract, [first, second], outputs, flags, "temperature_difference", first.dtype)
