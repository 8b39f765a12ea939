"""What the user's own paths can resolve: synthetic tests, and the trade-off of misfit against roughness."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from cubeservice.cube import sphere
from cubeservice.cube.provenance import provenance
from cubeservice.errors import ParameterError, choose, number, suggestion
from cubeservice.physics.constants import Array
from cubeservice.seismic.tomography.fitting import refit
from cubeservice.seismic.tomography.grid import centre_of, local_frame
from cubeservice.seismic.tomography.map_inversion import MapInversion, grid_for, invert_map, require_one
from cubeservice.seismic.tomography.raster import COVERAGE, Raster, checked_step
from cubeservice.seismic.tomography.screening import end_vectors, load_paths
from cubeservice.seismic.tomography.settings import (
    LEGENDRE_2012,
    OUTLIERS,
    Settings,
    checked_smoothing,
    checked_spacing,
)
from cubeservice.seismic.tomography.solver import Strength

PATTERNS = ("checkerboard", "spike")
_DEFAULTS: dict[str, Any] = {
    **dict.fromkeys(("period", "mode", "wave", "smoothing", "damping", "columns")),
    **{"outliers": OUTLIERS, "downweight": True, "kernel": "ray", "anisotropy": False},
}


def resolution_test(
    paths: Any,
    spacing: float = 100,
    *,
    pattern: str = "checkerboard",
    size: float | None = None,
    amplitude: float = 2.0,
    noise: bool = False,
    step: float | None = None,
    **options: Any,
) -> xr.Dataset:
    """A synthetic `input` map and what is `recovered` of it, both in percent, with the `coverage`.

    The paths, weights and regularisation are those of `invert_paths` with the same options, for one period.
    `size` (km; three spacings by default) is the width of a square or of a spike. As in Legendre et al.
    (2012), slow spikes stand in a fast background, both of `amplitude` percent. With `noise`, the real
    residuals are added to the synthetic data with random signs.
    """
    pattern = choose("pattern", pattern, PATTERNS)
    spacing = checked_spacing(spacing)
    size = number(
        "size", 3 * spacing if size is None else size, spacing, 20_000, "km, no less than the spacing"
    )
    amplitude = number("amplitude", amplitude, 0.001, 50, "percent")
    step = checked_step(step)
    inversion, parameters, attrs = _invert(paths, spacing, options)
    network, fit = inversion.network, inversion.fit

    centre = centre_of(np.concatenate(end_vectors(inversion.rows)))
    given = amplitude * _pattern(pattern, network.grid.knots, centre, size)
    values = network.averages[0] @ (1 / (1 + given[network.knots] / 100) - 1)
    if noise:
        values += fit.residuals * np.random.default_rng(0).choice([-1, 1], len(values))
    recovered = 100 * (1 / (1 + network.on_grid(refit(fit, values).model[0])) - 1)

    coverage = inversion.coverage
    raster = Raster.over(network.grid, coverage, step, 1)
    maps = {
        "input": (raster.sample(given, coverage), {"units": "%", "long_name": "Input velocity anomaly"}),
        "recovered": (raster.sample(recovered, coverage), {"units": "%", "long_name": "Recovered anomaly"}),
        "coverage": (raster.sample(coverage, coverage, fill=0), COVERAGE),
    }
    cube = xr.Dataset(
        {name: (("latitude", "longitude"), *parts) for name, parts in maps.items()}, raster.coords
    )
    parameters |= {"pattern": pattern, "size": size, "amplitude": amplitude, "noise": noise, "step": step}
    attrs |= {"synthetic": "true", "correlation": float(xr.corr(cube["input"], cube["recovered"]))}
    return cube.assign_attrs(provenance(None, f"{pattern}_test", parameters, [LEGENDRE_2012]) | attrs)


def tradeoff_curve(
    paths: Any, spacing: float = 100, *, smoothings: Sequence[float] | None = None, **options: Any
) -> xr.Dataset:
    """`misfit` (s), `roughness` (%) and `variance_reduction` (%) on `smoothing`, for one period.

    The options are those of `invert_paths`, whose smoothing is the attribute `chosen_smoothing`. By
    default the curve runs from a thirtieth of that to thirty times it, with the same paths and weights.
    """
    given = None if smoothings is None else sorted(map(checked_smoothing, np.ravel(smoothings).tolist()))
    inversion, parameters, attrs = _invert(paths, spacing, options)
    chosen, kept = inversion.fit.strength, ~inversion.fit.outliers
    tried = given or chosen.smoothing * np.logspace(-1.5, 1.5, 11)
    covered = inversion.coverage[inversion.network.knots] > 0

    fit, points = inversion.fit, []
    for smoothing in tried:
        damping = chosen.damping * (smoothing / chosen.smoothing if parameters["damping"] is None else 1)
        fit = refit(fit, inversion.data.values, Strength(smoothing, damping))
        roughness = 100 * _rms((fit.solver.roughness @ fit.model[0])[covered])
        misfit = _rms(inversion.seconds(fit.residuals)[kept])
        points.append((misfit, roughness, inversion.variance_reduction(fit.residuals)))

    described = {
        "misfit": {"units": "s", "long_name": "Root-mean-square travel-time residual"},
        "roughness": {
            "units": "%",
            "long_name": "Root-mean-square difference of a knot from its neighbourhood",
        },
        "variance_reduction": {"units": "%", "long_name": "Variance reduction"},
    }
    columns = zip(described.items(), np.transpose(points), strict=True)
    curve = xr.Dataset({name: ("smoothing", values, about) for (name, about), values in columns})
    attrs = provenance(None, "tradeoff_curve", parameters, [LEGENDRE_2012]) | attrs
    return curve.assign_coords(smoothing=tried).assign_attrs(attrs, chosen_smoothing=chosen.smoothing)


def _invert(paths: Any, spacing: float, options: dict[str, Any]) -> tuple[MapInversion, dict, dict]:
    """The inversion of the real data, its parameters, and the attributes that it passes on."""
    for name in options.keys() - _DEFAULTS.keys():
        raise ParameterError(
            f"There is no option {name!r}.{suggestion(name, _DEFAULTS)} Choose from: {', '.join(_DEFAULTS)}."
        )
    given = _DEFAULTS | options
    settings = Settings.checked(
        spacing, given["smoothing"], given["damping"], given["outliers"], given["downweight"]
    )
    loaded = load_paths(paths, given["columns"], **{name: given[name] for name in ("period", "mode", "wave")})
    require_one(loaded.rows, "wave", "mode", "period")
    grid = grid_for(loaded.rows, settings.spacing, given["kernel"])
    inversion = invert_map(loaded.rows, grid, settings, given["kernel"], given["anisotropy"])
    return inversion, given | asdict(settings), dict(loaded.attrs)


def _pattern(pattern: str, knots: Array, centre: Array, size: float) -> Array:
    """Between -1 and 1, and laid out from the centre, where its cells are square even at a pole."""
    north, east = (
        np.radians(sphere.positions(knots @ local_frame(centre)[[2, 0, 1]].T)) * sphere.RADIUS / size
    )
    if pattern == "checkerboard":
        return np.sin(np.pi * east) * np.sin(np.pi * north)
    apart = 2.5  # sizes between spikes
    offset = np.hypot(*((axis + apart / 2) % apart - apart / 2 for axis in (east, north)))
    return 1 - 2 * np.cos(np.pi / 2 * np.minimum(offset, 1)) ** 2


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
