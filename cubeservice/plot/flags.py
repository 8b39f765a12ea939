"""Flagged samples: grey where the value is missing, hatched where it is kept but doubtful."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from cubeservice.cube.flags import flag_masks
from cubeservice.plot.style import plain

# Greys, which no colour map here contains, told apart by their hatching.
_MISSING_LOOKS = (("#b9bdc4", ""), ("#a9aeb6", "xxxx"), ("#d9dbdf", "...."), ("#c9ccd2", "----"))
_KEPT_HATCHES = ("////", "\\\\", "///", "||")
_NO_DATA_COLOUR = "#f1f2f4"


@dataclass(frozen=True)
class FlagMark:
    """The samples under one flag, and how to show them. `colour` is None where the value is kept."""

    name: str
    mask: int
    where: np.ndarray
    colour: str | None
    hatch: str

    @property
    def share(self) -> float:
        return np.count_nonzero(self.where) / self.where.size

    @property
    def label(self) -> str:
        percent = "<0.1%" if self.share < 0.001 else f"{self.share:.{1 if self.share < 0.1 else 0}%}"
        return plain(f"{self.name.replace('_', ' ')} ({percent})")


def flag_of(cube: xr.Dataset, name: str) -> xr.DataArray | None:
    """The CF bit mask that belongs to a variable, if the cube has it."""
    for candidate in (f"{name}_flag", *str(cube[name].attrs.get("ancillary_variables", "")).split()):
        if (
            candidate in cube
            and flag_masks(cube[candidate])
            and set(cube[candidate].dims) <= set(cube[name].dims)
        ):
            return cube[candidate]
    return None


def flag_bits(flag: xr.DataArray, field: xr.DataArray) -> np.ndarray:
    """A flag as integers, in the shape of its field."""
    bits = flag.variable.set_dims(dict(field.sizes)).values
    return bits if bits.dtype.kind in "iu" else np.nan_to_num(bits).astype(int)


def flag_marks(cube: xr.Dataset, field: xr.DataArray) -> list[FlagMark]:
    """A mark for each flag that is raised somewhere in `field`, in the order of its dimensions."""
    flag = flag_of(cube, str(field.name))
    if flag is None:
        return []
    bits, known = flag_bits(flag, field), field.notnull().values
    raised = int(np.bitwise_or.reduce(bits, axis=None))
    marks = []
    for index, (name, mask) in enumerate(flag_masks(flag).items(), start=-1):
        if not raised & mask:
            continue
        where = bits & mask != 0
        if (known & where).any():
            marks.append(FlagMark(name, mask, where, None, _KEPT_HATCHES[index % len(_KEPT_HATCHES)]))
        elif name == "no_data":
            marks.append(FlagMark(name, mask, where, _NO_DATA_COLOUR, ""))
        else:
            marks.append(FlagMark(name, mask, where, *_MISSING_LOOKS[index % len(_MISSING_LOOKS)]))
    return marks
