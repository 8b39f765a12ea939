"""The Earth that a 3-D model perturbs: a 1-D reference, under a crust that may vary from place to place."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from cubeservice.cube.provenance import origin
from cubeservice.cube.regrid import map_argument
from cubeservice.cube.variables import describe
from cubeservice.errors import InvalidCubeError, choose
from cubeservice.physics.constants import KM, Array
from cubeservice.physics.dispersion import profiles
from cubeservice.physics.earth import REFERENCE_EARTHS
from cubeservice.seismic.surface_waves.crust import crust_layers
from cubeservice.seismic.surface_waves.models import checked_column, read_model

REFERENCE_PERIOD = 50.0  # s, as in Legendre et al. (2012), section 2.2
MANTLE_VS = 4.1  # km/s: the reference's mantle starts where it first exceeds this
_SAMPLING = 10.0  # km, at most, between the samples over which kernels are summed
_VELOCITIES = {"vpv": profiles.VPV, "vph": profiles.VPH, "vsv": profiles.VSV, "vsh": profiles.VSH}
# Kennett, Engdahl & Buland (1995): each layer's top, density, vp and vs, in SI units.
_AK135_CRUST = np.array([[0, 2720, 5800, 3460], [20e3, 2920, 6500, 3850], [35e3, 3320, 8040, 4480]])
_LAYER_NAMES = ("layer_top", "density", "vp", "vs")


@dataclass(frozen=True)
class Reference:
    """A complete 1-D model, sampled finely and at every depth knot."""

    name: str
    model: xr.Dataset

    @classmethod
    def of(cls, reference: str | xr.Dataset | None, knots: Array) -> "Reference":
        """A named Earth (ak135 by default) or a 1-D model, at 50 s if its own period is known."""
        period: float | None
        if isinstance(reference, xr.Dataset):
            layout, variables = read_model(reference, "prem")
            profile, period = checked_column(layout, variables, "reference").profile, layout.reference_period
            name = origin(reference)
        else:
            name = choose("reference", "ak135" if reference is None else reference, REFERENCE_EARTHS)
            profile, period = profiles.reference_profile(name), REFERENCE_EARTHS[name].reference_period
            profile = _continental(profile) if name == "ak135" else profile
        if period:
            profile = profiles.at_period(profile, period, REFERENCE_PERIOD)
        depths = np.union1d(knots, np.arange(0, knots[-1] + 2 * _SAMPLING, _SAMPLING))
        return cls(name, _as_model(_with_samples(profile, depths * KM), REFERENCE_PERIOD if period else None))

    @property
    def mantle(self) -> xr.Dataset:
        """The model from its Moho down."""
        return self.model.isel(depth=slice(int(np.argmax(self.model["vsv"].to_numpy() > MANTLE_VS)), None))

    def at_knots(self, velocity: str, knots: Array) -> xr.DataArray:
        """vsv or vsh. A knot on a discontinuity takes the upper side, so 410 km can give a temperature."""
        samples = np.searchsorted(self.model["depth"], knots - 1e-6)
        return (
            self.model[velocity].isel(depth=samples).assign_coords(depth=("depth", knots, describe("depth")))
        )


def layered_crust(crust: Any, reference: Reference) -> xr.Dataset:
    """A layered crust as it is, or the reference's own crust stretched to a Moho: a number or a map."""
    if isinstance(crust, xr.Dataset) and "layer" in crust.dims:
        return crust.compute()
    itself = crust if isinstance(crust, xr.Dataset | xr.DataArray) else xr.Dataset()
    moho = map_argument(crust, itself, "moho_depth", "crust").compute()
    moho = moho.assign_coords(
        {axis: itself[axis] for axis in ("latitude", "longitude") if axis in itself.coords}
    )
    if (moho <= 0).any() or (moho > 120).any():
        raise InvalidCubeError("crust= has a Moho outside 0 to 120 km. Give depth below sea level, in km.")
    depth = reference.model["depth"].to_numpy()[: -reference.mantle.sizes["depth"] + 1]
    if depth[-1] <= 0:
        raise InvalidCubeError("The reference has no crust to stretch to the Moho. Pass a layered crust.")
    tops = np.append(np.flatnonzero(np.diff(depth) > 0), len(depth) - 1)
    own = reference.model.isel(depth=tops).drop_vars("depth").rename_dims(depth="layer")
    top = moho * xr.DataArray(depth[tops] / depth[-1], dims="layer")
    return xr.Dataset({"layer_top": top, "density": own["density"], "vp": own["vpv"], "vs": own["vsv"]})


def crust_at(crust: xr.Dataset, places: xr.Dataset) -> xr.Dataset:
    """The columns of a layered crust at some places, in the cube's units."""
    layers = crust_layers(crust, places) / xr.DataArray([KM, 1, KM, KM], dims="property")
    layers, *_ = xr.broadcast(layers, places["latitude"], places["longitude"])
    return xr.Dataset({name: layers.isel(property=i) for i, name in enumerate(_LAYER_NAMES)})


def under_crust(profile: xr.DataArray, layers: xr.Dataset) -> xr.DataArray:
    """A profile at the depth knots with each place's own crust in it; NaN in water."""
    mantle = profile.where(profile > MANTLE_VS, profile[np.argmax(profile.to_numpy() > MANTLE_VS)].item())
    background = mantle
    for index in range(layers.sizes["layer"] - 1):
        top, bottom = (layers["layer_top"].isel(layer=index + step) for step in (0, 1))
        inside = (profile["depth"] >= top) & (profile["depth"] < bottom)
        background = xr.where(inside, layers["vs"].isel(layer=index), background)
    return background.where(background > 0)


def _continental(profile: Array) -> Array:
    """ak135-F under the continental crust of ak135, with PREM's densities.

    Its own crust is a global average 18 km thick, and the top of its mantle is 8% denser than peridotite.
    Density is not inverted for, so both would bias the velocities, and the temperatures after them.
    """
    mantle = profiles.part_below(profile, _AK135_CRUST[-1, 0]).copy()
    upper = mantle[:, profiles.DEPTH] < 400 * KM
    mantle[upper, profiles.DENSITY] = profiles.typical_density(
        *mantle[upper].T[[profiles.DEPTH, profiles.VSV]]
    )
    return np.vstack([profiles.layer_rows(_AK135_CRUST), mantle])


def _with_samples(profile: Array, depths: Array) -> Array:
    known = profile[:, profiles.DEPTH]
    new = depths[(depths < known[-1]) & ~np.isclose(depths[:, None], known, rtol=0, atol=1e-3).any(axis=1)]
    added = np.column_stack([np.interp(new, known, column) for column in profile.T])
    rows = np.vstack([profile, added])
    return rows[np.argsort(rows[:, profiles.DEPTH], kind="stable")]


def _as_model(profile: Array, period: float | None) -> xr.Dataset:
    stated = {"reference_period": period} if period else {}
    values = {
        name: (profile[:, column] / KM, describe(name, **stated)) for name, column in _VELOCITIES.items()
    }
    values["density"] = profile[:, profiles.DENSITY], describe("density")
    values["eta"] = profile[:, profiles.ETA], describe("eta")
    for name, column in (("q_mu", profiles.LOSS_MU), ("q_kappa", profiles.LOSS_KAPPA)):
        values[name] = profiles.loss_of(profile[:, column]), describe(name)  # its own inverse
    depth = ("depth", profile[:, profiles.DEPTH] / KM, describe("depth"))
    return xr.Dataset({name: ("depth", *parts) for name, parts in values.items()}, {"depth": depth})
