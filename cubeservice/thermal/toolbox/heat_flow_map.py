"""A map of surface heat flow from scattered measurements."""

from collections.abc import Callable, Sequence
from enum import IntFlag
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from cubeservice.cube.access import Cube, variable
from cubeservice.cube.provenance import provenance
from cubeservice.cube.variables import describe
from cubeservice.errors import choose, number
from cubeservice.physics.constants import Array
from cubeservice.physics.laws.goes import GOES_2000
from cubeservice.physics.laws.shapiro import SHAPIRO_2004
from cubeservice.thermal.toolbox.arguments import refuse_options
from cubeservice.thermal.toolbox.results import every_flag, flagged_dataset
from cubeservice.thermal.toolbox.site_means import (
    Blocks,
    Means,
    Sites,
    block_means,
    cluster_weights,
    gaussian_means,
)

METHODS = {"block": GOES_2000, "gaussian": SHAPIRO_2004}
SIGMA = 200.0  # km; Shapiro & Ritzwoller (2004), section 3.1


class HeatFlowMapFlag(IntFlag):
    """The bits of `heat_flow_flag` on a gridded map. Only NO_DATA means NaN."""

    NO_DATA = 1
    NEGATIVE_SITES_LEFT_OUT = 2
    GEOTHERMAL_SITES_LEFT_OUT = 4
    FAR_FROM_SITES = 8


def grid_heat_flow(
    sites: Cube,
    method: str = "block",
    *,
    spacing: float = 1.0,
    sigma: float | None = None,
    region: Sequence[float] = (-180, 180, -90, 90),
    maximum: float = 250.0,
    cluster: float = 10.0,
) -> xr.Dataset:
    """Grid `heat_flow` sites: `heat_flow`, `heat_flow_std`, `heat_flow_count` and `heat_flow_flag`.

    "block" averages the sites in each block of `spacing` degrees (Goes et al. 2000, section 3.3).
    "gaussian" weights the sites within 3σ of its centre by exp(-d²/2σ²), with `sigma` 200 km unless given
    (Shapiro & Ritzwoller 2004, section 3.1). `region` is (west, east, south, north).

    Two rules keep geothermal fields from dominating. Sites above `maximum` (mW/m2) are left out, as are
    negative ones. And all the sites in a square of `cluster` km weigh as much as one; 0 turns this off.
    """
    method = choose("method", method, METHODS)
    blocks = Blocks.filling(region, number("spacing", spacing, 0.001, 90, "degrees"))
    average: Callable[[Sites, Blocks], Means] = block_means
    if method == "gaussian":
        sigma = number("sigma", SIGMA if sigma is None else sigma, 0.1, 5000, "km")
        average = partial(gaussian_means, sigma=sigma)
    else:
        refuse_options('method="block"', sigma=sigma)
    rules = {
        "maximum": number("maximum", maximum, 1, np.inf, "mW/m2"),
        "cluster": number("cluster", cluster, 0, 1000, "km"),
    }

    heat_flow = variable(sites, "heat_flow")
    columns = _site_columns(heat_flow, variable(sites, "latitude"), variable(sites, "longitude"))
    latitude, longitude = blocks.centres()
    grid = {"latitude": latitude, "longitude": longitude}
    # The axes go in as arguments to give the result its shape before any site has been read.
    axes = [
        xr.DataArray(values, {name: (name, values, describe(name))}, name) for name, values in grid.items()
    ]
    result = flagged_dataset(
        lambda value, north, east, *axes: _grid(value, north, east, blocks=blocks, average=average, **rules),
        [*columns, *axes],
        {
            "heat_flow": describe("heat_flow"),
            "heat_flow_std": describe("heat_flow", long_name="Standard deviation of the sites' heat flow"),
            "heat_flow_count": {"units": "1", "long_name": "Number of heat-flow sites"},
        },
        HeatFlowMapFlag,
        "heat_flow",
        heat_flow.dtype,
        core_dims=[["site"]] * 3 + [[]] * 2,
    )
    result["heat_flow_count"] = result["heat_flow_count"].astype(np.int32)
    parameters = {"method": method, "spacing": blocks.spacing, "sigma": sigma, "region": list(region)} | rules
    return result.assign_attrs(provenance(sites, "grid_heat_flow", parameters, [METHODS[method]]))


def _site_columns(*columns: xr.DataArray) -> list[xr.DataArray]:
    """The columns as flat arrays of one chunk, whatever the dimensions of the sites."""
    sizes = {dim: size for column in columns for dim, size in column.sizes.items()}
    flat = [xr.DataArray(column.variable.set_dims(sizes).data.ravel(), dims="site") for column in columns]
    return [column.chunk(-1) if column.chunks else column for column in flat]


def _grid(
    heat_flow: Array,
    latitude: Array,
    longitude: Array,
    *,
    blocks: Blocks,
    average: Callable[[Sites, Blocks], Means],
    maximum: float,
    cluster: float,
) -> tuple[NDArray, ...]:
    rows = np.column_stack([latitude, longitude, heat_flow]).astype(float)
    placed = np.isfinite(rows).all(axis=1) & (np.abs(latitude) <= 90)
    # Databases repeat a site's row for each measurement down its borehole.
    latitude, longitude, heat_flow = np.unique(rows[placed], axis=0).T
    negative, geothermal = heat_flow < 0, heat_flow > maximum
    kept = ~negative & ~geothermal
    weight = cluster_weights(latitude[kept], longitude[kept], cluster)
    means = average(Sites(latitude[kept], longitude[kept], heat_flow[kept], weight), blocks)

    block, cells = blocks.locate(latitude, longitude), np.arange(blocks.size)
    flags = every_flag(
        {
            HeatFlowMapFlag.NO_DATA: means.sites == 0,
            HeatFlowMapFlag.NEGATIVE_SITES_LEFT_OUT: np.isin(cells, block[negative]),
            HeatFlowMapFlag.GEOTHERMAL_SITES_LEFT_OUT: np.isin(cells, block[geothermal]),
            HeatFlowMapFlag.FAR_FROM_SITES: means.distant,
        }
    )
    return tuple(values.reshape(blocks.shape) for values in (means.mean, means.std, means.sites, flags))
