"""GMT's grids from before version 4, which keep all their nodes in one dimension."""

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from cubeservice.io.reading import Reading
from cubeservice.io.vocabulary import is_unit


def is_old_grid(raw: xr.Dataset) -> bool:
    """Whether a netCDF file has the old layout."""
    return {"x_range", "y_range", "z"} <= set(raw.variables) and raw["z"].ndim == 1


def unfolded(raw: xr.Dataset, reading: Reading) -> xr.Dataset:
    """The grid as z(y, x), still packed. Its rows run from north to south."""
    ranges = np.array([raw["x_range"].values, raw["y_range"].values], float)
    spacing = raw["spacing"].values.astype(float) if "spacing" in raw else None
    stated = raw["z"].attrs.get("node_offset", raw.attrs.get("node_offset"))
    is_pixel = bool(stated is not None and int(stated))
    if "dimension" in raw:
        counts = raw["dimension"].values.astype(int)
        if stated is None and spacing is not None:
            is_pixel = bool(np.allclose(counts * spacing, np.diff(ranges)[:, 0]))
    elif spacing is not None:
        counts = np.round(np.diff(ranges)[:, 0] / spacing).astype(int) + (not is_pixel)
    else:
        raise reading.damaged("is an old GMT grid with neither its spacing nor its dimensions.")
    if counts.min() < 1 or counts.prod() != raw["z"].size:
        raise reading.damaged(f"has {raw['z'].size:,} values for a grid of {counts[0]} by {counts[1]}.")
    x, y = (_nodes(low, high, count, is_pixel) for (low, high), count in zip(ranges, counts, strict=True))
    rows = indexing.LazilyIndexedArray(_Rows(raw["z"].variable, (len(y), len(x))))
    return xr.Dataset(
        {"z": xr.Variable(("y", "x"), rows, _label(raw, "z") | raw["z"].attrs)},
        {"x": ("x", x, _label(raw, "x")), "y": ("y", y[::-1], _label(raw, "y"))},
        {"history": raw.attrs.get("source", "")}
        | {name: text for name, text in raw.attrs.items() if name != "source"},
    )


def _nodes(low: float, high: float, count: int, is_pixel: bool) -> np.ndarray:
    """Gridline nodes lie on the edges of the range, and pixel nodes half a cell inside them."""
    return (
        low + (np.arange(count) + 0.5) * (high - low) / count if is_pixel else np.linspace(low, high, count)
    )


def _label(raw: xr.Dataset, axis: str) -> dict[str, str]:
    """GMT wrote a name and a unit into one attribute, as "depth [km]"."""
    text = str(raw[f"{axis}_range"].attrs.get("units", "")).strip() if f"{axis}_range" in raw else ""
    name, bracket, units = text.rstrip("]").partition("[")
    if bracket:
        return {"long_name": name.strip(), "units": units}
    return {"units": text} if is_unit(text) else {} if text.startswith("user_") else {"long_name": text}


class _Rows(BackendArray):
    """A one-dimensional variable seen as rows, of which only those asked for are read."""

    def __init__(self, flat: xr.Variable, shape: tuple[int, int]) -> None:
        self.flat, self.shape, self.dtype = flat, shape, flat.dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, self._read)

    def _read(self, key: tuple[int | slice, int | slice]) -> np.ndarray:
        rows, width = np.arange(self.shape[0])[key[0]], self.shape[1]
        first, last = (int(rows.min()), int(rows.max())) if rows.size else (0, 0)
        block = self.flat[first * width : (last + 1) * width].values.reshape(-1, width)
        return block[rows - first][..., key[1]]
