"""Splitting a path average between the two regions that the path crosses (Dost 1990, eq. 19)."""

import warnings

import numpy as np
import xarray as xr

from cubeservice.cube.access import Cube, as_dataset, depth_of
from cubeservice.cube.provenance import provenance
from cubeservice.cube.units import in_table_units
from cubeservice.cube.variables import describe
from cubeservice.errors import CubeServiceWarning, InvalidCubeError, number
from cubeservice.physics.constants import Array
from cubeservice.physics.earth import interpolate_profile, voigt_shear
from cubeservice.seismic.surface_waves.linearised import DOST_1990

_SPLIT = ("vs", "vsv", "vsh", "vp", "vpv", "vph", "density", "eta")


def split_path_average(average: Cube, known: Cube, known_length: float, other_length: float) -> xr.Dataset:
    """The 1-D model of one region, from the `average` model of a whole path and the `known` other region.

    m = ((L_known + L_other) m_average − L_known m_known) / L_other, at the depths of `average`, with both
    lengths in one unit. Errors that both models have (`vs_std`, `density_std`) are carried as independent.
    """
    average, known = _downwards(average), _downwards(known)
    share = number("known_length", known_length, 0, 1e9) / number("other_length", other_length, 1e-9, 1e9)
    names = [name for name in _SPLIT if name in average and name in known]
    if not any(name.startswith("v") for name in names):
        raise InvalidCubeError("The two models must share a velocity, such as vs.")
    periods = {
        name: {model[name].attrs.get("reference_period") for model in (average, known)} - {None}
        for name in names
    }
    if any(len(stated) > 1 for stated in periods.values()):
        raise InvalidCubeError(
            "The two models refer to different periods. Invert both from one starting model."
        )
    depth = depth_of(average).values

    def pair(variable: str, name: str) -> tuple[Array, Array]:
        whole, part = (in_table_units(model[variable], name).values for model in (average, known))
        return (1 + share) * whole, share * _at_samples(depth, depth_of(known).values, part)

    result = xr.Dataset(coords={"depth": ("depth", depth, describe("depth"))})
    for name in names:
        stated = {"reference_period": periods[name].pop()} if periods[name] else {}
        result[name] = "depth", np.subtract(*pair(name, name)), describe(name, **stated)
    if negative := [name for name in names if (result[name] < 0).any()]:
        message = (
            f"The other region's {', '.join(negative)} would be negative at some depths, which are left "
            f"empty: differences between the models are magnified {1 + share:.3g} times. Check the lengths."
        )
        warnings.warn(message, CubeServiceWarning, stacklevel=2)
        result = result.assign({name: result[name].where(result[name] >= 0) for name in negative})
    # Without Q, the velocities would not disperse about their reference period as the average's do.
    for name in ("q_mu", "q_kappa"):
        if name in average:
            result[name] = "depth", average[name].values, describe(name)
    for name in _SPLIT:
        if f"{name}_std" in average and f"{name}_std" in known:
            attributes = describe(name, long_name=f"Standard error of {name}")
            result[f"{name}_std"] = "depth", np.hypot(*pair(f"{name}_std", name)), attributes
    parameters = {"known": known, "known_length": known_length, "other_length": other_length}
    return result.assign_attrs(provenance(average, "split_path_average", parameters, [DOST_1990]))


def _downwards(model: Cube) -> xr.Dataset:
    """A 1-D model from the top down, with `vs` if it has the two polarisations."""
    model = as_dataset(model, "vs")
    depth = depth_of(model)
    if depth.dims != ("depth",) or any(model[name].dims != ("depth",) for name in _SPLIT if name in model):
        raise InvalidCubeError("Both models must have depth as their only dimension.")
    if depth[0] > depth[-1]:
        model = model.isel(depth=slice(None, None, -1))
    if not (np.diff(depth_of(model)) >= 0).all():
        raise InvalidCubeError('The depths are not in order. Sort them with .sortby("depth").')
    if "vs" not in model and "vsv" in model and "vsh" in model:
        vs = voigt_shear(*(in_table_units(model[name], name).values for name in ("vsv", "vsh")))
        model = model.assign(vs=("depth", vs, model["vsv"].attrs | describe("vs")))
    return model


def _at_samples(depth: Array, nodes: Array, values: Array) -> Array:
    """A profile at another's samples, of which the first at a repeated depth takes the upper side."""
    from_above = interpolate_profile(-depth, -nodes[::-1], values[::-1])
    return np.where(np.diff(depth, append=np.inf) == 0, from_above, interpolate_profile(depth, nodes, values))
