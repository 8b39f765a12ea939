"""A layered crust, such as CRUST1.0, at the positions of another cube."""

import xarray as xr

from cubeservice.cube.access import Cube, like, variable
from cubeservice.cube.regrid import onto
from cubeservice.cube.units import in_table_units
from cubeservice.errors import InvalidCubeError

_NEEDED = ("layer_top", "density", "vp", "vs")
_TO_SI = xr.DataArray([1e3, 1.0, 1e3, 1e3], dims="property")


def crust_layers(crust: xr.Dataset, cube: Cube) -> xr.DataArray:
    """The top, density, vp and vs of each layer in SI units, on (..., layer, property).

    The last layer is the mantle, so its top is the Moho. Each place takes the nearest column, since an
    average of two stacks of layers is neither.
    """
    if not isinstance(crust, xr.Dataset) or "layer" not in crust.dims or not set(_NEEDED) <= set(crust):
        raise InvalidCubeError(
            f'crust= needs a Dataset with {", ".join(_NEEDED)} on a dimension "layer", whose last layer is '
            "the mantle. cubeservice.open_cube gives one from the folder of CRUST1.0."
        )
    parts = [in_table_units(crust["layer_top"], "depth", "layer_top")]
    parts += [variable(crust, name) for name in _NEEDED[1:]]
    layers = xr.concat(parts, "property", coords="minimal", compat="override").drop_vars(
        "layer", errors="ignore"
    )
    layers = layers * _TO_SI
    if set(layers.dims) == {"layer", "property"}:
        layers = like(layers.reset_coords(drop=True), cube)
    elif {"latitude", "longitude"} <= set(cube.coords):
        layers = onto(layers, cube, nearest=True, label="crust")
    else:
        raise InvalidCubeError(
            "crust= is a map, so the place must be known. "
            "Add it with .assign_coords(latitude=..., longitude=...), or pass one column of the crust."
        )
    return (layers.chunk(layer=-1, property=-1) if layers.chunks else layers).transpose(
        ..., "layer", "property"
    )
