"""An entry opened for slicing. Where a product allows, its source is cut before anything is derived."""

import json
import math
import threading
from collections.abc import Hashable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from cachetools import LRUCache, cached

from cubeservice.catalog import Catalog
from cubeservice.catalog.drivers import DerivedSource, Source
from cubeservice.products import Product
from cubeservice.server import limits
from cubeservice.server.failures import computing, deriving, reading
from cubeservice.server.privacy import public_cube
from cubeservice.thermal.stencil import Stencil

_OPEN_CUBES, _OPEN_VIEWS = 16, 32
_SAMPLES_IN_ONE_PIECE = 2**22
_HORIZONTAL = ("latitude", "longitude", "point")
# These are carried onto any cube's positions. Other cubes with depth combine with the source level by level.
_REGRIDDED = ("moho", "reference")

Selection = Mapping[str, Any]


@dataclass(frozen=True)
class Derivation:
    """A product with its source, its parameters and the cubes that they name."""

    source: xr.Dataset
    product: Product
    parameters: Mapping[str, Any]
    named: Mapping[str, xr.Dataset]

    def of(self, part: xr.Dataset, product: Product | None = None, **further: Any) -> xr.Dataset:
        """The product of part of the source; or another product, with those parameters that it shares."""
        product = product or self.product
        shared = {p.name: self.parameters[p.name] for p in product.parameters if p.name in self.parameters}
        named = {name: value for name, value in shared.items() if self._names_a_cube(value)}
        with deriving(product.name, named):
            return product.compute(part, shared | further, self.named.__getitem__)

    def whole(self) -> xr.Dataset:
        """The product of the whole source, lazily. One that cannot be made in parts is limited in size."""
        if self.product.reach != "cube":
            return self.of(self.source)
        limits.check_reading(_samples_spanned(self.source, {}))
        cube = self.of(self.source)
        limits.check_reply(_samples_spanned(cube, {}), "Ask for a coarser or smaller product.")
        return cube

    @property
    def is_local(self) -> bool:
        """Whether a column of the product follows from the same column of the source alone."""
        dims = {name: self.named[v].dims for name, v in self.parameters.items() if self._names_a_cube(v)}
        # A table is matched to the source row by row, so it would not fit a part of it.
        is_tied = ("point" in d or ("depth" in d and name not in _REGRIDDED) for name, d in dims.items())
        return self.product.reach != "cube" and not any(is_tied)

    def _names_a_cube(self, value: Any) -> bool:
        return isinstance(value, str) and value in self.named


