"""Which variables are the axes: by name, by CF attribute, and by the company they keep."""

import re

import numpy as np
import xarray as xr

from cubeservice.cube.variables import POINT
from cubeservice.io.hints import spell
from cubeservice.io.reading import Reading, quoted
from cubeservice.io.rules.labels import rename, stated_units
from cubeservice.io.vocabulary import UNNAMED, axis_named, is_volumetric, key, measures, quantity_named

VERTICAL = ("depth", "radius", "z", "elevation")  # in order of preference
_DEPTHS = ("moho_depth", "lithosphere_thickness")  # what a column called depth may be a map of
_BY_UNITS = {r"degrees?(n|north|s|south)": "latitude", r"degrees?(e|east|w|west)": "longitude"}
_BY_DESCRIPTION = {
    r"co-?latitude": "colatitude",
    r"(geographic )?latitude": "latitude",
    r"(geographic )?longitude": "longitude",
    r"depth": "depth",
    r"radius": "radius",
    r"projection_x": "x",
    r"projection_y": "y",
}


def name_axes(data: xr.Dataset, reading: Reading) -> xr.Dataset:
    """The dataset with its axes as coordinates, named for their roles.

    The roles are latitude or colatitude and longitude, or else x and y; one of `VERTICAL`; and period.
    """
    roles = _roles(data, reading)
    data = _with_points(data, roles)
    if {"latitude", "colatitude"} & roles.keys() and "longitude" in roles:
        spare = [role for role in ("x", "y", "colatitude" * ("latitude" in roles)) if role in roles]
        data = data.drop_vars([roles.pop(role) for role in spare])
    elif "colatitude" in roles and (phi := [name for name in data.variables if key(name) == "phi"]):
        roles["longitude"] = str(phi[0])
    _choose_vertical(data, roles, reading)
    if "depth" in roles and "radius" in data and POINT in data.dims:
        data = data.drop_vars("radius")
    data = data.set_coords(list(roles.values()))
    strays = {
        name: "z" if name == "depth" else f"{name}_" for name in roles if name in data and roles[name] != name
    }
    if "depth" in data.data_vars:  # a map of the depth of something
        strays["depth"] = "value" if "z" in data.variables else "z"
    data = _as_dimensions(rename(data, strays | {name: role for role, name in roles.items()}), reading)
    _check_complete(data, reading)
    return _without_clutter(data, reading)


def _with_points(data: xr.Dataset, roles: dict[str, str]) -> xr.Dataset:
    """A dimension along which both horizontal positions vary runs through points."""
    for pair in (("latitude", "longitude"), ("colatitude", "longitude"), ("y", "x")):
        if POINT not in data.dims and all(role in roles for role in pair):
            north, east = (data[roles[role]].dims for role in pair)
            if len(north) == 1 and north == east:
                return data.drop_indexes(north[0], errors="ignore").rename_dims({north[0]: POINT})
    return data


def _roles(data: xr.Dataset, reading: Reading) -> dict[str, str]:
    roles: dict[str, str] = {}
    for name in map(str, data.variables):
        role = _role(data[name], is_table=POINT in data.dims)
        if role is None or data[name].ndim > (2 if role in ("latitude", "longitude") else 1):
            continue
        if role in roles:
            ranks = [
                (other in data.dims, other == role, axis_named(other) == role)
                for other in (roles[role], name)
            ]
            if ranks[0] == ranks[1]:
                raise reading.ambiguous(
                    f"both {quoted(roles[role])} and {quoted(name)} could be the {role}. "
                    f"Rename one, as in {spell('quantity', {name: 'other'})}."
                )
            name = name if ranks[1] > ranks[0] else roles[role]
        roles[role] = name
    return roles


def _role(values: xr.DataArray, is_table: bool) -> str | None:
    by_name = axis_named(values.name)
    if by_name in ("colatitude", "longitude", "depth", "period"):
        return by_name
    if not by_name and quantity_named(values.name) not in (None, *UNNAMED):
        return None
    if by_name in ("x", "y") or (not by_name and values.name in values.coords):
        for pattern, role in _BY_UNITS.items():
            if re.fullmatch(pattern, key(values.attrs.get("units", ""))):
                return role
    is_axis = values.name in values.dims or (by_name is not None and values.ndim == 1)
    descriptions = (str(values.attrs.get(name, "")).lower() for name in ("standard_name", "long_name"))
    for text in descriptions if is_axis or values.name in values.coords else ():
        for pattern, role in _BY_DESCRIPTION.items():
            if re.match(pattern, text) and (by_name != "latitude" or role == "colatitude"):
                return role
    if by_name or is_table or not is_axis:
        return by_name
    axis = str(values.attrs.get("axis", "")).lower()
    is_vertical = "positive" in values.attrs or measures(stated_units(values) or "", "depth")
    return axis if axis in ("x", "y", "z") else "z" if is_vertical else None


