"""Turn a Dataset into what a store can hold: plain numbers and text, with attributes in JSON."""

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cubeservice.errors import InvalidCubeError
from cubeservice.io.remote import redact
from cubeservice.io.store.chunking import choose_all_chunks
from cubeservice.io.store.layout import FORMAT_ATTRIBUTE, OWN, ROOT, TEXT, ArrayLayout, StoredVariable

_PACKING = ("_FillValue", "missing_value", "scale_factor", "add_offset", "_Unsigned")
_UNSAFE_IN_A_KEY = re.compile(r'[/\\:*?"<>|#%\x00-\x1f]|^[.]|^__|[. ]$')
_LONGEST_FOLDER = 60  # characters: at four bytes each, within the 255 bytes of a file name


@dataclass(frozen=True)
class Prepared:
    """A cube ready to be written, with the data of each variable under the name of its folder."""

    variables: list[StoredVariable]
    data: dict[str, xr.Variable]
    attrs: dict[str, Any]


def prepare(cube: xr.Dataset | xr.DataArray) -> Prepared:
    """Lay out a cube. Encodings inherited from its source are dropped, since they describe another file."""
    cube = _as_dataset(cube)
    variables = []
    data: dict[str, xr.Variable] = {}
    chunks = choose_all_chunks(cube.variables)
    for name, original in cube.variables.items():
        is_time = original.dtype.kind in "mM" or isinstance(_index(cube, name), xr.CFTimeIndex)
        variable = _plain(name, original.to_base_variable(), is_time)
        is_coordinate, dims = name in cube.coords, tuple(map(str, variable.dims))
        is_index = dims == (str(name),)
        folder = _folder(str(name), {*data, *map(str, cube.variables)} - {str(name)}, is_coordinate, is_index)
        layout = ArrayLayout(folder, dims, variable.shape, chunks[name], variable.dtype.newbyteorder("="))
        variables.append(
            StoredVariable(str(name), layout, _attributes(variable.attrs), is_coordinate, is_time)
        )
        data[folder] = variable
    return Prepared(variables, data, _attributes(cube.attrs))


def _as_dataset(cube: xr.Dataset | xr.DataArray) -> xr.Dataset:
    if isinstance(cube, xr.DataArray):
        if cube.name is None:
            raise InvalidCubeError('The array has no name to be stored under. Give it one: .rename("vs").')
        cube = cube.to_dataset()
    if not isinstance(cube, xr.Dataset):
        raise InvalidCubeError(
            f"write_cube takes an xarray Dataset and then a path, not a {type(cube).__name__} first."
        )
    stacked = [dim for dim in cube.dims if isinstance(_index(cube, dim), pd.MultiIndex)]
    return cube.reset_index(stacked) if stacked else cube


def _index(cube: xr.Dataset, name: Hashable) -> pd.Index | None:
    return getattr(cube.xindexes.get(name), "index", None)  # not every index is one of pandas


def _plain(name: Hashable, variable: xr.Variable, is_time: bool) -> xr.Variable:
    """The variable as numbers, booleans or text."""
    variable = variable.copy(deep=False)
    variable.encoding = {}
    if is_time:
        return xr.conventions.encode_cf_variable(variable.compute(), name=name)
    if not isinstance(variable.dtype, np.dtype) or variable.dtype.kind in "OSUT":
        attrs = {key: value for key, value in variable.attrs.items() if key not in _PACKING}
        return xr.Variable(variable.dims, _text_or_numbers(np.asarray(variable.values)), attrs)
    if variable.dtype.kind not in "biufc" or variable.dtype.char in "gG":
        raise InvalidCubeError(
            f'"{name}" has type {variable.dtype}, which zarr cannot hold. Convert or drop it.'
        )
    if any(key in variable.attrs for key in _PACKING):
        # Left in place, these would make xarray read other values than open_cube does.
        options = {"decode_times": False, "decode_timedelta": False, "decode_coords": False}
        return xr.decode_cf(xr.Dataset({"packed": variable}), **options).variables["packed"]  # type: ignore[arg-type]
    return variable


def _text_or_numbers(values: np.ndarray) -> np.ndarray:
    if values.dtype.kind in "biuf":
        return values
    items = values.astype(object).reshape(-1)
    missing = pd.isna(items)
    kind = pd.api.types.infer_dtype(items[~missing])
    if kind in ("integer", "boolean") and not missing.any():
        return np.array(items.tolist()).reshape(values.shape)
    if kind in ("integer", "floating", "mixed-integer-float", "decimal"):
        return np.where(missing, np.nan, items).astype(float).reshape(values.shape)
    text = ["" if absent else _text(item) for item, absent in zip(items, missing, strict=True)]
    return np.array(text, TEXT).reshape(values.shape)


def _text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return str(value).encode(errors="replace").decode()


def _folder(name: str, taken: set[str], is_coordinate: bool, is_index: bool) -> str:
    """The variable's name, unless that cannot be a folder. The manifest keeps the true name."""
    folder = _UNSAFE_IN_A_KEY.sub("_", name[:_LONGEST_FOLDER])
    if is_coordinate and not is_index:
        folder = re.sub(r"\s", "_", folder)  # CF lists coordinates with spaces between them
    while folder in {*taken, OWN, ROOT, ""}:
        folder += "_"
    return folder


def _attributes(attrs: Mapping[Any, Any]) -> dict[str, Any]:
    return _json({key: value for key, value in attrs.items() if key not in (FORMAT_ATTRIBUTE, "coordinates")})


def _json(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {_text(key): _json(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic | xr.DataArray):
        array = np.asarray(value)
        value = (array.astype(str) if array.dtype.kind in "mM" else array).tolist()
    if isinstance(value, set | frozenset):
        value = sorted(value, key=str)
    if isinstance(value, list | tuple):
        return [_json(item) for item in value]
    return value if isinstance(value, bool | int | float | None) else redact(_text(value))