@dataclass
class View:
    """`cube` is the whole entry, lazy. `derivation` is None for a cube that is stored."""

    name: str
    description: dict[str, Any]
    cube: xr.Dataset
    derivation: Derivation | None
    pool: Executor
    is_stored: bool
    memo: dict[str, Any] = field(default_factory=dict)

    def cut(self, names: Iterable[str], selection: Selection) -> xr.Dataset:
        """Some variables at `cube.isel(selection)`, in memory."""
        early = {dim: index for dim, index in selection.items() if dim in self._shared_dims}
        late = {dim: index for dim, index in selection.items() if dim not in early}
        names = list(names)
        if self.derivation is None or self.is_stored:
            limits.check_reading(_samples_spanned(self.cube[names], selection))
            return self.computed(self.cube[names].isel(selection))
        source = self.derivation.source
        limits.check_reading(_samples_spanned(source, early))
        part = source.isel(early)
        if early and not late and _samples_spanned(part, {}) <= _SAMPLES_IN_ONE_PIECE:
            # On so few samples, Dask's bookkeeping would take twice as long as the product itself.
            part = self.computed(part.drop_vars(self._unused_variables))
        derived = self.derivation.of(part) if early else self.cube
        return self.computed(derived[names].isel(late))

    def columns(self, names: Iterable[str], stencil: Stencil | None) -> xr.Dataset:
        """Some variables at a stencil's nodes, in memory. A 1-D model needs no stencil."""
        if self.derivation and {"latitude", "longitude"} <= self._shared_dims:
            return self.derivation.of(self.source_columns(stencil))[list(names)]
        return self._gathered(self.cube[list(names)], stencil)

    def source_columns(self, stencil: Stencil | None) -> xr.Dataset:
        assert self.derivation is not None
        return self._gathered(self.derivation.source, stencil)

    def computed(self, cube: xr.Dataset) -> xr.Dataset:
        with computing(self.name):
            return cube.compute(scheduler="threads", pool=self.pool)

    def _gathered(self, cube: xr.Dataset, stencil: Stencil | None) -> xr.Dataset:
        if stencil is None:
            return self.computed(cube)
        levels = max(self.cube.sizes.get("depth", 1), cube.sizes.get("depth", 1))
        limits.check_reply(levels * len(stencil.rows), "Ask for fewer samples or depths.")
        return self.computed(stencil.gather(cube))

    @cached_property
    def _unused_variables(self) -> list[Hashable]:
        """The source's variables that the product's graph never reads, such as vp beside vs."""
        assert self.derivation is not None
        layers = getattr(self.cube.__dask_graph__(), "layers", {})
        lazy = {name: values.data.name for name, values in self.derivation.source.items() if values.chunks}
        unused = [name for name, layer in lazy.items() if layer not in layers]
        return unused if len(unused) < len(lazy) else []

    @cached_property
    def _shared_dims(self) -> set[str]:
        """The dimensions along which the source may be cut in place of the product."""
        if self.derivation is None or self.is_stored or not self.derivation.is_local:
            return set()
        source = self.derivation.source
        dims = {dim for dim in _HORIZONTAL if dim in source.dims and dim in self.cube.dims}
        depth = source.indexes.get("depth")
        # At a discontinuity, a level alone no longer says which side it is.
        if self.derivation.product.reach == "sample" and depth is not None and depth.is_unique:
            dims |= {"depth"} if depth.equals(self.cube.indexes.get("depth")) else set()
        return dims


def _samples_spanned(cube: xr.Dataset, selection: Selection) -> int:
    """The samples of the largest variable in a selection, with those that a stride skips but still reads."""
    sizes = dict(cube.sizes)
    for dim, index in selection.items():
        chosen = np.atleast_1d(np.arange(sizes[dim])[index])
        gaps = np.diff(chosen)
        sizes[dim] = chosen.size * (max(int(np.median(gaps)), 1) if gaps.size else 1)
    return max(math.prod(sizes[dim] for dim in values.dims) for values in cube.data_vars.values())


class Views:
    """Opens entries, and keeps the latest few open. A key holds its data's token, so none goes stale."""

    def __init__(self, catalog: Catalog, pool: Executor) -> None:
        self._catalog, self._pool = catalog, pool
        self.of = _keeping(_OPEN_VIEWS, self._view)
        self._open = _keeping(_OPEN_CUBES, self._cube)

    def _view(self, entry: Source, version: str) -> View:
        description = entry.describe()
        if not isinstance(entry, DerivedSource):
            return View(entry.name, description, self._named(entry.name), None, self._pool, True)
        source, *others = entry.inputs
        named = {name: self._named(name) for name in others}
        derivation = Derivation(self._named(source), entry.product, entry.parameters, named)
        is_stored = entry.is_materialized
        cube = self._cube(entry, version) if is_stored else derivation.whole()
        return View(entry.name, description, cube, derivation, self._pool, is_stored)

    def _named(self, name: str) -> xr.Dataset:
        with reading(name):
            entry = self._catalog[name]
            version = json.dumps([entry.token(), entry.describe()])
        return self._open(entry, version)

    def _cube(self, entry: Source, version: str) -> xr.Dataset:
        with reading(entry.name):
            return public_cube(entry.to_dask(), entry.name)


def _keeping(count: int, function: Any) -> Any:
    """`function(entry, version)`, run once for a version however many threads ask at the same time."""
    return cached(LRUCache(count), lambda entry, version: version, condition=threading.Condition())(function)
