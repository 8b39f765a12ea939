"""A shear-velocity cube from measurements along paths."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cubeservice.cube import sphere
from cubeservice.cube.access import depth_of
from cubeservice.cube.provenance import origin, provenance
from cubeservice.cube.variables import AXES, describe
from cubeservice.errors import InvalidCubeError, ParameterError, choose, number
from cubeservice.physics.constants import Array
from cubeservice.seismic.tomography.background import Reference, crust_at, layered_crust, under_crust
from cubeservice.seismic.tomography.constraints import checked_depths, path_constraints
from cubeservice.seismic.tomography.raster import COVERAGE, Raster, checked_step
from cubeservice.seismic.tomography.screening import geometry_faults, report, usable
from cubeservice.seismic.tomography.settings import LEGENDRE_2012, OUTLIERS, Settings
from cubeservice.seismic.tomography.table import ENDS
from cubeservice.seismic.tomography.volume_inversion import VolumeInversion, invert_volume, vertical_penalty

# Anomalies are largest in the crust, and weaken through the mantle: (depths in km, weights).
_DEPTH_WEIGHTS = ((36, 56, 200, 1009), (0.6, 1.0, 1.2, 4.0))
_UNSEEN = 0.05  # of the coverage at a place's best depth


def invert_paths_3d(
    paths: Any,
    spacing: float = 100,
    *,
    reference: str | xr.Dataset | None = None,
    crust: Any = None,
    smoothing: float | None = None,
    damping: float | None = None,
    vertical_smoothing: float = 5.0,
    depth_weights: Sequence[float] | None = None,
    outliers: float | None = OUTLIERS,
    downweight: bool = True,
    wavelength: float = 0.0,
    step: float | None = None,
    **table_options: Any,
) -> xr.Dataset:
    """A cube of `dvs` (%), `vsv` (km/s) and `coverage`, after Legendre et al. (2012).

    Parameters
    ----------
    paths
        A table of multimode phase velocities, which goes through `path_constraints` with `table_options`
        (depths, period, mode, wave, columns). Or constraints from any method: a Dataset with `kernel` on
        (constraint, depth), and `value`, lat1, lon1, lat2, lon2 and optionally `std` on constraint.
    reference, crust
        What dvs is relative to; see `path_constraints`. A crust adds `moho_depth` to the cube.
    vertical_smoothing
        Weight of a knot's difference from those above and below it, relative to its own value.
    depth_weights
        For each depth knot, a factor on the smoothing and damping. By default it rises from 0.6 in the crust
        to 1 below it and 4 at 1009 km.
    wavelength
        In km: average over the first Fresnel zone of such a wave, not along rays.

    The other options are those of `invert_paths`. Love waves give `vsh` in place of `vsv`. Velocity is NaN
    where no path passes, and at depths to which the paths there are all but blind.
    """
    settings = Settings.checked(spacing, smoothing, damping, outliers, downweight)
    vertical_smoothing = number("vertical_smoothing", vertical_smoothing, 0, 1000)
    wavelength = number("wavelength", wavelength, 0, 5000, "km")
    step = checked_step(step)
    for name in table_options:
        choose("option", name, ("depths", "period", "mode", "wave", "columns"))
    if not isinstance(paths, xr.Dataset):
        paths = path_constraints(paths, reference=reference, crust=crust, **table_options)
    elif table_options or (reference is not None and {"vsv", "vsh"} & set(paths)):
        given = ", ".join(table_options) or "reference"
        raise ParameterError(f"The constraints have already settled {given}. Pass it to path_constraints.")
    constraints, attrs = _screened(paths)
    knots = checked_depths(depth_of(constraints).to_numpy())
    weights = _depth_weights(depth_weights, knots)
    earth = Reference.of(reference, knots)

    inversion = invert_volume(
        constraints, settings, vertical_penalty(weights, vertical_smoothing), wavelength
    )
    cube = _with_velocity(_as_cube(inversion, knots, step), constraints, earth, crust)
    parameters = asdict(settings) | {
        "reference": reference,
        "crust": crust,
        "vertical_smoothing": vertical_smoothing,
    }
    parameters |= {"depth_weights": weights, "wavelength": wavelength, "step": step}
    attrs["title"] = "3-D path tomography"
    attrs |= inversion.fit.statistics | {"variance_reduction": inversion.variance_reduction}
    return cube.assign_attrs(provenance(paths, "path_tomography_3d", parameters, [LEGENDRE_2012]) | attrs)


def _screened(constraints: xr.Dataset) -> tuple[xr.Dataset, dict[str, Any]]:
    """The constraints that can be used, and the attribute that names the others."""
    needed = {"kernel": {"constraint", "depth"}, "depth": {"depth"}}
    needed |= {name: {"constraint"} for name in ("value", *ENDS, *({"std"} & set(constraints.variables)))}
    if wrong := [
        n for n, dims in needed.items() if n not in constraints.variables or set(constraints[n].dims) != dims
    ]:
        raise InvalidCubeError(
            f"The constraints lack {', '.join(wrong)}. They need kernel on (constraint, depth), and value, "
            f"{', '.join(ENDS)} on constraint. Pass measured velocities as a DataFrame or a file."
        )
    constraints = constraints.compute()
    with np.errstate(invalid="ignore"):
        faults = geometry_faults(
            constraints, sphere.distance(*(constraints[name].to_numpy() for name in ENDS))
        )
    size = abs(constraints["kernel"]).sum("depth", skipna=False)
    faults["a missing value or an empty kernel"] = ~(
        (size > 0) & np.isfinite(size + constraints["value"])
    ).to_numpy()
    if "std" in constraints:
        faults["a std that is not a positive number"] = ~(constraints["std"] > 0).to_numpy()
    notes: list[str] = []
    good = usable(faults, pd.RangeIndex(len(size)), origin(constraints), notes)
    earlier = {name: constraints.attrs[name] for name in ("assumptions",) if name in constraints.attrs}
    return constraints if good.all() else constraints.isel(constraint=good), dict(report(notes, earlier))


def _depth_weights(given: Sequence[float] | None, knots: Array) -> Array:
    if given is None:
        return np.interp(knots, *_DEPTH_WEIGHTS)
    weights = np.array([number("depth_weights", weight, 1e-3, 1e3) for weight in np.ravel(given).tolist()])
    if len(weights) != len(knots):
        raise ParameterError(
            f"depth_weights has {len(weights)} values. Pass one for each of {len(knots)} depths."
        )
    return weights


def _as_cube(inversion: VolumeInversion, knots: Array, step: float | None) -> xr.Dataset:
    best = inversion.coverage.max(axis=0)
    raster = Raster.over(inversion.grid, best, step, len(knots))
    coverage = np.array([raster.sample(shell, best, fill=0) for shell in inversion.coverage])
    dvs = np.array([raster.sample(shell, best) for shell in inversion.dvs])
    dvs[coverage < _UNSEEN * coverage.max(axis=0)] = np.nan
    coords = raster.coords | {"depth": ("depth", knots, describe("depth"))}
    return xr.Dataset({"dvs": (AXES, dvs, describe("dvs")), "coverage": (AXES, coverage, COVERAGE)}, coords)


def _with_velocity(cube: xr.Dataset, constraints: xr.Dataset, earth: Reference, crust: Any) -> xr.Dataset:
    """The cube with absolute velocity, on the constraints' own reference if they carry one."""
    velocity = "vsh" if "vsh" in constraints else "vsv"
    profile = (
        constraints[velocity]
        if velocity in constraints
        else earth.at_knots(velocity, cube["depth"].to_numpy())
    )
    name = constraints.attrs.get("reference_model", "") if velocity in constraints else earth.name
    stated = {key: profile.attrs[key] for key in ("reference_period",) if key in profile.attrs}
    background = xr.DataArray(profile.to_numpy(), {"depth": cube["depth"]})
    if crust is not None:
        layers = crust_at(layered_crust(crust, earth), cube)
        background = under_crust(background, layers)
        moho = layers["layer_top"].isel(layer=-1)
        cube["moho_depth"] = AXES[1:], moho.transpose(*AXES[1:]).to_numpy(), describe("moho_depth")
    absolute = ((1 + cube["dvs"] / 100) * background).transpose(*AXES).to_numpy()
    cube["dvs"].attrs |= stated | ({"reference_model": name} if name else {})
    return cube.assign({velocity: (AXES, absolute, describe(velocity, **stated))})
