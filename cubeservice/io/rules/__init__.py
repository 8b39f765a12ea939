"""The one set of rules that turns any format's raw dataset into a cube.

A format returns variables as the file has them; a table is a dataset on the dimension `point`.
`arrange` settles names and axes, and `settle` then settles units and missing values. They are two
steps because the slices of one model must agree on whether their perturbations are percentages.
"""

import xarray as xr

from cubeservice.cube.variables import POINT
from cubeservice.io.reading import Reading
from cubeservice.io.rules.axes import name_axes
from cubeservice.io.rules.depths import add_level, settle_depth, settle_period
from cubeservice.io.rules.labels import apply_renames, attach_units
from cubeservice.io.rules.lattice import arrange_rows
from cubeservice.io.rules.levels import join_levels
from cubeservice.io.rules.names import name_variables
from cubeservice.io.rules.ordering import order_axes
from cubeservice.io.rules.positions import settle_positions
from cubeservice.io.rules.values import amplitudes, settle

__all__ = ["amplitudes", "arrange", "settle"]


def arrange(raw: xr.Dataset, reading: Reading) -> xr.Dataset:
    """The dataset with the cube's names and axes. Its values are untouched, and not yet in Dask."""
    data = attach_units(apply_renames(raw, reading), reading)
    data = attach_units(join_levels(name_axes(data, reading), reading), reading)
    data = settle_positions(settle_period(settle_depth(data, reading), reading), reading)
    data = order_axes(data, reading)
    data = arrange_rows(data, reading) if POINT in data.dims else data
    return add_level(attach_units(name_variables(data, reading), reading), reading)
