"""Flagged samples: grey where the value is missing, hatched where it is kept but doubtful."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from cubeservice.plot.style import plain

# Greys, which no colour map here contains, told apart by their hatching.
_MISSING_LOOKS = (("#b9bdc4", ""), ("#d9dbdf", "xxxx"), ("#8e949d", "...."), ("#c9ccd2", "----"))
_KEPT_HATCHES = ("////", "\\\\", "||", "++")
_NO_DATA_COLOUR = "#f1f2f4"


@dataclass(frozen=True)
class FlagMark:
    """The samples under one flag, and how to show them. `colour` is None where the value is kept."""

    label: str
    where: np.ndarray
    colour: str | None
    hatch: str


def flag_of(cube: xr.Dataset, name: str) -> xr.DataArray | None:
    """The CF bit mask that belongs to a variable, if the cube has it."""
    for candidate in (f"{name}_flag", *str(cube[name].attrs.get("ancillary_variables", "")).split()):
        if candidate in cube and "flag_masks" in cube[candidate].attrs:
            return cube[candidate]
    return None


def flag_meanings(flag: xr.DataArray) -> dict[int, str]:
    masks = np.atleast_1d(flag.attrs["flag_masks"]).astype(int).tolist()
    return dict(zip(masks, str(flag.attrs.get("flag_meanings", "")).split(), strict=False))


def flag_marks(cube: xr.Dataset, field: xr.DataArray) -> list[FlagMark]:
    """A mark for each flag that is raised somewhere in `field`, in the order of its dimensions."""
    flag = flag_of(cube, str(field.name))
    if flag is None or not set(flag.dims) <= set(field.dims):
        return []
    bits = flag.broadcast_like(field).transpose(*field.dims).fillna(0).values.astype(int)
    missing = field.isnull().values
    marks = []
    for index, (mask, meaning) in enumerate(flag_meanings(flag).items()):
        where = bits & mask != 0
        if not where.any():
            continue
        label = plain(f"{meaning.replace('_', ' ')} ({_percent(where.mean())})")
        if meaning == "no_data":
            marks.append(FlagMark(label, where, _NO_DATA_COLOUR, ""))
        elif missing[where].all():
            marks.append(FlagMark(label, where, *_MISSING_LOOKS[(index - 1) % len(_MISSING_LOOKS)]))
        else:
            marks.append(FlagMark(label, where, None, _KEPT_HATCHES[(index - 1) % len(_KEPT_HATCHES)]))
    return marks


def _percent(share: float) -> str:
    return "<0.1%" if share < 0.001 else f"{share:.1%}" if share < 0.1 else f"{share:.0%}"
