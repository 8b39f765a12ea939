"""The records of an inversion, one for each place, as a cube."""

from typing import Any

import numpy as np
import xarray as xr

from cubeservice.cube.flags import TemperatureFlag, flag_attributes
from cubeservice.cube.variables import VARIABLES, describe
from cubeservice.physics.constants import KM
from cubeservice.seismic.surface_waves.curves import DATUM_DIMS
from cubeservice.seismic.surface_waves.place import PROFILES, SCALARS, STATISTICS, InversionFlag, Options

_OWN = {
    "potential_temperature": {"units": "degC", "long_name": "Potential temperature"},
    "cooling_age": {"units": "Ma", "long_name": "Cooling age"},
    "conductive_base": {"units": "km", "long_name": "Depth at which conduction meets the adiabat"},
    "misfit": {"units": "1", "long_name": "Root-mean-square misfit of the best model, in standard errors"},
    "effective_size": {"units": "1", "long_name": "Effective size of the ensemble"},
}
_WORDS = {"_std": "standard deviation", "_lower": "5th percentile", "_upper": "95th percentile"}


def as_cube(records: xr.Variable, options: Options, places: xr.DataArray, predictions: bool) -> xr.Dataset:
    """Unpack the records, lazily if they are lazy."""

    def field(name: str, *dims: str) -> xr.Variable:
        return xr.Variable((*records.dims, *dims), records.data[name]).transpose(*dims, ...)

    variables = {}
    for name in (*PROFILES, *(SCALARS if options.mantle == "thermal" else ["moho_depth"])):
        statistics = field(name, "statistic", *(["depth"] if name in PROFILES else []))
        for index, suffix in enumerate(STATISTICS):
            variables[name + suffix] = _with(statistics[index], _attributes(name, suffix, options))
    flags = flag_attributes(TemperatureFlag, "temperature")
    variables["temperature_flag"] = _with(field("temperature_flag", "depth"), flags)
    variables |= {name: _with(field(name), _OWN[name]) for name in ("misfit", "effective_size")}
    variables["inversion_flag"] = _with(field("inversion_flag"), flag_attributes(InversionFlag, "inversion"))
    coords: dict[Any, Any] = {"depth": ("depth", options.depths / KM, describe("depth"))}
    coords |= {name: values.variable for name, values in places.coords.items() if name != "depth"}
    if predictions:
        design, predicted = options.design, field("predicted", *DATUM_DIMS)
        variables |= {
            f"predicted_{kind}": _with(predicted[k], describe(kind)) for k, kind in enumerate(design.kinds)
        }
        coords |= {"wave": np.array(design.waves), "mode": design.modes}
        coords["period"] = ("period", design.periods, describe("period"))
    return xr.Dataset(variables, coords)


def _with(values: xr.Variable, attributes: dict[str, Any]) -> xr.Variable:
    return xr.Variable(
        values.dims, values.values.copy() if values.chunks is None else values.data, attributes
    )


def _attributes(name: str, suffix: str, options: Options) -> dict[str, Any]:
    attributes: dict[str, Any] = describe(name) if name in VARIABLES else dict(_OWN[name])
    attributes["ancillary_variables"] = "temperature_flag" if name == "temperature" else "inversion_flag"
    if name.startswith("vs"):
        attributes["reference_period"] = options.rock.period
    if suffix:
        attributes["long_name"] += f", {_WORDS[suffix]}"
    if suffix == "_std" and attributes["units"] == "degC":
        attributes["units"] = "K"
    return attributes
