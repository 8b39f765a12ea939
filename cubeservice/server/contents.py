"""What an entry holds that can be sliced, and what a slice is."""

from dataclasses import dataclass, field
from typing import Any, Literal

import xarray as xr

from cubeservice.errors import InvalidCubeError, ParameterError, choose
from cubeservice.plot.flags import flag_of
from cubeservice.plot.selection import drawable, main_variable
from cubeservice.server.views import View
from cubeservice.thermal.stencil import is_grid

LEVEL_UNITS = {"depth": "km", "period": "s"}


@dataclass(frozen=True)
class Slice:
    """A map, profile or section of `variable`, in memory. `levels` are the other maps of the stack."""

    cube: xr.Dataset
    variable: str
    notes: list[str] = field(default_factory=list)
    levels: dict[str, Any] | None = None


def layout_of(cube: xr.Dataset) -> Literal["grid", "points", "profile"]:
    if is_grid(cube):
        return "grid"
    placed = all(axis in cube.coords and cube[axis].ndim == 1 for axis in ("latitude", "longitude"))
    return "points" if placed and cube.latitude.dims == cube.longitude.dims else "profile"


def sliceable(cube: xr.Dataset) -> list[str]:
    """The numeric variables that have a value at every place, and at most depth or period besides."""
    placed = set() if layout_of(cube) == "profile" else {*cube.latitude.dims, *cube.longitude.dims}
    allowed = [placed | {level} for level in LEVEL_UNITS if level in cube.indexes] + [placed] * bool(placed)
    return [name for name in drawable(cube) if set(cube[name].dims) in allowed]


def choose_variable(view: View, show: str | None, *, prefer_depth: bool = False) -> str:
    """The variable asked for, or else the product's own, or else the one that the cube is about."""
    names = sliceable(view.cube)
    if not names:
        raise InvalidCubeError(
            f'"{view.name}" has no variable that makes a map or a profile. Open it as zarr.'
        )
    if show is None and view.derivation and view.derivation.product.variable in names:
        return view.derivation.product.variable
    if show is None and prefer_depth:
        names = [name for name in names if "depth" in view.cube[name].dims] or names
    if show in view.cube.data_vars and show not in names:
        field = view.cube[show]
        holds = (
            f"has dimensions ({', '.join(map(str, field.dims))})"
            if show in drawable(view.cube)
            else "holds no numbers"
        )
        raise ParameterError(
            f'"{show}" {holds}, so it makes no map or profile. Open zarr/{view.name} for it, or show one of: '
            f"{', '.join(names)}."
        )
    if show is None:
        return main_variable(view.cube[names])
    return show if show in names else choose("show", show, names)


def with_companions(cube: xr.Dataset, name: str) -> list[str]:
    """A variable with its flag and its standard deviation, where it has them."""
    flag = flag_of(cube, name)
    wanted = (name, f"{name}_std", None if flag is None else str(flag.name))
    return [other for other in dict.fromkeys(wanted) if other and other in cube]
