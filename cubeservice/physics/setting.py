"""A law with the conditions under which it is applied to one array of samples."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from cubeservice.physics.constants import Array
from cubeservice.physics.laws.base import DEEPEST, HIGHEST_PRESSURE, SHALLOWEST, Law
from cubeservice.physics.minerals import Composition

Table = TypeVar("Table")


@dataclass(frozen=True)
class Setting:
    """The arrays broadcast against the samples, and are in SI units.

    `axis` is the axis of the levels, counted from the end, if the conditions vary along no other; 0 if
    they do not vary at all; and None if they may differ at every sample. `samples` is the size of the whole
    cube. Both follow from the cube and not from this chunk, so every chunking takes the same kernel.
    """

    base_law: Law
    wave: str
    frequency: float | None
    depth: Array
    given_pressure: Array | None = None
    rock: tuple[Array, ...] = ()
    axis: int | None = None
    samples: int = 0
    pressure_unit: float = 1.0  # Pa; left apart so that a large array is not copied to be scaled

    @property
    def law(self) -> Law:
        """The law, holding the composition of each sample if that varies."""
        if not self.rock:
            return self.base_law
        return replace(self.base_law, composition=Composition(*map(np.atleast_1d, self.rock)))  # type: ignore[call-arg]

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*(array.shape for array in self._arrays()))

    def _arrays(self) -> list[Array]:
        return [self.depth, *self.rock, *([] if self.given_pressure is None else [self.given_pressure])]

    @staticmethod
    def outside(depth: Array) -> Any:
        return (depth > DEEPEST) | (depth < SHALLOWEST)

    def pressure(self) -> Array:
        """The pressure, NaN wherever it or the composition is impossible."""
        if self.given_pressure is None:
            pressure = self.base_law.own_pressure(self.depth)
        else:
            pressure = np.asarray(self.given_pressure, float) * self.pressure_unit
        possible = (pressure >= 0) & (pressure <= HIGHEST_PRESSURE)
        if self.rock:
            possible = possible & Composition(*self.rock).is_possible()
        return np.where(possible, pressure, np.nan)

    def levels(self, array: Array) -> Array:
        """An array that varies only from level to level, as one value for each."""
        return np.broadcast_to(np.ravel(array), int(np.prod(self.shape))).astype(float)

    def usable_levels(self) -> tuple[Array, Array, Any]:
        """Pressure and depth of each level, zero where the level is not usable; and where it is."""
        pressure, depth = self.levels(self.pressure()), self.levels(self.depth)
        usable = np.isfinite(pressure + depth) & ~self.outside(depth)
        return np.where(usable, pressure, 0.0), np.where(usable, depth, 0.0), usable

    def rows(self, array: Array, like: tuple[int, ...] | None = None) -> Array:
        """Samples as contiguous (level, sample). With the shape `like`, a map is spread to one such row."""
        if like is not None:
            array = array.reshape((1,) * (len(like) - array.ndim) + array.shape)
            sizes = list(like)
            if self.axis:
                sizes[self.axis] = array.shape[self.axis]
            array = np.broadcast_to(array, sizes)
        first = np.moveaxis(array, self.axis, 0) if self.axis else array[np.newaxis]
        return np.ascontiguousarray(first).reshape(len(first), -1)

    def unrows(self, rows: Any, shape: tuple[int, ...]) -> Any:
        """The inverse of `rows`."""
        if not self.axis:
            return rows.reshape(shape)
        others = list(shape)
        return np.moveaxis(rows.reshape(others.pop(self.axis), *others), 0, self.axis)

    def slabs(self, size: int, *arrays: Array) -> Iterator[tuple[slice, "Setting", list[Array]]]:
        """The samples in flat float64 runs: where each lies, its own setting, and its part of `arrays`."""
        operands = [*arrays, *self._arrays()]
        # A constant is spread once, not copied into every run.
        constants = {
            i: np.full(size, array.item(), float) for i, array in enumerate(operands) if array.size == 1
        }
        start = 0
        for parts in np.nditer(
            operands,
            flags=["external_loop", "buffered", "zerosize_ok"],
            op_dtypes=[float] * len(operands),
            order="C",
            buffersize=size,
        ):
            runs = [
                constants[i][: len(x)] if i in constants else np.ascontiguousarray(x)
                for i, x in enumerate(parts)
            ]
            depth, *rock = runs[len(arrays) :]
            pressure = None if self.given_pressure is None else rock.pop()
            part = replace(self, depth=depth, given_pressure=pressure, rock=tuple(rock), axis=None)
            yield slice(start, start + len(depth)), part, runs[: len(arrays)]
            start += len(depth)


def per_level(build: Callable[..., Table]) -> Callable[..., Table]:
    """Remember the tables that `build` makes, so that the chunks of a cube share them.

    Its array arguments hold one float for each level. A law that cannot be hashed is not remembered.
    """

    @lru_cache(maxsize=32)
    def remembered(*arguments: Any) -> Table:
        return build(*(np.frombuffer(x) if isinstance(x, bytes) else x for x in arguments))

    def tables(*arguments: Any) -> Table:
        key = tuple(x.astype(float).tobytes() if isinstance(x, np.ndarray) else x for x in arguments)
        try:
            hash(key)
        except TypeError:
            return build(*arguments)
        # A subclass that is no dataclass itself compares equal whatever its own attributes hold.
        if any(isinstance(x, Law) and "__dataclass_fields__" not in vars(type(x)) for x in key):
            return build(*arguments)
        return remembered(*key)

    return tables