def _choose_vertical(data: xr.Dataset, roles: dict[str, str], reading: Reading) -> None:
    """Leave one vertical axis in `roles`. In a table, z or elevation is often what was measured."""
    others = [name for name in data.data_vars if name not in roles.values()]
    hinted = [name for name in reading.hints.quantity if isinstance(reading.hints.quantity, tuple)]
    meanings = [quantity_named(name) for name in (*hinted, *others)] if others else []
    fills_a_volume = any(map(is_volumetric, meanings)) or (not hinted and bool({*UNNAMED} & {*meanings}))
    chosen: str | None = None
    for role in [role for role in VERTICAL if role in roles]:
        values = data[roles[role]]
        if POINT not in data.dims:
            horizontal = {dim for axis in roles if axis not in VERTICAL for dim in data[roles[axis]].dims}
            fits = not {*values.dims} & horizontal and (values.ndim == 1 or role != "elevation")
        elif role == "depth":
            is_wanted = any(
                quantity_named(name) in _DEPTHS and meanings.count(quantity_named(name)) < 2
                for name in hinted
            )
            fits = (bool(others) and not is_wanted) or any(other in roles for other in ("z", "elevation"))
        elif role == "elevation":
            fits = fills_a_volume and values.dtype.kind in "fiu" and float(np.nanmedian(values)) < 0
        else:
            fits = fills_a_volume or (bool(others) and not {"latitude", "x", "colatitude"} & roles.keys())
        if fits and not chosen and not (reading.hints.depth and role != "depth"):
            chosen = role
        else:
            del roles[role]


def _as_dimensions(data: xr.Dataset, reading: Reading) -> xr.Dataset:
    """Make each axis of a grid its own dimension."""
    for name in ("latitude", "longitude"):
        if name in data.coords and data[name].ndim == 2:
            plane = data.variables[name].load()
            for dim in plane.dims:
                if (abs(plane - plane.isel({dim: 0})) < 1e-5).all():
                    data = data.assign_coords({name: plane.isel({dim: 0})})
                    break
    axes = [name for name in data.coords if axis_named(name) == name and data[name].ndim == 1]
    dims = [data[name].dims[0] for name in axes]
    for name, dim in zip(map(str, axes), dims, strict=True):
        if dims.count(dim) == 1 and dim not in (name, POINT):
            data = data.swap_dims({dim: name}).drop_vars([dim], errors="ignore")
    return data


def _check_complete(data: xr.Dataset, reading: Reading) -> None:
    have = {str(name) for name in data.coords if axis_named(name) == name}
    north, east = have & {"latitude", "colatitude", "y"}, have & {"longitude", "x"}
    empty = [str(dim) for dim in data.dims if axis_named(dim) and dim not in data.coords]
    empty = [dim for dim in empty if not any(dim in data[name].dims for name in have)]
    if empty:
        raise reading.damaged(
            f"the dimension {quoted(empty[0])} has no coordinate values, so it cannot be placed."
        )
    if have and bool(north) == bool(east):
        return
    lacking = "longitude" if north else "latitude" if east else "latitude, longitude or depth"
    names = ", ".join(
        quoted(data[name].encoding.get("called", name), 24) for name in list(data.variables)[:12]
    )
    fix = (
        f"Name the columns in order, as in {spell('columns', ['longitude', 'latitude', 'depth', 'vs'])}"
        if reading.lines is not None
        else f"Name the axes, as in {spell('quantity', {'old_name': lacking.split(',')[0]})}"
    )
    raise reading.ambiguous(f"no {lacking} was found among {names}. {fix}.")


def _without_clutter(data: xr.Dataset, reading: Reading) -> xr.Dataset:
    """Without cell bounds, dimensions of length one that are no axes, and variables that lie on no axis."""
    axes = [name for name in data.coords if axis_named(name) == name]
    bounds = {str(data[name].attrs.get("bounds")) for name in axes}
    spanned = {dim for name in axes for dim in data[name].dims}
    idle = [dim for dim, size in data.sizes.items() if size == 1 and dim not in spanned]
    data = data.squeeze(idle, drop=True)
    unplaced = [name for name, values in data.data_vars.items() if not spanned & {*values.dims}]
    data = data.drop_vars([*unplaced, *bounds], errors="ignore")
    if not data.data_vars:
        raise reading.damaged("holds positions but no values.")
    if empty := [dim for dim, size in data.sizes.items() if not size]:
        raise reading.damaged(f"is empty: the dimension {quoted(empty[0])} has no length.")
    is_layered = any(is_volumetric(quantity_named(name)) for name in data.data_vars)
    for dim in [str(dim) for dim in data.dims if dim not in spanned][:1] if is_layered else ():
        if not {*VERTICAL, "period"} & {*axes}:
            hint = spell("quantity", {dim: "depth"})
            reading.assume(f"The dimension {quoted(dim)} was not taken as depth; if it is, pass {hint}.")
    used = {dim for values in data.data_vars.values() for dim in values.dims}
    return data.drop_dims([dim for dim in data.dims if dim not in used])
